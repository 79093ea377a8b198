//! The grains that the report draws.

use serde_json::{Value, json};

use super::charts::short;
use crate::geometry::ball_diameter;
use crate::microstructure::Microstructure;

/// This many corners of polygons come to about 4 MB, and still turn smoothly.
const MOST_CORNERS: usize = 400_000;
/// Coordinates are whole numbers up to about this, along the longest side.
const STEPS: f64 = 30_000.0;

/// All the grains, or those of as large a block at the origin as the page can hold.
pub fn scene(microstructure: &Microstructure) -> Value {
    let (domain, grains) = (&microstructure.domain, &microstructure.grains);
    let reach = |grain: usize| {
        (0..domain.dim).map(|axis| grains[grain].centroid[axis] / domain.size[axis]).fold(0.0, f64::max)
    };
    let mut order: Vec<(f64, usize)> = (0..grains.len()).map(|grain| (reach(grain), grain)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (scale, mut corners, mut shown) = (STEPS / domain.size.max(), 0, Vec::new());
    for (_, grain) in order {
        let (mut points, mut faces) = (Vec::<i64>::new(), Vec::<Vec<usize>>::new());
        for piece in microstructure.pieces(grain) {
            let first = points.len() / 3;
            faces.extend(
                piece
                    .outline
                    .polygons(domain.dim)
                    .iter()
                    .map(|polygon| polygon.iter().map(|&corner| first + corner as usize).collect()),
            );
            points
                .extend(piece.outline.vertices.iter().flatten().map(|value| (value * scale).round() as i64));
        }
        // A grain's own figures take the room of some corners.
        corners += 20 + faces.iter().map(Vec::len).sum::<usize>();
        if corners > MOST_CORNERS {
            break;
        }
        shown.push(json!({
            "id": grain + 1, "phase": grains[grain].phase, "ipf": microstructure.ipf_z(grain),
            "size": short(ball_diameter(domain.dim, grains[grain].volume)), "points": points, "faces": faces,
        }));
    }
    json!(shown)
}

//! The grains that the report draws.

use serde_json::{Value, json};

use super::charts::short;
use crate::base::GrainId;
use crate::geometry::ball_diameter;
use crate::microstructure::Microstructure;

/// This many corners of polygons come to about 4 MB, and still turn smoothly.
const MOST_CORNERS: usize = 400_000;
/// Coordinates are whole numbers up to about this, along the longest side.
const STEPS: f64 = 30_000.0;

/// All the grains, or those of as large a block at the origin as the page can hold.
pub fn scene(microstructure: &Microstructure) -> Value {
    let (domain, grains) = (&microstructure.domain, &microstructure.grains);
    let reach = |grain: GrainId| {
        (0..domain.dim).map(|axis| grains[grain].centroid[axis] / domain.size[axis]).fold(0.0, f64::max)
    };
    let mut order: Vec<(f64, GrainId)> =
        GrainId::all(grains.len()).map(|grain| (reach(grain), grain)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (scale, mut corners, mut shown) = (STEPS / domain.size.max(), 0, Vec::new());
    for (_, grain) in order {
        let polygons = microstructure.tessellation.polygons(grain);
        let faces: Vec<&[u32]> = polygons.iter().collect();
        let points: Vec<i64> =
            polygons.vertices().iter().flatten().map(|value| (value * scale).round() as i64).collect();
        // A grain's own figures take the room of some corners.
        corners += 20 + faces.iter().map(|face| face.len()).sum::<usize>();
        if corners > MOST_CORNERS {
            break;
        }
        shown.push(json!({
            "id": grain.number(), "phase": grains[grain].phase, "ipf": microstructure.ipf_z(grain),
            "size": short(ball_diameter(domain.dim, grains[grain].volume)), "points": points, "faces": faces,
        }));
    }
    json!(shown)
}

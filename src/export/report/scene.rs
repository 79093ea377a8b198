//! The grains that the report draws, as cells and as elements.

use rayon::prelude::*;
use serde_json::{Value, json};
use smallvec::SmallVec;

use super::charts::short;
use crate::base::GrainId;
use crate::geometry::{Domain, Vec3, ball_diameter};
use crate::mesh::{MAX_NODES, Mesh};
use crate::microstructure::Microstructure;

/// This many corners of the cells' polygons come to about 4 MB, and still turn smoothly.
const MOST_CORNERS: usize = 400_000;
/// Those of a mesh come to about 2 MB.
const MOST_MESH_CORNERS: usize = 300_000;
/// Coordinates are whole numbers up to about this, along the longest side.
const STEPS: f64 = 30_000.0;
/// A grain's own figures take the room of this many corners.
const OWN_CORNERS: usize = 20;
/// So many elements tell how large a block the page can hold.
const SAMPLES: usize = 2048;

/// The side, as a share of the box's, of the least block at the origin that holds a point.
fn reach(domain: &Domain, point: Vec3) -> f64 {
    (0..domain.dim).map(|axis| point[axis] / domain.size[axis]).fold(0.0, f64::max)
}

/// With the room that it takes.
fn drawn<'a>(
    microstructure: &Microstructure,
    grain: GrainId,
    points: impl Iterator<Item = [f64; 3]>,
    faces: impl Iterator<Item = &'a [u32]>,
) -> (usize, Value) {
    let (domain, own, faces) =
        (&microstructure.domain, &microstructure.grains[grain], faces.collect::<Vec<_>>());
    let points: Vec<i64> =
        points.flatten().map(|value| (value * STEPS / domain.size.max()).round() as i64).collect();
    let figures = json!({
        "id": grain.number(), "phase": own.phase, "ipf": microstructure.ipf_z(grain),
        "size": short(ball_diameter(domain.dim, own.volume)), "points": points, "faces": faces,
    });
    (OWN_CORNERS + faces.iter().map(|face| face.len()).sum::<usize>(), figures)
}

/// All the grains, or those of as large a block at the origin as the page can hold.
pub fn cells(microstructure: &Microstructure) -> Value {
    let (domain, grains) = (&microstructure.domain, &microstructure.grains);
    let mut order: Vec<(f64, GrainId)> =
        GrainId::all(grains.len()).map(|grain| (reach(domain, grains[grain].centroid), grain)).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut room = MOST_CORNERS;
    let fitting = |(_, grain): (f64, GrainId)| {
        let polygons = microstructure.tessellation.polygons(grain);
        let (corners, figures) =
            drawn(microstructure, grain, polygons.vertices().iter().copied(), polygons.iter());
        room = room.checked_sub(corners)?;
        Some(figures)
    };
    let grains: Vec<Value> = order.into_iter().map_while(fitting).collect();
    json!({"count": grains.len(), "grains": grains})
}

/// The same, for the elements.
pub fn elements(microstructure: &Microstructure, mesh: &Mesh) -> Value {
    let (domain, count) = (&mesh.domain, mesh.element_count());
    let place = |element: usize| mesh.node(mesh.element(element, &mut [0; MAX_NODES])[0]);
    // Golden steps never fall in with the rows of a grid.
    let mut reaches: Vec<f64> = (0..SAMPLES)
        .map(|at| reach(domain, place(((0.618_033_988_75 * at as f64).fract() * count as f64) as usize)))
        .collect();
    reaches.sort_by(f64::total_cmp);
    let mut wanted = MOST_MESH_CORNERS / 3;
    loop {
        let side = reaches.get(SAMPLES * wanted / count).copied().unwrap_or(f64::INFINITY);
        // A grain that the box parts along x is two things to the view's cut.
        let part_of = |element: usize| {
            let (point, grain) = (place(element), mesh.grains[element]);
            (reach(domain, point) < side).then(|| {
                (
                    grain,
                    (point.x - microstructure.grains[grain].centroid.x).abs() > 0.5 * domain.size.x,
                    element,
                )
            })
        };
        let mut block: Vec<(GrainId, bool, usize)> = (0..count).into_par_iter().filter_map(part_of).collect();
        block.par_sort_unstable();
        let draw = |part: &[(GrainId, bool, usize)]| {
            let mut faces = skin(mesh, part.iter().map(|entry| entry.2));
            let mut nodes: Vec<u32> = faces.iter().flatten().copied().collect();
            nodes.sort_unstable();
            nodes.dedup();
            faces
                .iter_mut()
                .flatten()
                .for_each(|node| *node = nodes.partition_point(|other| other < node) as u32);
            drawn(
                microstructure,
                part[0].0,
                nodes.iter().map(|&node| mesh.node(node).into()),
                faces.iter().map(|face| &face[..]),
            )
        };
        let (corners, grains): (Vec<usize>, Vec<Value>) =
            block.par_chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(draw).unzip();
        let corners: usize = corners.iter().sum();
        if corners <= MOST_MESH_CORNERS {
            return Value::from_iter([("count", block.len().into()), ("grains", Value::Array(grains))]);
        }
        wanted = wanted.min(block.len()) * (MOST_MESH_CORNERS * 9 / 10) / corners;
    }
}

/// The corners of the outer faces of some solid elements, or of flat or thin ones themselves.
fn skin(mesh: &Mesh, elements: impl Iterator<Item = usize>) -> Vec<SmallVec<[u32; 4]>> {
    let (mut faces, own) = (Vec::new(), [&[0, 1, 2, 3][..mesh.shape.corners().min(4)]]);
    let (sides, mut buffer) = (if mesh.shape.dim() == 3 { mesh.shape.sides() } else { &own }, [0; MAX_NODES]);
    for element in elements {
        let nodes = mesh.element(element, &mut buffer);
        for side in sides {
            let (face, mut key) =
                (side.iter().map(|&place| nodes[place]).collect::<SmallVec<[u32; 4]>>(), [0; 4]);
            key[..face.len()].copy_from_slice(&face);
            key.sort_unstable();
            faces.push((key, face));
        }
    }
    faces.sort_unstable_by_key(|entry| entry.0);
    faces.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|same| same[0].1.clone()).collect()
}

//! Cuts the first mesh along the faces of lamellae. The neighbours' simplices are cut with it,
//! so the mesh conforms where a lamella ends on a grain boundary.

use rustc_hash::FxHashSet;

use super::parts::ConvexParts;
use crate::base::{GrainId, PartId, SimplexId, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{Complex, Corner, GrainPart, split};
use crate::tessellation::laguerre::stack::Stack;

/// A vertex this near a face, as a share of the thinnest slab, counts as on it.
const SNAP: f64 = 0.05;

/// The simplices of a part, found by spreading from one of its vertices.
fn simplices_of<const N: usize>(complex: &Complex<N>, part: PartId, seed: VertexId) -> Vec<SimplexId> {
    let (mut found, mut open, mut seen) = (Vec::new(), vec![seed], FxHashSet::from_iter([seed]));
    while let Some(vertex) = open.pop() {
        for local in complex.around(Corner::home(vertex)).filter(|local| local.region.part == part) {
            found.push(local.id);
            open.extend(local.corners.iter().map(|corner| corner.vertex).filter(|&other| seen.insert(other)));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// Divides a part among the slabs of its cell, whose generator is at `generator`. Each has a grain and a size.
pub fn cut_into_slabs<const N: usize>(
    complex: &mut Complex<N>,
    boundaries: &mut ConvexParts,
    part: PartId,
    seed: VertexId,
    stack: &Stack,
    generator: Vec3,
    grain_of: impl Fn(usize) -> (GrainId, f64),
) {
    let base = stack.normal.dot(&generator);
    let height = |complex: &Complex<N>, corner: Corner| stack.normal.dot(&complex.position(corner)) - base;
    let thinnest =
        stack.heights.windows(2).map(|pair| pair[1] - pair[0]).fold(complex.parts[part].size, f64::min);

    for &face in &stack.heights {
        let mut crossing = Vec::new();
        for simplex in simplices_of(complex, part, seed).into_iter().filter_map(|id| complex.simplex(id)) {
            let above_face = simplex.corners.map(|corner| (corner, height(complex, corner) - face));
            let side = |sign: f64| {
                above_face
                    .into_iter()
                    .filter(move |(_, rise)| sign * rise > SNAP * thinnest)
                    .map(|(corner, _)| corner)
            };
            crossing.extend(side(-1.0).flat_map(|below| side(1.0).map(move |above| (below, above))));
        }
        crossing.sort_unstable();
        crossing.dedup();
        for (below, above) in crossing {
            let along = (face - height(complex, below)) / (height(complex, above) - height(complex, below));
            split(complex, [below, above], along);
        }
    }
    let first = complex.parts.len();
    for slab in 0..=stack.heights.len() {
        let [low, high] = stack.bounds(slab);
        let faces = low
            .map(|low| (-stack.normal, -base - low))
            .into_iter()
            .chain(high.map(|high| (stack.normal, base + high)));
        boundaries.add_slab(part, &faces.collect::<Vec<_>>());
        let (grain, size) = grain_of(slab);
        let own = GrainPart { grain, size, ..complex.parts[part] };
        complex.add_part(own);
    }
    for id in simplices_of(complex, part, seed) {
        let Some(corners) = complex.simplex(id).map(|simplex| simplex.corners) else { continue };
        let slab =
            stack.slab_at(corners.iter().map(|&corner| height(complex, corner)).sum::<f64>() / N as f64);
        complex.list[id].part = PartId::new(first + slab);
        for corner in corners {
            let vertex = &mut complex.vertices[corner.vertex];
            vertex.size = vertex.size.min(1.5 * grain_of(slab).1);
        }
    }
}

//! Works on the simplices that miss the goal, with boundaries that give way more each round.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::resize::LONG;
use super::smooth::Standard;
use crate::base::{Result, SimplexId, VertexId};
use crate::simplices::{
    Allowance, Complex, Simplex, Simplices, Star, Vertex, collapse, flip, in_patches, split_if_better,
};

/// How far a boundary may move to be rid of a poor simplex, in edge lengths.
const STRAY_FOR_SHAPE: f64 = 0.3;
/// Rounds of patches, of which the later ones are for the simplices that had a frozen corner.
const PATCH_ROUNDS: usize = 4;

pub fn repair<const N: usize>(mesh: &mut Simplices<N>, standard: &Standard, rounds: usize) -> Result<()> {
    let poor: Vec<Simplex<N>> = mesh
        .par_simplices()
        .filter(|simplex| mesh.distortion(&simplex.corners) > standard.goal)
        .copied()
        .collect();
    mesh.vertices.iter_mut().for_each(|vertex| vertex.is_stirred = false);
    poor.iter()
        .flat_map(|simplex| simplex.corners)
        .for_each(|corner| mesh.vertices[corner.vertex].is_stirred = true);
    for round in 0..if poor.is_empty() { 0 } else { PATCH_ROUNDS } {
        if !in_patches(mesh, round, 2, |complex| repair_patch(complex, standard, rounds))? {
            break;
        }
    }
    Ok(())
}

fn repair_patch<const N: usize>(complex: &mut Complex<N>, standard: &Standard, rounds: usize) -> Result<()> {
    let mut star = standard.star();
    let any_corner = |complex: &Complex<N>, id: SimplexId, test: fn(&Vertex) -> bool| {
        complex.list[id].corners.iter().any(|corner| test(complex.vertex(corner.vertex)))
    };
    let mut poor: Vec<SimplexId> = complex
        .simplex_ids()
        .filter(|&id| {
            complex.rating(id) > standard.goal && any_corner(complex, id, |vertex| vertex.is_stirred)
        })
        .collect();
    for round in 0..rounds {
        standard.cancellation.check()?;
        let mut touched = Vec::new();
        for id in poor {
            if complex.rating(id) > standard.goal {
                touched.extend(complex.list[id].corners.map(|corner| corner.vertex));
                touched.extend(mend(complex, &mut star, standard, id, round));
            }
        }
        touched.sort_unstable();
        touched.dedup();
        for &vertex in &touched {
            if !complex.vertex(vertex).is_frozen && !complex.star(vertex).is_empty() {
                star.gather(complex, vertex);
                standard.smooth(complex, &star, vertex, 4);
            }
        }
        poor = touched
            .iter()
            .flat_map(|&vertex| complex.star(vertex))
            .copied()
            .filter(|&id| complex.rating(id) > standard.goal)
            .collect();
        poor.sort_unstable();
        poor.dedup();
    }
    // What is still poor gets another turn only if it has not had a fair one.
    complex.vertices.iter_mut().for_each(|vertex| vertex.is_stirred &= vertex.is_frozen);
    for id in complex.simplex_ids() {
        if complex.rating(id) > standard.goal && any_corner(complex, id, |vertex| vertex.is_frozen) {
            complex.list[id]
                .corners
                .into_iter()
                .for_each(|corner| complex.vertices[corner.vertex].is_stirred = true);
        }
    }
    Ok(())
}

/// Tries a flip, then collapses, then splits. Returns the new vertex, if there is one.
fn mend<const N: usize>(
    complex: &mut Complex<N>,
    star: &mut Star<N>,
    standard: &Standard,
    id: SimplexId,
    round: usize,
) -> Option<VertexId> {
    let corners = complex.list[id].corners;
    if flip(complex, id) || corners.iter().any(|corner| complex.vertex(corner.vertex).is_frozen) {
        return None;
    }
    // The tangents at a vertex need not meet in a point, so they must give way further.
    let yielded = if standard.boundaries.is_curved() { round.min(9) } else { (round / 2).min(5) } as u8;
    for corner in corners {
        let vertex = &mut complex.vertices[corner.vertex];
        vertex.yielded = vertex.yielded.max(yielded);
    }
    let measured =
        |&[a, b]: &[usize; 2]| (complex.relative_length(corners[a], corners[b]), [corners[a], corners[b]]);
    let mut edges: SmallVec<[_; 6]> = Simplex::<N>::edges().iter().map(measured).collect();
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (hold, stray) = (standard.spring(yielded), STRAY_FOR_SHAPE * standard.detail);
    let allowance =
        Allowance { stray, distortion: 0.0, improvement: 0.9, length: 1.4 * LONG, hold: Some(hold) };
    if edges.iter().any(|&(_, edge)| collapse(complex, edge, &allowance, star).is_some()) || round < 2 {
        return None;
    }
    edges
        .iter()
        .rev()
        .filter(|edge| edge.0 > 0.5)
        .find_map(|&(_, edge)| split_if_better(complex, edge, hold, stray, star))
}

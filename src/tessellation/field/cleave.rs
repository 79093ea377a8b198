//! Splits each edge, face and simplex whose corners are all of different grains, where those meet.
//!
//! Every simplex is then left with vertices of one grain, and goes to that. Wherever the new vertices
//! are, the mesh is valid, and no grain meets itself in only an edge or a point. The idea is the
//! lattice cleaving of Bronson, Levine and Whitaker (2014).

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::islands::whole_images;
use super::refine::Labelled;
use crate::base::{GrainId, PartId, Result, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{Corner, GrainPart, Periods, Region, split_within};

/// The least barycentric coordinate of a new vertex.
const MARGIN: f64 = 0.02;
/// How strongly a new vertex is held to where the search began, as against each boundary.
const TETHER: f64 = 0.01;

struct Cut {
    corners: SmallVec<[Corner; 4]>,
    weights: [f64; 4],
    size: f64,
}

pub fn cleave<const N: usize>(mesh: &mut Labelled<N>) -> Result<()> {
    let images = (!mesh.sampler.request.is_cut_to_box).then(|| whole_images(mesh));
    // The highest dimension comes first, so that the faces and edges are still there for their turn.
    for count in (2..=N).rev() {
        mesh.sampler.request.cancellation.check()?;
        let cuts_at = |vertex: VertexId| {
            mixed_cells(mesh, vertex, count).into_iter().map(|corners| place_cut(mesh, corners))
        };
        let cuts: Vec<Cut> = VertexId::par_all(mesh.labels.len()).flat_map_iter(cuts_at).collect();
        for Cut { corners, weights, size } in cuts {
            let vertex = split_within(mesh.complex, &corners, &weights);
            mesh.complex.vertices[vertex].finest = size;
        }
    }
    let (Labelled { complex, labels, sampler, .. }, mut parts) = (mesh, FxHashMap::default());
    for id in complex.simplex_ids() {
        let corners = complex.simplex(id).into_iter().flat_map(|simplex| simplex.corners);
        let Some(corner) = corners
            .filter(|corner| labels.get(corner.vertex.index()).is_some_and(|&label| label != GrainId::NONE))
            .min()
        else {
            continue;
        };
        let grain = labels[corner.vertex];
        let part = *parts.entry(grain).or_insert_with(|| {
            complex.parts.push(GrainPart { grain, periods: None, size: sampler.request.sizes[grain] });
            PartId::new(complex.parts.len() - 1)
        });
        let frame =
            images.as_ref().map_or(Periods::default(), |images| images[corner.vertex] - corner.periods);
        complex.reassign(id, Region { part, frame });
    }
    complex.compact();
    Ok(())
}

/// The edges, faces or simplices with so many corners, all of different grains, whose lowest vertex this is.
fn mixed_cells<const N: usize>(
    mesh: &Labelled<N>,
    vertex: VertexId,
    count: usize,
) -> Vec<SmallVec<[Corner; 4]>> {
    let label = |corner: &Corner| mesh.labels.get(corner.vertex.index());
    let mut found = Vec::new();
    for local in mesh.complex.around(Corner::home(vertex)) {
        let is_partner = |corner: &Corner| {
            corner.vertex > vertex && label(corner).is_some_and(|&other| other != mesh.labels[vertex])
        };
        let mut partners: SmallVec<[Corner; 4]> = local.corners.into_iter().filter(is_partner).collect();
        partners.sort_unstable();
        for chosen in (1_u32..1 << partners.len()).filter(|chosen| chosen.count_ones() as usize == count - 1)
        {
            let others = (0..partners.len()).filter(|at| chosen >> at & 1 == 1).map(|at| partners[at]);
            let cell: SmallVec<[Corner; 4]> = std::iter::once(Corner::home(vertex)).chain(others).collect();
            if (2..count).all(|a| (1..a).all(|b| label(&cell[a]) != label(&cell[b])))
                && !found.contains(&cell)
            {
                found.push(cell);
            }
        }
    }
    found
}

/// The point of a cell that is nearest to the boundaries between all its corners' grains.
fn place_cut<const N: usize>(mesh: &Labelled<N>, corners: SmallVec<[Corner; 4]>) -> Cut {
    let (sampler, count, start) = (mesh.sampler, corners.len(), mesh.complex.position(corners[0]));
    let label = |at: usize| mesh.labels[corners[at].vertex];
    let spans =
        Matrix3::from_columns(&[1, 2, 3].map(|at| {
            corners.get(at).map_or(Vec3::zeros(), |&corner| mesh.complex.position(corner) - start)
        }));
    let (reach, mut shares) =
        (spans.norm(), Vec3::from_fn(|at, _| if at + 1 < count { 1.0 / count as f64 } else { 0.0 }));
    if count == 2 {
        shares.x = sampler.end_of(label(0), [start, spans.column(0).into()], [0.0, 1.0]);
    }
    let (mut matrix, mut pull) = (Matrix3::from_diagonal_element(TETHER * reach * reach), Vec3::zeros());
    let pairs = (1..count).flat_map(|a| (0..a).map(move |b| [label(b), label(a)]));
    for (normal, ahead) in
        pairs.filter_map(|pair| sampler.field.tangent(pair, &(start + spans * shares), reach))
    {
        let slope = spans.tr_mul(&normal);
        matrix += slope * slope.transpose();
        pull += slope * ahead;
    }
    shares += (matrix / (reach * reach)).try_inverse().unwrap_or_default() * pull / (reach * reach);
    let mut weights = [1.0 - shares.sum(), shares.x, shares.y, shares.z].map(|weight| weight.max(MARGIN));
    let total: f64 = weights[..count].iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    let size = match count {
        2 => sampler.size_on_boundary([label(0), label(1)], start + spans.column(0) * weights[1]),
        _ => f64::INFINITY,
    };
    // Its grains will give it their own size, in their own way.
    let is_feature = size < sampler.size([label(0), label(1)]);
    Cut { corners, weights, size: if is_feature { size } else { f64::INFINITY } }
}

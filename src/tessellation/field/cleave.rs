//! Splits each edge, face and simplex whose corners are all of different grains, where those meet.
//!
//! Every simplex is then left with vertices of one grain, and goes to that. Wherever the new vertices
//! are, the mesh is valid, and no grain meets itself in only an edge or a point. The idea is the
//! lattice cleaving of Bronson, Levine and Whitaker (2014).

use std::cmp::Reverse;

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::islands::whole_images;
use super::refine::Labelled;
use crate::base::{GrainId, PartId, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{Corner, GrainPart, Periods, SIMPLICES_PER_TASK, Simplex, Simplices, Vertex};

/// The least barycentric coordinate of a new vertex.
const MARGIN: f64 = 0.02;
/// How strongly a new vertex is held to where the search began, as against each boundary.
const TETHER: f64 = 0.003;

/// An edge, a face or a simplex: its corners in order and from the first at home, and then [`UNUSED`] ones.
type CutCell = [Corner; 4];
const UNUSED: Corner = Corner::home(VertexId::NONE);

pub fn cleave<const N: usize>(mesh: &Labelled<N>) -> Simplices<N> {
    let (complex, labels, sampler) = (&mesh.complex, &mesh.labels, &mesh.sampler);
    let of_simplices = |some: &[Simplex<N>]| {
        let all =
            some.iter().filter(|simplex| simplex.is_alive()).flat_map(|simplex| mixed_cells(simplex, labels));
        all.map(|(cell, _)| cell).collect::<FxHashSet<CutCell>>()
    };
    let mut cells: Vec<CutCell> =
        complex.list.par_chunks(SIMPLICES_PER_TASK).flat_map_iter(of_simplices).collect();
    cells.par_sort_unstable();
    cells.dedup();
    let sized = |(vertex, &label): (&Vertex, &GrainId)| Vertex {
        size: sampler.size([label; 2]).min(vertex.size),
        ..*vertex
    };
    let mut cleaved = complex.with(complex.vertices.iter().zip(labels).map(sized).collect(), Vec::new());
    cleaved.vertices.par_extend(cells.par_iter().map(|cell| place_cut(mesh, cell)));
    let mut starts = vec![0; labels.len() + 1];
    cells.iter().for_each(|cell| starts[cell[0].vertex.index() + 1] += 1);
    (0..labels.len()).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
    let cut_of = |cell: &CutCell| {
        let first = starts[cell[0].vertex];
        VertexId::new(
            labels.len()
                + first
                + cells[first..starts[cell[0].vertex.index() + 1]].partition_point(|other| other < cell),
        )
    };

    let mut parts = vec![PartId::NONE; sampler.request.sizes.len()];
    for &grain in labels.iter().filter(|&&label| label != GrainId::NONE) {
        if parts[grain] == PartId::NONE {
            parts[grain] = cleaved.add_part(GrainPart::new(grain, None, sampler.request.sizes[grain]));
        }
    }
    let images = (!sampler.request.is_cut_to_box).then(|| whole_images(mesh));
    let assigned = |corners: [Corner; N], beneath: PartId| {
        let own = corners
            .iter()
            .filter(|corner| labels.get(corner.vertex.index()).is_some_and(|&label| label != GrainId::NONE))
            .min();
        let frame = own
            .zip(images.as_ref())
            .map_or(Periods::default(), |(corner, images)| images[corner.vertex] - corner.periods);
        Simplex {
            corners: std::array::from_fn(|at| corners[at].moved(frame)),
            part: own.map_or(beneath, |corner| parts[labels[corner.vertex]]),
        }
    };
    let pieces = |simplex: &Simplex<N>| {
        // The highest dimension comes first, so that the faces and edges are still there for their turn.
        // Within one dimension, the order is the same from every simplex.
        let mut cuts: SmallVec<[_; 11]> = mixed_cells(simplex, labels)
            .map(|(cell, (members, periods))| {
                (Reverse(members.count_ones()), Corner { vertex: cut_of(&cell), periods }, members)
            })
            .collect();
        cuts.sort_unstable();
        // Each piece has a bit for each of the simplex's own corners that it has kept, in their places.
        let mut pieces = SmallVec::<[([Corner; N], u8); 24]>::from_slice(&[(simplex.corners, u8::MAX)]);
        for (_, cut, members) in cuts {
            for at in 0..pieces.len() {
                let (corners, kept) = pieces[at];
                for (turn, place) in
                    (0..N).filter(|place| kept & members == members && members >> place & 1 == 1).enumerate()
                {
                    let piece = (
                        std::array::from_fn(|other| if other == place { cut } else { corners[other] }),
                        kept & !(1 << place),
                    );
                    if turn == 0 { pieces[at] = piece } else { pieces.push(piece) }
                }
            }
        }
        let beneath = simplex.part;
        pieces.into_iter().map(move |(corners, _)| assigned(corners, beneath))
    };
    cleaved.list = complex.par_simplices().flat_map_iter(pieces).collect();
    cleaved
}

/// The cells of a simplex whose corners are all of different grains, each with a bit for those corners, and the periods of its first.
fn mixed_cells<const N: usize>(
    simplex: &Simplex<N>,
    labels: &[GrainId],
) -> impl Iterator<Item = (CutCell, (u8, Periods))> {
    let (corners, own) = (simplex.corners, simplex.corners.map(|corner| labels[corner.vertex]));
    let alike: SmallVec<[u8; 6]> = Simplex::<N>::edges()
        .iter()
        .filter(|&&[a, b]| own[a] == own[b])
        .map(|&[a, b]| 1 << a | 1 << b)
        .collect();
    let subsets = if alike.len() == Simplex::<N>::edges().len() { 0..0 } else { 3..1_u8 << N };
    subsets
        .filter(move |&members| {
            !members.is_power_of_two() && alike.iter().all(|&pair| members & pair != pair)
        })
        .map(move |members| {
            let mut cell = [UNUSED; 4];
            (0..N).filter(|at| members >> at & 1 == 1).for_each(|at| cell[at] = corners[at]);
            cell.sort_unstable();
            let first = cell[0];
            cell.iter_mut()
                .filter(|corner| **corner != UNUSED)
                .for_each(|corner| *corner = corner.seen_from(first));
            (cell, (members, first.periods))
        })
}

/// The point of a cell that is nearest to the boundaries between all its corners' grains.
fn place_cut<const N: usize>(mesh: &Labelled<N>, cell: &CutCell) -> Vertex {
    let corners = &cell[..cell.iter().take_while(|&&corner| corner != UNUSED).count()];
    let (sampler, count, start) = (&mesh.sampler, corners.len(), mesh.complex.position(corners[0]));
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
    let (mut matrix, mut pull) = (Matrix3::from_diagonal_element(TETHER), Vec3::zeros());
    let pairs = || (1..count).flat_map(|a| (0..a).map(move |b| [label(b), label(a)]));
    for (normal, ahead) in
        pairs().filter_map(|pair| sampler.field.tangent(pair, &(start + spans * shares), reach))
    {
        let slope = spans.tr_mul(&normal) / reach;
        matrix += slope * slope.transpose();
        pull += slope * (ahead / reach);
    }
    shares += matrix.try_inverse().unwrap_or_default() * pull;
    let mut weights = [1.0 - shares.sum(), shares.x, shares.y, shares.z].map(|weight| weight.max(MARGIN));
    let total: f64 = weights[..count].iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    let (vertex, of_grains) = (
        mesh.complex.vertex_within(corners, &weights),
        pairs().map(|pair| sampler.size(pair)).fold(f64::INFINITY, f64::min),
    );
    let size =
        if count == 2 { sampler.size_on_boundary([label(0), label(1)], vertex.position) } else { of_grains };
    Vertex {
        size: size.min(vertex.size),
        finest: if size < of_grains { size } else { f64::INFINITY },
        ..vertex
    }
}

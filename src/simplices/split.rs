//! Puts a new vertex on an edge.

use super::complex::{Complex, Local};
use super::corner::Corner;
use super::distortion::{determinant, turned};
use super::list::Vertex;
use super::star::{Hold, Star};
use crate::base::VertexId;
use crate::geometry::Vec3;

/// Splits an edge at the share `along` of its length, which is above 0 and below 1. The new vertex
/// is in the frame of the first end. `None` if there is no such edge, or if rounding would leave a simplex flat.
pub fn split<const N: usize>(complex: &mut Complex<N>, edge: [Corner; 2], along: f64) -> Option<Corner> {
    let ring = complex.around_edge(edge[0], edge[1]);
    let ends = edge.map(|end| *complex.vertex(end.vertex));
    if ring.is_empty() || ends.iter().all(|end| end.is_frozen) {
        return None;
    }
    let vertex = Vertex {
        finest: 0.5 * (ends[0].finest + ends[1].finest),
        age: ends[0].age.min(ends[1].age),
        ..complex.vertex_within(&edge, &[1.0 - along, along])
    };
    let is_sound = |local: &Local<N>| {
        let (points, middle) =
            (complex.points(&local.corners), vertex.position + complex.translation(edge[0].periods));
        let is_positive = |end: Corner| {
            determinant::<N>(&std::array::from_fn(
                |at| if local.corners[at] == end { middle } else { points[at] },
            )) > 0.0
        };
        complex.rating(local.id) < 1e6 || edge.into_iter().all(is_positive)
    };
    if !ring.iter().all(is_sound) {
        return None;
    }
    let middle = Corner { vertex: complex.add_vertex(vertex), periods: edge[0].periods };
    for local in ring {
        let mut half = local.corners;
        half.iter_mut().filter(|corner| **corner == edge[1]).for_each(|corner| *corner = middle);
        complex.replace_first(&local, middle);
        complex.insert(half, local.region);
    }
    complex.vertices[edge[1].vertex].is_stirred = true;
    Some(middle)
}

/// Splits an edge and moves the new vertex to a better place, if that lowers the worst distortion
/// and strays by no more than so many edge lengths.
pub fn split_if_better<const N: usize>(
    complex: &mut Complex<N>,
    edge: [Corner; 2],
    hold: Hold,
    stray: f64,
    star: &mut Star<N>,
) -> Option<VertexId> {
    let (edge, mut before) = (edge.map(|end| end.seen_from(edge[0])), 0.0_f64);
    star.simplices.clear();
    for local in complex.around_edge(edge[0], edge[1]) {
        before = before.max(complex.rating(local.id));
        // The half at the first end, turned so that the place of the second comes first.
        let place = local.place_of(edge[1])?;
        star.simplices.extend([
            local,
            Local { corners: std::array::from_fn(|at| local.corners[turned(N, place, at)]), ..local },
        ]);
    }
    let trial = complex.vertex_within(&edge, &[0.5; 2]);
    star.prepare(complex, trial.position, trial.size);
    if star.simplices.is_empty() || !star.distortions(&Vec3::zeros()).1.is_finite() {
        return None;
    }
    let point = star.optimise(Vec3::zeros(), complex.domain.freedom(trial.walls), hold, 10);
    if star.distortions(&point).1 > 0.9 * before
        || star.true_stray(complex, &point) > stray
        || !star.keeps_edges_short(complex, &point)
    {
        return None;
    }
    let middle = split(complex, edge, 0.5)?.vertex;
    complex.vertices[middle].position = star.global(point);
    complex.star(middle).to_vec().into_iter().for_each(|id| complex.rate(id));
    Some(middle)
}

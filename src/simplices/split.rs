//! Puts a new vertex on an edge, on a face or in a simplex.

use smallvec::SmallVec;

use super::complex::{Complex, Local};
use super::corner::Corner;
use super::distortion::turned;
use super::star::{Hold, Star};
use crate::base::VertexId;
use crate::geometry::{Vec3, WallSet};

/// Splits an edge at the share `along` of its length. With a `trial`, the new vertex moves
/// to a better place, and the split stands only if that lowers the worst distortion.
pub fn split<const N: usize>(
    complex: &mut Complex<N>,
    vertex: VertexId,
    other: Corner,
    along: f64,
    trial: Option<(Hold, f64)>,
    star: &mut Star<N>,
) -> Option<VertexId> {
    let from = Corner::home(vertex);
    star.simplices.clear();
    let mut before = 0.0_f64;
    for local in complex.around_edge(from, other) {
        before = before.max(complex.distortion(&local.corners));
        // The half at `from`, turned so that the place of `other` comes first.
        let place = local.place_of(other)?;
        let mut half = local;
        half.corners = std::array::from_fn(|at| local.corners[turned(N, place, at)]);
        star.simplices.extend([local, half]);
    }
    star.simplices.first()?;
    let (start, walls) = (complex.vertex(vertex), complex.shared_walls(from, other));
    let size = start.size + along * (complex.vertex(other.vertex).size - start.size);
    star.prepare(complex, start.position + (complex.position(other) - start.position) * along, size);
    let mut point = Vec3::zeros();
    if !star.distortions(&point).1.is_finite() {
        return None;
    }
    if let Some((hold, stray)) = trial {
        point = star.optimise(point, complex.domain.freedom(walls), hold, 10);
        if star.distortions(&point).1 > 0.9 * before
            || star.true_stray(complex, &point) > stray
            || !star.keeps_edges_short(complex, &point)
        {
            return None;
        }
    }
    let middle = complex.add_vertex(star.global(point), walls, size);
    complex.vertices[middle].finest =
        0.5 * (complex.vertex(vertex).finest + complex.vertex(other.vertex).finest);
    star.simplices.iter().step_by(2).for_each(|local| complex.remove(local.id));
    for local in &mut star.simplices {
        local.corners[0] = Corner::home(middle);
        complex.insert(local.corners, local.region);
    }
    Some(middle)
}

/// Joins a new vertex to all around an edge, a face or a simplex. `weights` are its barycentric
/// coordinates there, all above zero, so every new simplex is valid.
pub fn split_within<const N: usize>(
    complex: &mut Complex<N>,
    corners: &[Corner],
    weights: &[f64],
) -> VertexId {
    let has_all = |local: &Local<N>| corners[2..].iter().all(|corner| local.corners.contains(corner));
    let old: SmallVec<[Local<N>; 10]> = complex.around_edge(corners[0], corners[1]).filter(has_all).collect();
    let walls =
        corners.iter().fold(WallSet::ALL, |walls, &corner| walls & complex.shared_walls(corners[0], corner));
    // From differences, so that corners on a wall give a vertex exactly on it.
    let first = complex.position(corners[0]);
    let offset: Vec3 = corners
        .iter()
        .zip(weights)
        .map(|(&corner, weight)| (complex.position(corner) - first) * *weight)
        .sum();
    let vertex =
        complex.add_vertex(complex.vertex(corners[0].vertex).position + offset, walls, f64::INFINITY);
    let middle = Corner { vertex, periods: corners[0].periods };
    for local in old {
        complex.remove(local.id);
        for &replaced in corners {
            complex.insert(
                local.corners.map(|corner| if corner == replaced { middle } else { corner }),
                local.region,
            );
        }
    }
    vertex
}

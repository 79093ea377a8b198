//! The walls of cylinders, discs and spheres.

use std::f64::consts::TAU;

use super::domain::Domain;
use super::point::Vec3;
use super::wall::HalfSpace;

/// The face normals of a regular prism around an axis.
pub fn prism_normals(axis: usize, facets: usize) -> Vec<Vec3> {
    let normal = |facet: usize| {
        let (sin, cos) = libm::sincos(TAU * (facet as f64 + 0.5) / facets as f64);
        Vec3::ith((axis + 1) % 3, cos) + Vec3::ith((axis + 2) % 3, sin)
    };
    (0..facets).map(normal).collect()
}

/// The `10 f^2 + 2` points of an icosahedron whose edges are each cut into `f`.
pub fn sphere_normals(frequency: usize) -> Vec<Vec3> {
    let golden = 0.5 * (1.0 + 5_f64.sqrt());
    let corner = |at: usize| {
        Vec3::ith(at % 3, [1.0, -1.0][at / 3 % 2]) + Vec3::ith((at + 1) % 3, [golden, -golden][at / 6])
    };
    let corners: Vec<Vec3> = (0..12).map(corner).collect();
    let are_joined = |a: usize, b: usize| corners[a].dot(&corners[b]) > 1.0;
    let triples = (0..12).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
    let mut normals: Vec<Vec3> = Vec::new();
    for [a, b, c] in triples.filter(|&[a, b, c]| are_joined(a, b) && are_joined(b, c) && are_joined(a, c)) {
        for (i, j) in (0..=frequency).flat_map(|i| (0..=frequency - i).map(move |j| (i, j))) {
            let normal =
                (corners[a] * i as f64 + corners[b] * j as f64 + corners[c] * (frequency - i - j) as f64)
                    .normalize();
            if normals.iter().all(|other| (other - normal).norm() > 1e-9) {
                normals.push(normal);
            }
        }
    }
    normals
}

/// The walls of the round body with these face normals that just fits in the box. It is an
/// ellipsoid or an elliptic cylinder if the sides differ.
pub fn inscribed_walls(cuboid: &Domain, normals: &[Vec3]) -> Vec<HalfSpace> {
    let roomy = Domain::new(&[8.0; 3][..cuboid.dim], &[false; 3]);
    let (centre, is_round) =
        (roomy.size * 0.5, |axis: usize| normals.iter().any(|normal| normal[axis] != 0.0));
    let around_unit_ball = normals.iter().map(|normal| (*normal, 1.0 + normal.dot(&centre))).collect();
    let vertices =
        roomy.with_walls(around_unit_ball).and_then(|body| body.outline()).unwrap_or_default().vertices;
    let reach = vertices.iter().flat_map(|vertex| {
        (0..cuboid.dim).filter(|&axis| is_round(axis)).map(move |axis| (vertex - centre)[axis].abs())
    });
    // Clear of the box, whose sides would otherwise meet the walls in a point or an edge.
    let radius = 0.5 * (1.0 - 1e-6) / reach.fold(1.0, f64::max);
    let sides = cuboid.size.map(|side| if side > 0.0 { side } else { 1.0 });
    let wall = |normal: &Vec3| {
        let scaled = normal.component_div(&sides);
        (scaled.normalize(), (radius + 0.5 * normal.sum()) / scaled.norm())
    };
    normals.iter().map(wall).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn volumes_match_their_closed_forms() {
        let cuboid = Domain::new(&[2.0, 4.0, 5.0], &[false; 3]);
        let volume = |walls| cuboid.clone().with_walls(walls).map(|domain| domain.volume());
        let octagon = volume(inscribed_walls(&cuboid, &prism_normals(2, 8))).unwrap();
        assert!((octagon / (5.0 * 2.0 * 2.0 * 2_f64.sqrt()) - 1.0).abs() < 1e-5);
        assert!(
            (volume(vec![(Vec3::repeat(1.0).normalize(), 1.0 / 3_f64.sqrt())]).unwrap() - 1.0 / 6.0).abs()
                < 1e-12
        );
        assert_eq!((volume(vec![(Vec3::x(), -1.0)]), sphere_normals(3).len()), (None, 92));
    }
}

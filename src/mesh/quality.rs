//! The size and shape of elements, from their corners.

use nalgebra::Matrix3;

use super::elements::{MAX_NODES, Mesh};
use super::shape::Shape;
use crate::geometry::Vec3;

/// For each corner of a hexahedron, its three neighbours as a right-handed frame.
pub const HEX_FRAMES: [[usize; 3]; 8] =
    [[1, 3, 4], [2, 0, 5], [3, 1, 6], [0, 2, 7], [7, 5, 0], [4, 6, 1], [5, 7, 2], [6, 4, 3]];

#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// The area in 2D and of a shell, and the length of a beam.
    pub volume: f64,
    /// The mean ratio of a simplex, or else the least scaled Jacobian. 1 is ideal, and an
    /// element is valid above 0.
    pub quality: f64,
    /// The smallest angle of a triangle, or dihedral angle of a tetrahedron, in degrees.
    pub angle: Option<f64>,
}

pub fn measure_element(mesh: &Mesh, element: usize) -> Measure {
    let (mut corners, mut buffer) = ([Vec3::zeros(); 8], [0; MAX_NODES]);
    corners
        .iter_mut()
        .zip(mesh.element(element, &mut buffer))
        .for_each(|(corner, &node)| *corner = mesh.node(node));
    let [a, b, c, d, ..] = corners;
    match mesh.shape {
        Shape::Tri => triangle([a, b, c], Vec3::z()),
        Shape::Shell => triangle([a, b, c], (b - a).cross(&(c - a)).normalize()),
        Shape::Beam => Measure { volume: (b - a).norm(), quality: 1.0, angle: None },
        Shape::Tet => tetrahedron([a, b, c, d]),
        Shape::Quad => {
            let sine = |at: usize| {
                (corners[(at + 1) % 4] - corners[at])
                    .normalize()
                    .cross(&(corners[(at + 3) % 4] - corners[at]).normalize())
                    .z
            };
            Measure {
                volume: quad_area(&corners),
                quality: (0..4).map(sine).fold(1.0, f64::min),
                angle: None,
            }
        }
        Shape::Hex => hexahedron(&corners),
    }
}

/// The smallest angle between sides, given their inward normals.
fn smallest_angle(normals: &[Vec3]) -> f64 {
    let cosines = normals.iter().enumerate().flat_map(|(at, a)| {
        normals[..at].iter().map(move |b| -a.dot(b) / (a.norm_squared() * b.norm_squared()).sqrt())
    });
    libm::acos(cosines.fold(-1.0, f64::max).min(1.0)).to_degrees()
}

fn triangle([a, b, c]: [Vec3; 3], normal: Vec3) -> Measure {
    let (edges, volume) = ([b - a, c - b, a - c], 0.5 * (b - a).cross(&(c - a)).dot(&normal));
    let squares: f64 = edges.iter().map(Vec3::norm_squared).sum();
    Measure { volume, quality: 4.0 * 3_f64.sqrt() * volume / squares, angle: Some(smallest_angle(&edges)) }
}

fn tetrahedron([a, b, c, d]: [Vec3; 4]) -> Measure {
    let (u, v, w) = (b - a, c - a, d - a);
    let (x, y, z) = (v.cross(&w), w.cross(&u), u.cross(&v));
    let volume = u.dot(&x) / 6.0;
    let squares: f64 = [u, v, w, v - u, w - u, w - v].iter().map(Vec3::norm_squared).sum();
    let quality = (12.0 * libm::cbrt(9.0 * volume * volume) / squares).copysign(volume);
    Measure { volume, quality, angle: Some(smallest_angle(&[x, y, z, -x - y - z])) }
}

fn hexahedron(corners: &[Vec3; 8]) -> Measure {
    let scaled = |corner: usize| {
        Matrix3::from_columns(&HEX_FRAMES[corner].map(|other| (corners[other] - corners[corner]).normalize()))
            .determinant()
    };
    Measure { volume: hex_volume(corners), quality: (0..8).map(scaled).fold(1.0, f64::min), angle: None }
}

pub fn quad_area(corners: &[Vec3]) -> f64 {
    0.5 * (corners[2] - corners[0]).cross(&(corners[3] - corners[1])).z
}

pub fn hex_volume(corners: &[Vec3]) -> f64 {
    // A bilinear side encloses the same volume as the four triangles to its centre.
    let cone = |side: &&[usize]| {
        let point = |at: usize| corners[side[at]] - corners[0];
        let (a, b, c, d) = (point(0), point(1), point(2), point(3));
        (a + b + c + d).dot(&(c - a).cross(&(d - b))) / 24.0
    };
    Shape::Hex.sides().iter().map(cone).sum()
}

//! The domain, its periodic images, and convex cells cut by planes.
//!
//! Every tolerance is relative to the domain, so a box of 1e-8 behaves like the unit cube.
//! A 2D domain uses the same three-component points, with z = 0.

mod axis;
mod cell;
mod domain;
mod label;
mod outline;
mod polygon;
mod polyhedron;
mod unit;
mod vertices;
mod walls;

pub use axis::{AXES, Axis};
pub use cell::{Clip, ConvexCell, FaceMeasure, Moments, Plane};
pub use domain::{Domain, ball_diameter, ball_volume};
pub use label::{Label, Shift};
pub use outline::{Integrals, Outline, SPECK, aspect_ratio, sphericity};
pub use polygon::Polygon;
pub use polyhedron::Polyhedron;
pub use unit::Unit;
pub use vertices::Bounds;
pub use walls::{Wall, prism_normals, sphere_normals};

/// A point or a direction.
pub type Vec3 = nalgebra::Vector3<f64>;

/// A sum whose rounding error does not grow with the number of terms (Neumaier, 1974).
pub fn precise_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum };
        sum = next;
    }
    sum + lost
}

/// The low and high corners of the box around some points.
pub fn bounding_box(points: impl IntoIterator<Item = Vec3>) -> [Vec3; 2] {
    let empty = [f64::INFINITY, f64::NEG_INFINITY].map(Vec3::repeat);
    points.into_iter().fold(empty, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

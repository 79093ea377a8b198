//! Grains that are imported polygons or polyhedra, whose faces need be neither flat nor convex.

mod grains;
mod hull;
mod stored;

pub use grains::PolyhedralGrains;
pub use stored::read_polyhedra;

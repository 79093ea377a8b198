//! Triangles or tetrahedra on the torus, and the local changes that keep them valid.
//!
//! Each kind of tessellation builds its first mesh here, and `mesh::conforming` improves it.

mod boundaries;
mod collapse;
mod complex;
mod corner;
mod distortion;
mod flip;
mod split;
mod star;

pub use boundaries::{Boundaries, stray_of_vertex};
pub use collapse::{Allowance, collapse};
pub use complex::{Complex, GrainPart, Local, Region, blend_sizes};
#[cfg(test)]
pub use complex::{Simplex, Vertex};
pub use corner::{Corner, Periods};
pub use distortion::{at_quality, determinant, turned};
pub use flip::flip;
pub use split::{split, split_within};
pub use star::{Hold, ON_PLANE, Star};

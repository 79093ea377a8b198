//! Triangles or tetrahedra on the torus, and the local changes that keep them valid.
//!
//! Each kind of tessellation builds its first mesh here, and `mesh::conforming` improves it.

mod boundaries;
mod collapse;
mod complex;
mod corner;
mod distortion;
mod flip;
mod list;
mod patches;
mod split;
mod star;

#[cfg(test)]
pub use boundaries::stray_of_vertex;
pub use boundaries::{Boundaries, stray_at};
pub use collapse::{Allowance, collapse};
pub use complex::{Complex, Local, Region, Regions};
pub use corner::{Corner, Periods};
pub use distortion::{at_quality, determinant, distortion_at, factorial, turned};
pub use flip::flip;
pub use list::{GrainPart, SIMPLICES_PER_TASK, Simplex, Simplices, Vertex, blend_sizes};
pub use patches::in_patches;
pub use split::{split, split_if_better};
pub use star::{Hold, ON_PLANE, Star};

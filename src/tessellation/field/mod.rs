//! The first mesh of grains of any shape: a graded lattice, cleaved between its vertices' grains.

mod cleave;
mod first_mesh;
mod grains;
mod islands;
mod lattice;
mod refine;

pub use first_mesh::{imprint, mesh_field};

//! A phase's material: its lattice, its constants, and the presets.

mod constants;
mod elasticity;
mod indices;
mod presets;

pub use constants::{Lattice, Material, MaterialSpec};
pub use elasticity::Stiffness;

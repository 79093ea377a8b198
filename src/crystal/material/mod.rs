//! A phase's material: its lattice, its constants, and the presets.

mod constants;
mod elastic_keys;
mod elasticity;
mod indices;
mod lattice;
mod measured;
mod presets;
mod slip;

pub use constants::{Material, MaterialSpec};
pub use elastic_keys::Elastic;
pub use elasticity::Stiffness;
pub use lattice::Lattice;
pub use measured::DeclaredCrystal;
pub use presets::Preset;
pub use slip::sech_hardening;

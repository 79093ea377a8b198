//! Orientations, crystal symmetry and materials.

mod conventions;
mod ipf;
mod material;
mod mean;
mod orientation;
mod relation;
mod symmetry;

pub use conventions::{AngleUnit, FULL_TURN, Frame, HexagonalX, from_a_star, from_dream3d_quaternion};
pub use ipf::ipf_colour;
pub use material::{
    DeclaredCrystal, Elastic, Lattice, Material, MaterialSpec, Preset, Stiffness, sech_hardening,
};
pub use mean::MeanOrientation;
pub use orientation::{Euler, Orientation};
pub use relation::{NamedRelation, RelationSpec};
pub use symmetry::{Laue, Symmetry};

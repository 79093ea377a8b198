//! Orientations, crystal symmetry, textures and materials.

mod conventions;
mod ipf;
mod material;
mod orientation;
mod relation;
mod symmetry;
mod texture;

pub use conventions::{AngleUnit, FULL_TURN, Frame, HexagonalX, from_dream3d_quaternion};
pub use ipf::ipf_colour;
pub use material::{Lattice, Material, MaterialSpec, Stiffness};
pub use orientation::{Euler, Orientation};
pub use relation::{NamedRelation, RelationSpec};
pub use symmetry::{Laue, Symmetry};
pub use texture::{Component, TexturePart, TextureSpec};

//! The outside of a mesh.

mod facets;
mod joints;
mod named;
mod patches;

pub use facets::{for_each_side, side_nodes};
pub use joints::{Joint, for_each_joint, grain_joints};
pub use named::{boundary_surfaces, outer_surfaces, void_surfaces};
pub use patches::{Patch, patches, walls_at};

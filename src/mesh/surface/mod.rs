//! The outside of a mesh.

mod facets;
mod patches;
mod walls;

pub use facets::{for_each_side, side_nodes};
pub use patches::{Patch, for_each_joint, patches, walls_at};
pub use walls::wall_nodes;

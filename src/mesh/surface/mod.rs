//! The outside of a mesh.

mod facets;
mod patches;
mod walls;

pub use facets::{Facet, facets_where, side_nodes};
pub use patches::{Patch, patches};
pub use walls::wall_nodes;

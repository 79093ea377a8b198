//! The outside of a mesh.

mod facets;
mod patches;

pub use facets::{Facet, facets_where, side_nodes};
pub use patches::{Patch, patches};

//! Where the generators start.

mod keys;
mod positions;

pub use keys::{Placement, PlacementSpec};
pub use positions::place_generators;

//! Balls and ellipsoids that take their points from the grains of any other kind.

mod body;
mod overlap;
mod overlay;
mod packing;
mod sites;
mod trim;

pub use body::Inclusion;
pub use overlap::overlaps;
pub use overlay::WithInclusions;
pub use packing::{InclusionRequest, Packing};
pub use sites::{InclusionSite, SiteFinder};

//! An orientation for each grain.

mod herding;
mod neighbours;
mod sources;

pub use neighbours::{PhaseGraph, neighbour_angles};
pub use sources::{OrientationSource, orient_grains};

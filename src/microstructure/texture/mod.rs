//! An orientation for each grain.

mod components;
mod herding;
mod kernel;
mod list;
mod neighbours;
mod part;
mod sources;

pub use components::{Component, TextureSpec};
pub use neighbours::{PhaseGraph, neighbour_angles};
pub use sources::{OrientationSource, orient_grains};

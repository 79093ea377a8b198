//! Keeps every grain at its volume, at both orders.

mod bend;
mod pressures;
mod restore;

pub use bend::bend_edges;
pub use pressures::{MovableVertex, VolumeResponse, into_lacks};
pub use restore::{Touch, restore_volumes, touches};

//! What a job takes from its measurement.

mod fit;
mod measurement;
mod roster;
mod statistics;

pub use fit::{Fit, plan_fit};
pub use measurement::Measured;
pub use roster::phase_roster;
pub use statistics::with_measured_statistics;

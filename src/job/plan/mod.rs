//! Everything that can be checked, read and decided before the real work starts.
//!
//! A check never changes the keys that it is given. What it decides comes back beside its result, as
//! the keys with their defaults filled in, which become `job.yaml`.

mod decide;
mod grains;
mod inputs;
mod memory;
mod output;

pub use decide::{Basis, Plan};
pub use grains::{Givens, PlannedGrains, SMALLEST_SHARE, plan_method};
pub use memory::afford_grains;
pub use output::{Deliverables, Estimate, OutputPlan};

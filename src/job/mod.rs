//! A job: its keys, the plan that is made of them, and the run.

mod plan;
mod run;
mod spec;

pub use plan::{Estimate, Givens, Plan, SMALLEST_SHARE, afford_grains, plan_method};
pub use run::{Pipeline, run_plan};
pub use spec::{Document, DomainSpec, EbsdSpec, JobSpec, TessellationSpec};

//! Carries a plan out.

mod doubts;
mod meshing;
mod pipeline;
mod summary;
mod writing;

pub use pipeline::{Pipeline, run_plan};

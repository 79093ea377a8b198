//! Checks one phase of a job, with its table and its lamellae.

mod draft;
mod idle;
mod lamellae;
mod tables;

pub use draft::PhaseDraft;
pub use idle::check_use_of_inputs;
pub use lamellae::plan_lamellae;
pub use tables::{place_table, refuse_coincident};

//! A job: its keys, the plan that is made of them, and the run.

mod domain;
mod ensemble;
mod inputs;
mod job;
mod lamellae;
mod limits;
mod materials;
mod measured;
mod meshing;
mod phases;
mod pipeline;
mod plan;
mod recipe;
mod remesh;
mod solvers;
mod source;
mod spec;
mod stored;
mod summary;
mod survey;
mod tables;
mod templates;
mod whole;
mod writing;

pub use ensemble::Ensemble;
pub use job::Job;
pub use limits::Estimate;
pub use pipeline::Event;
pub use summary::Summary;
pub use templates::{JobTemplate, job_templates};

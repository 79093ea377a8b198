//! What the library makes public. Each item is a thin layer over `job`.

mod cells;
mod ensemble;
mod job;
mod results;
mod rve;
mod rve_mesh;
mod summary;
mod survey;
mod templates;

pub use cells::{Cells, TessellateOptions, tessellate};
pub use ensemble::Ensemble;
pub use job::Job;
pub use results::{Results, ResultsOptions};
pub use rve::Rve;
pub use rve_mesh::RveMesh;
pub use summary::Summary;
pub use templates::{JobTemplate, job_templates};

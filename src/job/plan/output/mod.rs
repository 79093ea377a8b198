//! What is to be made of the grains: the mesh, the load and the files.

mod cost;
mod decide;
mod deliverables;
mod format_checks;
mod mesh_keys;
mod solver_checks;

pub use cost::Estimate;
pub use decide::OutputPlan;
pub use deliverables::Deliverables;

//! What is asked of a conforming mesh, and the sizes and counts that follow.

mod estimate;
mod options;
mod sizing;
mod task;

pub use estimate::{GrainOutlook, estimate_elements, grid_cells};
pub use options::ConformingOptions;
pub use sizing::{Sizing, size_within};
pub use task::{MeshDraft, MeshTask, Movement};

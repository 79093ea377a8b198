//! The voxel mesh: sampled from the grains, and on request given their exact volumes.

mod exact;
mod flow;
mod labels;
mod sample;

pub use exact::make_volumes_exact;
pub use sample::{sufficient_resolution, voxel_counts, voxel_mesh};

//! A load, described once for every solver: steps to a mean deformation gradient and stress.

mod pace;
mod spec;
mod steps;
mod target;

pub use pace::{OUTPUTS, Schedule};
pub use spec::LoadSpec;
pub use steps::{Load, Step};
pub use target::{Target, tensor_entries};

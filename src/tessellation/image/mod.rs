//! Grains that are the voxels of an image.

mod grains;
mod smooth;
mod voxels;

pub use grains::ImageGrains;
pub use voxels::LabelImage;

//! Grains that are the voxels of an image.

mod grains;
mod smooth;

pub use grains::ImageGrains;

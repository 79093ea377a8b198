//! The mesh and the exact grains, for ParaView.

mod datasets;
mod image;

pub use datasets::{GrainArrays, write_cells, write_elements, write_voxels};
pub use image::{CellArray, write_image};

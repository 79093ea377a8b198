//! The mesh and the exact grains, for ParaView.

mod datasets;
mod elements;
mod image;

pub use datasets::{GrainArrays, write_boundary_surface, write_cells, write_voxels};
pub use elements::write_elements;
pub use image::{CellArray, write_image};

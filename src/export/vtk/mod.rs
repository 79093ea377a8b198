//! The mesh and the exact grains, for ParaView.

mod datasets;

pub use datasets::{GrainArrays, write_cells, write_elements, write_voxels};

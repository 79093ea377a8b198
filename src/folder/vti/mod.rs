//! VTK's image files, `.vti`.

mod read;
mod write;

pub use read::{VtkLabels, read_vti};
pub use write::{CellArray, write_image};

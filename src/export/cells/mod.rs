//! The shapes of the grains themselves, with no mesh.

mod neper;
mod stl;
mod topology;

pub use neper::write_tess;
pub use stl::write_stl;

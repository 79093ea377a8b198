//! Quadrilaterals and hexahedra: from a grid, from paired triangles, or from split simplices.

mod forces;
mod labels;
mod pairing;
mod pillow;
mod relax;
mod subdivide;
mod ties;

pub use labels::sound_labels;
pub use pairing::paired;
pub use pillow::pillowed;
pub use relax::relax_blocks;
pub use subdivide::subdivided;

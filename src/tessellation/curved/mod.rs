//! Grains that are anisotropic or Apollonius cells.

mod build;
mod cells;
mod stored;

pub use build::build_curved;
pub use cells::{CurvedCells, NO_CONFORMING_MESH};
pub use stored::restore_curved;

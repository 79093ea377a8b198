//! Grains that are anisotropic or Apollonius cells.

mod build;
mod cells;
mod stored;

pub use build::build_curved;
pub use stored::restore_curved;

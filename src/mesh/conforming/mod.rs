//! Meshes that conform to the grain boundaries. See `docs/meshing.md`.

mod blocks;
mod check;
mod foam;
mod improve;
mod plan;
mod simplicial;
mod stages;
mod sweep;
#[cfg(test)]
mod tests;
mod unfold;
mod volumes;

pub use check::MeshQuality;
pub use foam::foam_thickness;
pub use plan::{ConformingOptions, GrainOutlook, Movement, estimate_elements};
pub use stages::{Conforming, conforming_mesh};

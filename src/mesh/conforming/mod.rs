//! Meshes that conform to the grain boundaries. See `docs/meshing.md`.

mod check;
mod improve;
mod options;
mod sizing;
mod stages;
mod subdivide;
#[cfg(test)]
mod tests;
mod unfold;
mod volumes;

pub use check::MeshQuality;
pub use options::ConformingOptions;
pub use stages::conforming_mesh;
pub use unfold::Movement;

//! Meshes that conform to the grain boundaries. See `docs/meshing.md`.

mod collapse;
mod complex;
mod flip;
mod improve;
mod pieces;
mod polygon;
mod scaffold;
mod sizing;
mod slabs;
mod split;
mod stages;
mod star;
mod unfold;
mod volumes;

pub use stages::{ConformingOptions, MESHING_STAGES, conforming_mesh};
pub use unfold::Movement;

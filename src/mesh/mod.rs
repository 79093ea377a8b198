//! Voxel and conforming meshes, as one [`Mesh`] type with periodic pairs.

mod conforming;
mod elements;
mod grid;
mod image;
mod order;
mod quality;
mod shape;
mod surface;
mod voids;
mod voxel;

pub use conforming::{ConformingOptions, MeshQuality, Movement, conforming_mesh};
pub use elements::{Layout, MAX_NODES, Mesh};
pub use grid::VoxelGrid;
pub use order::into_quadratic;
pub use quality::measure_element;
pub use shape::{MeshKind, Shape};
pub use surface::{Patch, patches, side_nodes, wall_nodes};
pub use voids::{Breakage, without_voids};
pub use voxel::{make_volumes_exact, sufficient_resolution, voxel_counts, voxel_mesh};

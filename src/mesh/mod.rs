//! Voxel and conforming meshes, as one [`Mesh`] type with periodic pairs.

mod check;
mod conforming;
mod elements;
mod grid;
mod image;
mod order;
mod quality;
mod shape;
mod subdivide;
mod surface;
pub mod voxel;

pub use check::MeshQuality;
pub use conforming::{ConformingOptions, MESHING_STAGES, Movement, conforming_mesh};
pub use elements::{Layout, MAX_NODES, Mesh};
pub use grid::VoxelGrid;
pub use shape::Shape;
pub use surface::{FaceNodes, Patch, face_name};

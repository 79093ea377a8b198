//! Voxel and conforming meshes, as one [`Mesh`] type with periodic pairs.

mod cohesive;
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

pub use cohesive::{CutMesh, cut_open};
pub use conforming::{
    Conforming, ConformingOptions, GrainOutlook, MeshQuality, Movement, conforming_mesh, estimate_elements,
    foam_thickness,
};
pub use elements::{Layout, MAX_NODES, Mesh};
pub use grid::VoxelGrid;
pub use order::into_quadratic;
pub use quality::measure_element;
pub use shape::{BlockMethod, MeshKind, Shape};
pub use surface::{Patch, boundary_surfaces, outer_surfaces, patches, side_nodes, void_surfaces};
pub use voids::{Breakage, without_loose_pieces, without_voids};
pub use voxel::{make_volumes_exact, sufficient_resolution, voxel_counts, voxel_mesh};

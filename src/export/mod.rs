//! A writer for each format.

mod abaqus;
mod boundaries;
mod cells;
pub mod damask;
mod fepx;
pub mod gmsh;
mod moose;
mod names;
mod report;
mod section;
mod stored;
pub mod vtk;

pub use abaqus::{
    CURVE_SCRIPT, Cohesion, CohesiveKey, CohesiveParts, DeckMesh, DeckSpec, MaterialTemplate, PlaneState,
    Solver, TemplateMesh, check_load, grips_faces, reference_name, write_deck,
};
pub use boundaries::write_boundaries;
pub use cells::{write_stl, write_tess};
pub use fepx::{crystal_type, write_fepx_configuration, write_fepx_mesh};
pub use gmsh::GroupNumbers;
pub use moose::{BLOCK_OFFSET, MOST_BLOCKS, write_block_angles, write_moose_input};
pub use names::identifiers;
pub use report::{final_textures, histogram, report_page, with_results};
pub use section::{Section, SectionSpec};
pub use stored::{
    CentroidErrors, ConformingFigures, DomainFigures, FORMAT, MeasuredFigures, MeshCounts, MeshFigures,
    PhaseFigures, Seconds, ShapeFigures, StiffnessBounds, SummaryFile, VoxelFigures, job_checksum,
    restore_microstructure, stored_files, write_grains,
};

//! A writer for each format.

mod abaqus;
mod boundaries;
pub mod damask;
pub mod gmsh;
mod names;
mod report;
mod section;
mod stored;
pub mod vtk;

pub use abaqus::{
    Cohesion, CohesiveKey, CohesiveParts, DeckMesh, DeckSpec, MaterialTemplate, PlaneState, Solver,
    TemplateMesh, check_load, write_deck,
};
pub use boundaries::write_boundaries;
pub use report::write_report;
pub use section::{Section, SectionSpec};
pub use stored::{
    CentroidErrors, ConformingFigures, DomainFigures, FORMAT, MeasuredFigures, MeshCounts, MeshFigures,
    PhaseFigures, Seconds, ShapeFigures, StiffnessBounds, SummaryFile, VoxelFigures, restore_microstructure,
    stored_files, write_grains,
};

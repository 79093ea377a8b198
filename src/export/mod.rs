//! A writer for each format.

mod abaqus;
pub mod damask;
pub mod gmsh;
mod names;
mod report;
mod section;
mod stored;
pub mod vtk;

pub use abaqus::{DeckSpec, MaterialTemplate, PlaneState, Solver, TemplateMesh, check_load, write_deck};
pub use report::write_report;
pub use section::{Section, SectionSpec};
pub use stored::{
    CentroidErrors, ConformingFigures, DomainFigures, FORMAT, MeasuredFigures, MeshCounts, MeshFigures,
    PhaseFigures, Seconds, ShapeFigures, StiffnessBounds, SummaryFile, VoxelFigures, restore_microstructure,
    stored_files, write_grains,
};

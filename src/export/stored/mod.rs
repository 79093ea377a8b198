//! The files that hold a polycrystal, each with its writer and its reader.

mod grains;
mod restore;
mod summary;

pub use grains::write_grains;
pub use restore::{restore_microstructure, stored_files};
pub use summary::{
    CentroidErrors, ConformingFigures, DomainFigures, FORMAT, MeasuredFigures, MeshCounts, MeshFigures,
    PhaseFigures, Seconds, ShapeFigures, StiffnessBounds, SummaryFile, VoxelFigures, job_checksum,
};

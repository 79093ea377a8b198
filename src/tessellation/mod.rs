//! The geometry of the grains: one interface, and a folder for each kind of shape.

mod interface;
mod laguerre;

pub use interface::{
    Cursor, Definition, FirstMesh, FirstMeshRequest, GrainShape, Tessellation, TessellationFigures,
};
pub use laguerre::{
    BuildError, Findings, LaguerreCells, MAX_LAMELLAE, Method, Seeds, Slicing, Spacing, StopRule,
    build_laguerre, laguerre_files, restore_laguerre,
};

//! The geometry of the grains: one interface, and a folder for each kind of shape.

mod curved;
mod field;
mod interface;
mod laguerre;
mod request;
mod stopping;

pub use curved::{CurvedCells, build_curved, restore_curved};
pub use interface::{
    Cursor, Definition, FirstMesh, FirstMeshRequest, GrainShape, Tessellation, TessellationFigures,
};
pub use laguerre::{
    LaguerreCells, MAX_LAMELLAE, Slicing, Spacing, build_laguerre, laguerre_files, restore_laguerre,
};
pub use request::{BuildError, CellForm, Findings, LabelledPoint, Method, Seeds, ShapeKind};
pub use stopping::StopRule;

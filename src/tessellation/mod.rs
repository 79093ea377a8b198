//! The geometry of the grains: one interface, and a folder for each kind of shape.

mod curved;
mod field;
mod image;
mod inclusions;
mod interface;
mod laguerre;
mod polyhedra;
mod request;
mod stopping;
mod voxels;

pub use curved::{build_curved, restore_curved};
pub use image::ImageGrains;
pub use inclusions::{
    Inclusion, InclusionRequest, InclusionSite, Packing, SiteFinder, WithInclusions, overlaps,
};
pub use interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainExtent, GrainField, GrainShape,
    Layering, PieceCorners, Tessellation, TessellationFigures,
};
pub use laguerre::{
    LaguerreCells, MAX_LAMELLAE, Slicing, Spacing, VertexFinder, build_laguerre, laguerre_files,
    restore_laguerre,
};
pub use polyhedra::{PolyhedralGrains, read_polyhedra};
pub use request::{BuildError, CellForm, Findings, LabelledPoint, Method, Seeds, ShapeKind};
pub use stopping::StopRule;
pub use voxels::LabelImage;

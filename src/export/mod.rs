//! A writer for each format, and the folder that they write into.

pub mod abaqus;
pub mod damask;
pub mod gmsh;
pub mod grain_table;
mod names;
pub mod report;
mod section;
pub mod vtk;

pub use abaqus::{DeckSpec, MaterialTemplate, PlaneState, Solver, check_load};
pub use section::{Section, SectionSpec};

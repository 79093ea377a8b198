//! A writer for each format, and the folder that they write into.

pub mod abaqus;
pub mod damask;
mod files;
mod folder;
pub mod gmsh;
pub mod grain_table;
mod load;
mod names;
pub mod report;
pub mod section;
mod text;
pub mod vtk;

pub use files::OutputFile;
pub use folder::Folder;
pub use load::{Load, LoadSpec};

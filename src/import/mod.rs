//! Polycrystals that were measured, or made by other programs, read as they are.

mod contents;
mod damask;
mod detect;
mod edit;
mod images;
mod labels;
mod map;
mod neper;

pub use contents::{FileGrain, FileShapes, ImportOptions, Imported};
pub use detect::{ImportFormat, import_files, read_import};

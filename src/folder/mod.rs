//! The output folder: the names of its files, their text, and how they are put in place.

mod files;
mod staging;
mod text;

pub use files::OutputFile;
pub use staging::Folder;
pub use text::{Text, add_constants, real, stream, stream_each};

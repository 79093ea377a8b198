//! The output folder: the names of its files, their text, and how they are put in place.

mod files;
mod rows;
mod staged_file;
mod staging;
mod text;

pub use files::OutputFile;
pub use rows::{damaged, index_of_number, read_rows};
pub use staged_file::replace_file;
pub use staging::Folder;
pub use text::{PER_LINE, Text, add_constants, add_numbers, real, stream, stream_each};

//! What the readers share.

mod edax;
mod hdf5;
mod raw;
mod rows;
pub mod stack;

pub use edax::edax_map;
pub use hdf5::Archive;
pub use raw::RawMap;
pub use rows::{FIELDS, Row, TextMap};

//! What the readers share.

mod hdf5;
mod raw;
mod rows;
pub mod stack;

pub use hdf5::Archive;
pub use raw::RawMap;
pub use rows::{FIELDS, Row, TextMap};

//! A reader for each format of map, and the choice among them.

mod ang;
mod common;
mod crc;
mod ctf;
mod detect;
mod dream3d;
mod h5oina;

pub use detect::{Measurement, measurement_files, read_measurement};

//! A reader for each format of map, and the choice among them.

mod ang;
mod bruker_h5;
mod common;
mod crc;
mod ctf;
mod detect;
mod dream3d;
mod edax_h5;
mod h5oina;
mod osc;
mod points;

pub use detect::{Measurement, measurement_files, read_measurement};

//! Measurements: a reader for each format, into one map type and one grain-table type.

mod ang;
mod crc;
mod csv;
mod ctf;
mod dream3d;
mod grains;
mod grid;
mod h5oina;
mod hdf5;
mod inspect;
mod map;
mod options;
mod raw;
mod read;
mod reconstruct;
mod rows;
mod stack;
mod stereology;
mod table;

pub use grains::{GrainSet, MeasuredGrain};
pub use grid::Grid;
pub use inspect::Survey;
pub use map::{Map, MapPhase, Point};
pub use options::{AngleUnit, Column, Decimal, Frame, HexagonalX, ReadOptions};
pub use read::{Measurement, files_of, read};
pub use reconstruct::Criteria;
pub use table::GrainTable;

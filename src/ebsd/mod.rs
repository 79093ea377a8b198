//! Measurements: maps in every format, the grains in them, and their statistics.

mod grains;
mod grid;
mod map;
mod phase;
mod picture;
mod point;
mod readers;
mod survey;

pub use grains::{Criteria, GrainSet, MeasuredGrain, NO_GRAIN, reconstruct, table_of_phase};
pub use map::{Map, MapFilters};
pub use phase::{MapPhase, impose_symmetries};
pub use readers::{Measurement, measurement_files, read_measurement};
pub use survey::Survey;

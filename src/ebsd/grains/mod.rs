//! The grains of a measurement, and their statistics.

mod csv;
mod reconstruct;
mod set;
mod stereology;

pub use reconstruct::{Criteria, reconstruct};
pub use set::{GrainSet, MeasuredGrain, table_of_phase};

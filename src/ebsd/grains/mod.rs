//! The grains of a measurement, and their statistics.

mod csv;
mod periodic;
mod reconstruct;
mod set;
mod stereology;
mod sums;

pub use reconstruct::{Criteria, reconstruct};
pub use set::{GrainSet, MeasuredGrain, NO_GRAIN, table_of_phase};

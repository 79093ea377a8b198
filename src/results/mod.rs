//! Reads a solver's output, and gives the homogenised response of one polycrystal or of an ensemble.

mod ensemble;
mod figures;
mod readers;
mod record;
mod response;

pub use ensemble::{EnsembleFigures, mean_response};
pub use record::SolvedJob;
pub use response::{CURVE, NumberTable, Response, solver_outputs};

//! What every other module may use: errors, handles, progress, random numbers and a linear solver.

mod error;
pub mod memory;
mod random;

pub(crate) use error::require;
pub use error::{Error, ErrorKind, KeyContext, Result, positive};
pub use random::{Purpose, Random};

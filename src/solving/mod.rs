//! What the solvers of all diagrams share: the order of the cells, and the linear systems of their weights.

mod error;
mod laplacian;
mod multigrid;
mod order;
mod settings;

pub use error::SolveError;
pub use laplacian::{BLOCK, Laplacian, RowBlock};
pub use multigrid::solve_laplacian;
pub use order::{FAN, gather, inverse_order, spatial_order};
pub use settings::SolverSettings;

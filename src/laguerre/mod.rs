//! Power diagrams, the weights that give their cells chosen volumes, and Lloyd steps.
//!
//! The method is that of Bourne, Kok, Roper and Spanjer, Phil. Mag. 100 (2020) 2677. This module
//! knows nothing of grains or files, and its results do not depend on the number of threads.

mod cell;
mod diagram;
mod locate;
mod solver;
#[cfg(test)]
mod tests;

pub use diagram::PowerDiagram;
pub use locate::Walker;
pub use solver::{Watcher, fit_centroids, refit, solve_diagram};

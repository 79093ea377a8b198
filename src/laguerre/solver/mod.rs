//! The weights and generators that give the cells their volumes and make them regular.

mod centroids;
mod lloyd;
pub mod multigrid;
mod newton;
mod relax;

pub use lloyd::{SolverSettings, Watcher, solve_diagram};

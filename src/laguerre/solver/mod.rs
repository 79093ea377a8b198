//! The weights and generators that give the cells their volumes and make them regular.

mod centroids;
mod lloyd;
mod newton;
mod relax;
mod watcher;

pub use centroids::fit_centroids;
pub use lloyd::{refit, solve_diagram};
#[cfg(test)]
pub use newton::shortfalls;
#[cfg(test)]
pub use relax::relax;
pub use watcher::Watcher;

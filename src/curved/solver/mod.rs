//! Finds the weights, and moves and shapes the sites.

mod lloyd;
mod points;
mod weights;

pub use lloyd::{CellGoals, ShapeGoal, neutral_weight, solve_curved};
pub use points::fit_to_points;
pub use weights::ROUGH_PRECISION;

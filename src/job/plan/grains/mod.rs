//! Where the grains come from: a recipe for new ones, or an earlier output folder.

mod budget;
mod domain;
mod forecast;
mod imported;
mod materials;
mod measured;
mod method;
mod phase;
mod recipe;
mod stored;

pub use budget::SMALLEST_SHARE;
pub use forecast::{Forecast, PlannedGrains};
pub use imported::plan_import;
pub use method::{Givens, plan_method};
pub use recipe::plan_recipe;
pub use stored::stored_grains;

//! Makes new grains from a recipe.

mod grains;
mod positions;

pub use grains::generate_microstructure;
pub use positions::place_generators;

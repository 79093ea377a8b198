//! Makes new grains from a recipe.

mod grains;
mod inclusions;
mod positions;
mod shapes;

pub use grains::generate_microstructure;
pub use positions::place_generators;

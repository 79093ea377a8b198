//! Grains made of convex pieces of a power diagram: usually one cell each, or several glued
//! together, or a cell cut into lamellae.

mod answers;
mod build;
mod cells;
mod derived;
mod field;
mod first_mesh;
mod gluing;
mod shape;
mod stack;
mod stored;

pub use build::build_laguerre;
pub use cells::LaguerreCells;
pub use first_mesh::{VertexFinder, cone_voronoi_cells};
pub use stack::{MAX_LAMELLAE, Slicing, Spacing};
pub use stored::{laguerre_files, restore_laguerre};

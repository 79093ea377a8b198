//! The first mesh of Laguerre cells: a cone in each.

mod parts;
mod pieces;
mod polygon;
mod scaffold;
mod slabs;

pub use pieces::VertexFinder;
pub use scaffold::{cone_cells, cone_voronoi_cells};

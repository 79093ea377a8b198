//! Diagrams with curved cells, anisotropic or Apollonius: their weights for given volumes, Lloyd
//! steps, and fits to labelled points.
//!
//! Each cell is measured on its own, by rays from its middle. Along a ray its ends are exact, so only
//! the directions are sampled. This module knows nothing of grains or files, and its results do not
//! depend on the number of threads.

mod cell;
mod contour;
mod diagram;
mod locate;
mod site;
mod solver;
mod tree;

pub use cell::{CellFigures, CellFrame, MeasuredCell, shared_areas};
pub use contour::cell_polygons;
pub use diagram::CurvedDiagram;
pub use locate::{Locator, bisector};
pub use site::{Law, Site};
pub use solver::{CellGoals, ROUGH_PRECISION, ShapeGoal, fit_to_points, neutral_weight, solve_curved};
pub use tree::SiteTree;

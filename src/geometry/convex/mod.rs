//! Convex cells cut by planes, in 2D and 3D.

mod cell;
mod outline;
mod plane;
mod polygon;
mod polyhedron;
mod vertices;

pub use cell::{Clip, ConvexCell, FaceMeasure, Moments};
pub use outline::{Outline, SPECK};
pub use plane::CuttingPlane;
pub use polygon::Polygon;
pub use polyhedron::Polyhedron;
pub use vertices::Bounds;

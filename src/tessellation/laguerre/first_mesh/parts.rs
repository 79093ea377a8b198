//! The boundaries of convex parts.
//!
//! A simplex whose corners are all within some distance of a convex part is itself within that
//! distance. How far the vertices stray therefore bounds how far the grain boundaries have moved.

use crate::base::PartId;
use crate::geometry::{HalfSpace, Vec3};
use crate::simplices::Boundaries;

/// For each part, the half-spaces of its whole cell or slab, in the part's frame.
#[derive(Default)]
pub struct ConvexParts(pub Vec<Vec<HalfSpace>>);

impl Boundaries for ConvexParts {
    fn add_planes_near(&self, part: PartId, point: &Vec3, planes: &mut Vec<HalfSpace>) {
        planes.extend(self.0[part].iter().map(|(normal, offset)| (*normal, offset - normal.dot(point))));
    }

    fn stray(&self, part: PartId, point: &Vec3) -> f64 {
        self.0[part].iter().map(|(normal, offset)| normal.dot(point) - offset).fold(0.0, f64::max)
    }
}

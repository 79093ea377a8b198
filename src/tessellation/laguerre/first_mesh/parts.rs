//! The boundaries of convex parts.
//!
//! A simplex whose corners are all within some distance of a convex part is itself within that
//! distance. How far the vertices stray therefore bounds how far the grain boundaries have moved.

use crate::base::PartId;
use crate::geometry::{HalfSpace, Vec3};
use crate::simplices::Boundaries;

#[derive(Default)]
pub struct ConvexParts {
    /// For each part, the half-spaces of its whole cell or slab, in the part's frame.
    pub half_spaces: Vec<Vec<HalfSpace>>,
    /// If those have been nudged: the exact ones, and the share by which volumes were changed.
    pub exact: Option<(Box<ConvexParts>, f64)>,
}

impl ConvexParts {
    /// Adds the part of `whole` that is between these faces.
    pub fn add_slab(&mut self, whole: PartId, faces: &[HalfSpace]) {
        self.half_spaces.push([&self.half_spaces[whole][..], faces].concat());
        self.exact.iter_mut().for_each(|(exact, _)| exact.add_slab(whole, faces));
    }
}

impl Boundaries for ConvexParts {
    fn add_planes(&self, part: PartId, point: &Vec3, reach: f64, planes: &mut Vec<HalfSpace>) {
        // The parts of inclusions come later, and have no planes.
        for (normal, offset) in self.half_spaces.get(part.index()).map_or(&[][..], Vec::as_slice) {
            let ahead = offset - normal.dot(point);
            if ahead < reach {
                planes.push((*normal, ahead));
            }
        }
    }

    fn before_nudge(&self) -> Option<(&dyn Boundaries, f64)> {
        self.exact.as_ref().map(|(exact, nudge)| (&**exact as &dyn Boundaries, *nudge))
    }
}

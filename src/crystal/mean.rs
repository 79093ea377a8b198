//! The mean of orientations that lie close together.

use nalgebra::Quaternion;

use super::orientation::Orientation;
use super::symmetry::Symmetry;

/// A running sum of quaternions.
#[derive(Clone, Copy)]
pub struct MeanOrientation(Quaternion<f64>);

impl MeanOrientation {
    /// Of none yet. The mean will be the equivalent that is near this one.
    pub fn near(first: Orientation) -> Self {
        Self(*first.0 * 1e-9)
    }

    /// Adds the equivalent that is nearest to the mean so far.
    pub fn add(&mut self, orientation: Orientation, symmetry: &Symmetry) {
        let overlap = orientation.0.dot(&nalgebra::Unit::new_unchecked(self.0));
        // Within 25 degrees, no other equivalent can be nearer.
        self.0 += match overlap * overlap > 0.953 * self.0.norm_squared() {
            true => *orientation.0 * overlap.signum(),
            false => *symmetry.nearest_equivalent(orientation, self.mean()).0,
        };
    }

    pub fn mean(&self) -> Orientation {
        Orientation(nalgebra::Unit::new_normalize(self.0))
    }
}

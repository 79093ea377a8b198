//! One point of a map.

use crate::crystal::Orientation;

/// One measured point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub position: [f64; 3],
    /// Three Euler angles while the file is read, and from then on a quaternion.
    pub(super) rotation: [f32; 4],
    /// The file's phase number while it is read, and from then on an index into the phases.
    pub(super) phase: i32,
    /// EDAX's confidence index, or Oxford's mean angular deviation.
    pub quality: f32,
}

impl Point {
    pub(super) const UNINDEXED: i32 = i32::MIN;

    pub(super) fn new(position: [f64; 3], [a, b, c]: [f64; 3], phase: i32, quality: f64) -> Self {
        Self { position, rotation: [a as f32, b as f32, c as f32, 0.0], phase, quality: quality as f32 }
    }

    /// An index into the map's phases, or `None` if the point is not indexed.
    pub fn phase(&self) -> Option<usize> {
        usize::try_from(self.phase).ok()
    }

    pub fn orientation(&self) -> Orientation {
        Orientation::from_quaternion(self.rotation.map(f64::from))
    }

    pub(super) fn largest_angle(&self) -> f64 {
        f64::from(self.rotation[0].abs().max(self.rotation[1].abs()).max(self.rotation[2].abs()))
    }
}

/// What a point's `quality` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    None,
    Confidence,
    Deviation,
}

//! Measures of size and shape that hold for any body.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::point::Vec3;

/// The integrals of 1, of the position, and of its outer square.
#[derive(Clone, Copy, Debug, Default)]
pub struct Integrals {
    pub volume: f64,
    pub first: Vec3,
    pub second: Matrix3<f64>,
}

impl std::ops::AddAssign for Integrals {
    fn add_assign(&mut self, other: Self) {
        self.volume += other.volume;
        self.first += other.first;
        self.second += other.second;
    }
}

/// The volume of a ball, or the area of a disc.
pub fn ball_volume(dim: usize, diameter: f64) -> f64 {
    diameter * diameter * if dim == 2 { PI / 4.0 } else { PI / 6.0 * diameter }
}

/// The diameter of the ball or disc that has this volume.
pub fn ball_diameter(dim: usize, volume: f64) -> f64 {
    if dim == 2 { (4.0 / PI * volume).sqrt() } else { libm::cbrt(6.0 / PI * volume) }
}

/// The surface of the ball of equal volume, over this one. In 2D, the same of perimeters.
pub fn sphericity(dim: usize, volume: f64, surface: f64) -> f64 {
    2.0 * dim as f64 * volume / ball_diameter(dim, volume) / surface
}

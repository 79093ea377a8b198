//! A generator, and the cost by which it claims a point.

use nalgebra::Matrix3;

use crate::geometry::{Shift, Vec3};

/// A point belongs to the site with the least cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// (x - p) A (x - p) - w
    Anisotropic,
    /// |x - p| - w
    Apollonius,
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub position: Vec3,
    /// The matrix A. In 2D its last row and column are those of the identity, as all are for Apollonius.
    pub metric: Matrix3<f64>,
    pub weight: f64,
}

impl Law {
    /// What a point costs, but for the weight, given the square of its distance in the metric.
    #[inline]
    pub fn of_square(self, square: f64) -> f64 {
        if self == Self::Apollonius { square.sqrt() } else { square }
    }

    /// How far from its generator, in its metric, a site costs at most `level` with this weight.
    #[inline]
    pub fn radius(self, level: f64, weight: f64) -> Option<f64> {
        let room = Some(level + weight).filter(|&room| room >= 0.0)?;
        Some(if self == Self::Apollonius { room } else { room.sqrt() })
    }

    /// The cost at `offset` from the generator.
    #[inline]
    pub fn cost(self, site: &Site, offset: &Vec3) -> f64 {
        self.of_square(offset.dot(&(site.metric * offset))) - site.weight
    }
}

/// A site in one of the periodic images of the box.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SiteImage {
    pub site: u32,
    pub shift: Shift,
}

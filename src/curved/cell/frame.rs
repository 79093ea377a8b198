//! Coordinates in which a cell is about a unit ball.

use nalgebra::{Matrix3, Vector3};

use crate::geometry::{Vec3, ball_diameter, map_eigenvalues, unimodular};

/// The point `u` is at `centre + axes * u` from the cell's generator.
#[derive(Clone, Copy, Debug)]
pub struct CellFrame {
    pub centre: Vec3,
    /// Symmetric. In 2D its last row and column are those of the identity.
    pub axes: Matrix3<f64>,

    /// The radius within which the cell is looked for.
    pub reach: f64,
}

/// A frame in half the memory, for a copy of all of them.
#[derive(Clone, Copy)]
pub struct CompactFrame {
    centre: Vector3<f32>,
    axes: Matrix3<f32>,
    reach: f32,
}

impl CompactFrame {
    #[inline]
    pub fn expand(&self) -> CellFrame {
        CellFrame { centre: self.centre.cast(), axes: self.axes.cast(), reach: self.reach.into() }
    }
}

impl CellFrame {
    /// A cell of an even polycrystal lies within this many equivalent radii.
    pub const USUAL_REACH: f64 = 1.7;

    /// That of the ellipsoid with this centre and these second moments over its volume.
    pub fn new(dim: usize, centre: Vec3, spread: &Matrix3<f64>) -> Self {
        // A few rays may have found no thickness at all.
        let least = 1e-6 * spread.view((0, 0), (dim, dim)).amax();
        let axes = map_eigenvalues(dim, spread, |moment| (moment.max(least) * (dim + 2) as f64).sqrt());
        Self { centre, axes, reach: Self::USUAL_REACH }
    }

    /// That of the ellipsoid with the shape of a metric, and this volume.
    pub fn of_metric(dim: usize, centre: Vec3, metric: &Matrix3<f64>, volume: f64) -> Self {
        let shape = unimodular(dim, metric).try_inverse().unwrap_or_default();
        Self::new(dim, centre, &(shape * (ball_diameter(dim, volume).powi(2) / (4 * dim + 8) as f64)))
    }

    pub fn compact(&self) -> CompactFrame {
        CompactFrame { centre: self.centre.cast(), axes: self.axes.cast(), reach: self.reach as f32 }
    }

    #[inline]
    pub fn inverse(&self) -> Matrix3<f64> {
        self.axes.try_inverse().unwrap_or_default()
    }

    /// The coordinates of an offset from the generator.
    #[inline]
    pub fn local(&self, offset: &Vec3) -> Vec3 {
        self.inverse() * (offset - self.centre)
    }

    /// Half the sides of the box around its reach.
    pub fn half_box(&self, dim: usize) -> Vec3 {
        Vec3::from_fn(|axis, _| if axis < dim { self.reach * self.axes.row(axis).norm() } else { 0.0 })
    }
}

//! A measured grain's size, shape and mean orientation, summed over its points.

use nalgebra::Matrix3;

use super::set::MeasuredGrain;
use crate::crystal::MeanOrientation;
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::point::Point;
use crate::geometry::{Domain, Vec3};

/// Running sums over one grain's points. Positions are measured from `origin`.
pub struct GrainSums {
    pub phase: usize,
    points: usize,
    pub orientation: MeanOrientation,
    pub origin: Vec3,
    count: f64,
    first: Vec3,
    second: Matrix3<f64>,
    bounds: [Vec3; 2],
}

impl GrainSums {
    pub fn new(point: &Point, points: usize) -> Self {
        let (origin, zero) = (Vec3::from(point.position), Vec3::zeros());
        let orientation = MeanOrientation::near(point.orientation());
        Self {
            phase: point.phase().unwrap_or(0),
            points,
            orientation,
            origin,
            count: 0.0,
            first: zero,
            second: Matrix3::zeros(),
            bounds: [origin; 2],
        }
    }

    pub fn move_origin(&mut self, origin: Vec3) {
        (self.origin, self.bounds) = (origin, [Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)]);
    }

    pub fn add_offset(&mut self, offset: Vec3) {
        let position = self.origin + offset;
        self.count += 1.0;
        self.first += offset;
        self.second += offset * offset.transpose();
        self.bounds = [self.bounds[0].inf(&position), self.bounds[1].sup(&position)];
    }

    /// The map is `torus`, moved to `start`.
    pub fn finish(&self, grid: &ScanGrid, torus: &Domain, start: Vec3, scale: f64) -> MeasuredGrain {
        let (mean, steps, sides) = (self.first / self.count, Vec3::from(grid.steps()), torus.size);
        let centroid = self.origin + mean - torus.translation(torus.wrap(self.origin + mean - start).1);
        let at_edge = |axis: usize| {
            self.bounds[0][axis] < start[axis] + 0.9 * steps[axis]
                || self.bounds[1][axis] > start[axis] + sides[axis] - 0.9 * steps[axis]
        };
        let own = Matrix3::from_diagonal(&steps.map(|step| step * step / 12.0));
        MeasuredGrain {
            phase: self.phase,
            volume: self.count * grid.point_volume() * scale.powi(grid.dim() as i32),
            centroid: Some(Vec3::from_fn(
                |axis, _| {
                    if axis < grid.dim() { centroid[axis] * scale } else { 0.0 }
                },
            )),
            euler: Some(self.orientation.mean().euler()),
            extent: (self.bounds[1] - self.bounds[0] + steps) * scale,
            spread: Some((self.second / self.count - mean * mean.transpose() + own) * (scale * scale)),
            is_at_edge: (0..grid.dim()).filter(|&axis| !torus.periodic[axis]).any(at_edge),
            points: self.points,
        }
    }
}

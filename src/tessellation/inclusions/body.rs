//! One inclusion.

use std::f64::consts::PI;
use std::f64::consts::TAU;

use nalgebra::Matrix3;

use crate::geometry::{
    HalfSpace, Polygons, Vec3, axis_ratios, ball_diameter, ball_volume, map_eigenvalues, scaled_block,
};

/// The points with `(x - centre) metric (x - centre) <= weight`.
#[derive(Clone, Copy, Debug)]
pub struct Inclusion {
    pub centre: Vec3,
    /// `None` for a ball.
    pub metric: Option<Matrix3<f64>>,
    pub weight: f64,
    /// From the unit ball to it, and back. In 2D, z stays as it is.
    pub axes: Matrix3<f64>,
    pub inverse: Matrix3<f64>,
    dim: usize,
}

impl Inclusion {
    pub fn new(dim: usize, centre: Vec3, metric: Option<Matrix3<f64>>, weight: f64) -> Self {
        let matrix = metric.unwrap_or(Matrix3::identity());
        let axes = map_eigenvalues(dim, &matrix, |value| (weight / value).sqrt());
        Self {
            centre,
            metric,
            weight,
            axes,
            inverse: map_eigenvalues(dim, &matrix, |value| (value / weight).sqrt()),
            dim,
        }
    }

    /// At the origin. `spread` has its second moments, with a determinant of 1.
    pub fn of_volume(dim: usize, volume: f64, spread: Option<Matrix3<f64>>) -> Self {
        let metric = spread.map(|spread| map_eigenvalues(dim, &spread, f64::recip));
        Self::new(dim, Vec3::zeros(), metric, (0.5 * ball_diameter(dim, volume)).powi(2))
    }

    pub fn at(&self, centre: Vec3) -> Self {
        Self { centre, ..*self }
    }

    pub fn volume(&self) -> f64 {
        ball_volume(self.dim, 2.0) * self.axes.determinant()
    }

    /// How far it reaches from its centre along a unit vector.
    pub fn reach(&self, direction: &Vec3) -> f64 {
        (self.axes * direction).norm()
    }

    /// The corners of the box around it, once it is enlarged by a factor.
    pub fn bounds(&self, factor: f64) -> [Vec3; 2] {
        let half =
            Vec3::from_fn(
                |axis, _| if axis < self.dim { factor * self.reach(&Vec3::ith(axis, 1.0)) } else { 0.0 },
            );
        [self.centre - half, self.centre + half]
    }

    /// Where the line along x through a point, given from the centre, enters and leaves it.
    pub fn chord(&self, offset: &Vec3) -> Option<[f64; 2]> {
        let (start, step) = (self.inverse * offset, self.inverse.column(0).into_owned());
        let (middle, square) = (-start.dot(&step) / step.norm_squared(), step.norm_squared());
        let half = ((1.0 - (start + step * middle).norm_squared()) / square).sqrt();
        (half > 0.0).then_some([middle - half, middle + half])
    }

    /// The outward normal near a point, given from the centre, and how far ahead the surface is.
    pub fn tangent(&self, offset: &Vec3) -> Option<HalfSpace> {
        let local = self.inverse * offset;
        let rise = self.inverse * local.try_normalize(0.0)?;
        Some((rise.normalize(), (1.0 - local.norm()) / rise.norm()))
    }

    /// Whether two stay apart when both are enlarged by a factor, by the contact function of Perram and Wertheim (1985).
    pub fn is_apart(&self, other: &Self, factor: f64) -> bool {
        let (offset, spreads) =
            (other.centre - self.centre, [self, other].map(|body| body.axes * body.axes / self.weight));
        let contact = |share: f64| {
            let mixed = scaled_block(self.dim, &(spreads[0] * (1.0 - share) + spreads[1] * share), 1.0);
            share * (1.0 - share) * offset.dot(&(mixed.try_inverse().unwrap_or_default() * offset))
                / self.weight
        };
        // This share gives the peak for two balls. The function is concave, so thirds close in on any other.
        let (of_balls, mut range) = (1.0 / (1.0 + (other.weight / self.weight).sqrt()), [0.0, 1.0]);
        let mut closer = || {
            let shares = [1.0, 2.0].map(|thirds| range[0] + thirds * (range[1] - range[0]) / 3.0);
            let [low, high] = shares.map(contact);
            range = if low < high { [shares[0], range[1]] } else { [range[0], shares[1]] };
            low.max(high)
        };
        contact(of_balls) > factor * factor
            || self.metric.or(other.metric).is_some() && (0..12).any(|_| closer() > factor * factor)
    }

    /// Points all over its surface, as rings from pole to pole; in 2D, one ring.
    pub fn rings(&self, around: usize) -> impl Iterator<Item = Vec3> + '_ {
        let rings = if self.dim == 2 { around / 4..=around / 4 } else { 0..=around / 2 };
        rings.flat_map(move |ring| (0..around).map(move |step| [ring, step])).map(move |steps| {
            let [(across, up), (sin, cos)] =
                steps.map(|step| libm::sincos(TAU * step as f64 / around as f64));
            self.centre
                + self.axes * Vec3::new(across * cos, across * sin, if self.dim == 2 { 0.0 } else { -up })
        })
    }

    pub fn polygons(&self) -> Polygons {
        let (around, mut polygons) = (if self.dim == 2 { 48 } else { 16 }, Polygons::default());
        let vertices: Vec<Vec3> = self.rings(around as usize).collect();
        let patch = |first: u32| {
            let (next, ring) = (first - first % around + (first + 1) % around, first / around);
            let corners = [first, next, next + around, first + around];
            // At a pole, two corners are one.
            corners[usize::from(ring == 0)..4 - usize::from(ring + 1 == around / 2)].to_vec()
        };
        let faces: Vec<Vec<u32>> = if self.dim == 2 {
            vec![(0..around).collect()]
        } else {
            (0..around * around / 2).map(patch).collect()
        };
        polygons.add(&vertices, faces.iter().map(Vec::as_slice));
        polygons
    }

    /// To within about 1 %, by Ramanujan's formula in 2D and by Thomsen's in 3D.
    pub fn surface(&self) -> f64 {
        let ratios = axis_ratios(self.dim, &(self.axes * self.axes));
        let shortest =
            libm::pow(self.axes.determinant() / ratios.iter().product::<f64>(), 1.0 / self.dim as f64);
        let [a, b, c] = ratios.map(|ratio| ratio * shortest);
        if self.dim == 2 {
            return PI * (3.0 * (a + b) - ((3.0 * a + b) * (a + 3.0 * b)).sqrt());
        }
        4.0 * PI
            * libm::pow(
                [a * b, b * c, c * a].map(|area| libm::pow(area, 1.6075)).iter().sum::<f64>() / 3.0,
                1.0 / 1.6075,
            )
    }
}

//! The volume and shape of one simplex.

use crate::geometry::Vec3;

/// The volume of a simplex times `(N - 1)!`.
#[inline]
pub fn determinant<const N: usize>(points: &[Vec3; N]) -> f64 {
    let cross = (points[1] - points[0]).cross(&(points[2] - points[0]));
    if N == 3 { cross.z } else { cross.dot(&(points[N - 1] - points[0])) }
}

/// The inverse cube of the mean ratio, from the sum of squared edges and the determinant: 1 for
/// a regular simplex, and infinite for a flat or inverted one.
#[inline]
pub fn distortion_of<const N: usize>(squares: f64, determinant: f64) -> f64 {
    if determinant <= 0.0 {
        return f64::INFINITY;
    }
    let ratio = squares / determinant;
    if N == 3 { ratio * ratio * ratio / 41.569_219_381_653_06 } else { ratio * ratio * squares / 432.0 }
}

/// The distortion of a simplex with this mean ratio.
pub const fn at_quality(mean_ratio: f64) -> f64 {
    1.0 / (mean_ratio * mean_ratio * mean_ratio)
}

/// For a simplex with this many corners, turned so that `first` comes first: the corner that then
/// comes at `place`. The permutation is even, so the simplex keeps its orientation.
#[inline(always)]
pub fn turned(corners: usize, first: usize, place: usize) -> usize {
    if corners == 3 { (first + place) % 3 } else { (first ^ place) % 4 }
}

#[inline(always)]
pub fn distortion_at<const N: usize>(points: &[Vec3; N]) -> f64 {
    let mut squares = 0.0;
    for a in 1..N {
        for b in 0..a {
            squares += (points[a] - points[b]).norm_squared();
        }
    }
    distortion_of::<N>(squares, determinant(points))
}

/// A simplex's determinant over its volume.
pub const fn factorial(corners: usize) -> f64 {
    if corners == 3 { 2.0 } else { 6.0 }
}

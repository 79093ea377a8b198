//! The one numbering of all that can bound a cell, other cells aside.

use std::ops::{BitAnd, BitOr};

use nalgebra::Matrix3;

use super::axis::AXES;
use super::point::Vec3;

/// The points with `normal . x <= offset`, for a unit normal.
pub type HalfSpace = (Vec3, f64);

/// A half-space, once every coordinate is multiplied by a factor.
pub fn stretched_half_space(&(normal, offset): &HalfSpace, factors: Vec3) -> HalfSpace {
    let normal = normal.component_div(&factors);
    (normal.normalize(), offset / normal.norm())
}

const SIDES: usize = 6;
/// How many planes may cut a domain's box. With its sides, each has a bit of a [`WallSet`].
pub const MAX_WALLS: usize = 120;
const FIRST_CUT: usize = SIDES + MAX_WALLS;

/// A side of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BoxSide {
    pub axis: usize,
    pub is_high: bool,
}

impl BoxSide {
    /// In the order of their numbers: low x, high x, low y and so on.
    pub const ALL: [Self; SIDES] =
        [Self::low(0), Self::high(0), Self::low(1), Self::high(1), Self::low(2), Self::high(2)];

    pub const fn low(axis: usize) -> Self {
        Self { axis, is_high: false }
    }

    pub const fn high(axis: usize) -> Self {
        Self { axis, is_high: true }
    }

    /// The low and the high side along an axis.
    pub const fn pair(axis: usize) -> [Self; 2] {
        [Self::low(axis), Self::high(axis)]
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        2 * self.axis + usize::from(self.is_high)
    }

    /// X0, X1, Y0 and so on.
    pub fn name(self) -> String {
        format!("{}{}", AXES[self.axis].to_ascii_uppercase(), u8::from(self.is_high))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wall {
    Side(BoxSide),
    /// One of the planes that cut the box, by its place among the domain's.
    Plane(usize),
    /// A periodic face of the box, where a cell has been cut to fit into it.
    PeriodicCut,
    /// The planes between which a slab of a cell lies.
    SlabBottom,
    SlabTop,
}

impl Wall {
    #[inline(always)]
    pub(super) fn number(self) -> usize {
        match self {
            Self::Side(side) => side.number(),
            Self::Plane(plane) => SIDES + plane,
            Self::PeriodicCut => FIRST_CUT,
            Self::SlabBottom => FIRST_CUT + 1,
            Self::SlabTop => FIRST_CUT + 2,
        }
    }

    pub(super) fn from_number(number: usize) -> Self {
        match number {
            ..SIDES => Self::Side(BoxSide::ALL[number]),
            SIDES..FIRST_CUT => Self::Plane(number - SIDES),
            _ => [Self::PeriodicCut, Self::SlabBottom, Self::SlabTop][number - FIRST_CUT],
        }
    }
}

/// Some of the sides of the box, and of the planes that cut it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WallSet(u128);

impl WallSet {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u128::MAX);

    #[inline]
    pub fn side(side: BoxSide) -> Self {
        Self(1 << Wall::Side(side).number())
    }

    /// Both sides along an axis.
    #[inline]
    pub fn sides_along(axis: usize) -> Self {
        Self::side(BoxSide::low(axis)) | Self::side(BoxSide::high(axis))
    }

    pub fn plane(plane: usize) -> Self {
        Self(1 << Wall::Plane(plane).number())
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether it has either side along an axis.
    #[inline]
    pub fn bounds_axis(self, axis: usize) -> bool {
        !(self & Self::sides_along(axis)).is_empty()
    }

    pub fn sides(self) -> impl Iterator<Item = BoxSide> {
        BoxSide::ALL.into_iter().filter(move |&side| !(self & Self::side(side)).is_empty())
    }

    /// The places of its planes among the domain's, in rising order.
    pub fn planes(self) -> impl Iterator<Item = usize> {
        let bits = self.0 >> SIDES;
        (0..(u128::BITS - bits.leading_zeros()) as usize).filter(move |plane| bits >> plane & 1 == 1)
    }
}

impl BitAnd for WallSet {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for WallSet {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl FromIterator<Self> for WallSet {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::NONE, Self::bitor)
    }
}

/// Takes the direction of `normal` out of a projection.
pub fn restrict(free: &mut Matrix3<f64>, normal: &Vec3) {
    if let Some(direction) = (*free * normal).try_normalize(1e-5) {
        *free -= direction * direction.transpose();
    }
}

/// The inverse of a Hessian within the range of the projection `free`.
pub fn compliance_within(hessian: &Matrix3<f64>, free: &Matrix3<f64>) -> Option<Matrix3<f64>> {
    let scale = hessian.trace();
    let restricted = free * hessian * free / scale + Matrix3::identity() - free;
    Some(free * restricted.try_inverse()? * free / scale)
        .filter(|compliance| compliance.iter().all(|value| value.is_finite()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_wall_has_its_own_number_and_bit() {
        let planes = (0..MAX_WALLS).map(Wall::Plane);
        let cuts = [Wall::PeriodicCut, Wall::SlabBottom, Wall::SlabTop];
        for wall in BoxSide::ALL.map(Wall::Side).into_iter().chain(planes).chain(cuts) {
            assert_eq!(Wall::from_number(wall.number()), wall);
        }
        let set = WallSet::side(BoxSide::high(2)) | WallSet::plane(0) | WallSet::plane(MAX_WALLS - 1);
        assert!(set.sides().eq([BoxSide::high(2)]) && set.planes().eq([0, MAX_WALLS - 1]));
    }
}

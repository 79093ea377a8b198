//! The eleven Laue groups, and angles between crystals.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::orientation::Orientation;
use crate::geometry::Vec3;

/// A Laue group, with the setting where there is a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Laue {
    Triclinic,
    /// With the two-fold axis along x, y or z.
    Monoclinic(usize),
    Orthorhombic,
    TetragonalLow,
    Tetragonal,
    TrigonalLow,
    /// With a two-fold axis along x (-3m1) or y (-31m).
    Trigonal(usize),
    HexagonalLow,
    Hexagonal,
    CubicLow,
    Cubic,
}

impl Laue {
    /// In the order of Oxford's codes 1 to 11.
    pub const ALL: [Self; 11] = [
        Self::Triclinic,
        Self::Monoclinic(1),
        Self::Orthorhombic,
        Self::TetragonalLow,
        Self::Tetragonal,
        Self::TrigonalLow,
        Self::Trigonal(0),
        Self::HexagonalLow,
        Self::Hexagonal,
        Self::CubicLow,
        Self::Cubic,
    ];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Triclinic => "-1",
            Self::Monoclinic(_) => "2/m",
            Self::Orthorhombic => "mmm",
            Self::TetragonalLow => "4/m",
            Self::Tetragonal => "4/mmm",
            Self::TrigonalLow => "-3",
            Self::Trigonal(_) => "-3m",
            Self::HexagonalLow => "6/m",
            Self::Hexagonal => "6/mmm",
            Self::CubicLow => "m-3",
            Self::Cubic => "m-3m",
        }
    }

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|laue| laue.symbol() == symbol.replace("m3", "m-3"))
    }

    pub fn of_oxford_code(code: u32) -> Option<Self> {
        Self::ALL.get((code as usize).checked_sub(1)?).copied()
    }

    pub fn of_space_group(number: u32) -> Option<Self> {
        let last_of_each = [2, 15, 74, 88, 142, 148, 167, 176, 194, 206, 230];
        match number {
            149 | 151 | 153 | 157 | 159 | 162 | 163 => Some(Self::Trigonal(1)),
            _ => last_of_each
                .iter()
                .position(|&last| (1..=last).contains(&number))
                .map(|index| Self::ALL[index]),
        }
    }

    /// By EDAX's code for a Laue group or a point group, or else by its symbol.
    pub fn of_edax(symmetry: &str) -> Option<Self> {
        Some(match symmetry.parse::<u32>() {
            Ok(1 | 100 | 101) => Self::Triclinic,
            Ok(2 | 102..=104) => Self::Monoclinic(2),
            Ok(20 | 132..=134) => Self::Monoclinic(1),
            Ok(21 | 135..=137) => Self::Monoclinic(0),
            Ok(22 | 105..=107 | 222) => Self::Orthorhombic,
            Ok(4 | 108..=110) => Self::TetragonalLow,
            Ok(42 | 111..=114 | 422) => Self::Tetragonal,
            Ok(3 | 115 | 116) => Self::TrigonalLow,
            Ok(32 | 117..=119) => Self::Trigonal(0),
            Ok(6 | 120..=122) => Self::HexagonalLow,
            Ok(62 | 123..=126 | 622) => Self::Hexagonal,
            Ok(23 | 127 | 128) => Self::CubicLow,
            Ok(43 | 129..=131 | 432) => Self::Cubic,
            _ => return Self::from_symbol(symmetry),
        })
    }

    pub fn oxford_code(self) -> usize {
        1 + Self::ALL.iter().position(|laue| laue.symbol() == self.symbol()).unwrap_or(0)
    }

    pub fn edax_code(self) -> u32 {
        if let Self::Monoclinic(axis) = self {
            [21, 20, 2][axis]
        } else {
            [1, 0, 22, 4, 42, 3, 32, 6, 62, 23, 43][self.oxford_code() - 1]
        }
    }

    /// For a group that was read from a file.
    pub fn with_valid_axis(self) -> Self {
        match self {
            Self::Monoclinic(axis) => Self::Monoclinic(axis % 3),
            Self::Trigonal(axis) => Self::Trigonal(axis % 2),
            other => other,
        }
    }

    pub fn is_cubic(self) -> bool {
        matches!(self, Self::Cubic | Self::CubicLow)
    }

    pub fn has_hexagonal_axes(self) -> bool {
        matches!(self, Self::TrigonalLow | Self::Trigonal(_) | Self::HexagonalLow | Self::Hexagonal)
    }

    /// Axes, with their orders, that generate the group's rotations.
    fn generators(self) -> Vec<(Vec3, u32)> {
        let (x, z, diagonal) = (Vec3::x(), Vec3::z(), Vec3::repeat(1.0));
        match self {
            Self::Triclinic => vec![],
            Self::Monoclinic(axis) => vec![(Vec3::ith(axis, 1.0), 2)],
            Self::Orthorhombic => vec![(z, 2), (x, 2)],
            Self::TetragonalLow => vec![(z, 4)],
            Self::Tetragonal => vec![(z, 4), (x, 2)],
            Self::TrigonalLow => vec![(z, 3)],
            Self::Trigonal(axis) => vec![(z, 3), (Vec3::ith(axis, 1.0), 2)],
            Self::HexagonalLow => vec![(z, 6)],
            Self::Hexagonal => vec![(z, 6), (x, 2)],
            Self::CubicLow => vec![(z, 2), (x, 2), (diagonal, 3)],
            Self::Cubic => vec![(z, 4), (x, 2), (diagonal, 3)],
        }
    }
}

/// The proper rotations of a Laue group, the identity first.
#[derive(Clone, Debug)]
pub struct Symmetry {
    pub laue: Laue,
    pub rotations: Vec<Orientation>,
}

impl Symmetry {
    pub fn new(laue: Laue) -> Self {
        let mut rotations = vec![Orientation::from_euler([0.0; 3])];
        for (axis, order) in laue.generators() {
            let turns =
                (0..order).map(|turn| Orientation::about(axis, TAU * f64::from(turn) / f64::from(order)));
            rotations =
                turns.flat_map(|turn| rotations.iter().map(move |&rotation| turn * rotation)).collect();
        }
        Self { laue, rotations }
    }

    /// The cosine of half the disorientation angle.
    pub fn closeness(&self, a: Orientation, b: Orientation) -> f64 {
        let between = (b.inverse() * a).0;
        self.rotations.iter().map(|rotation| rotation.0.dot(&between).abs()).fold(0.0, f64::max)
    }

    /// The smallest angle between two crystals, in degrees.
    pub fn disorientation(&self, a: Orientation, b: Orientation) -> f64 {
        2.0 * libm::acos(self.closeness(a, b).min(1.0)).to_degrees()
    }

    /// The equivalent of `orientation` that is nearest to `reference`, as a quaternion too.
    pub fn nearest_equivalent(&self, orientation: Orientation, reference: Orientation) -> Orientation {
        let between = (orientation.inverse() * reference).0;
        let overlap = |rotation: &&Orientation| rotation.0.dot(&between).abs();
        let best = self.rotations.iter().max_by(|a, b| overlap(a).total_cmp(&overlap(b)));
        let nearest = (orientation * *best.unwrap_or(&self.rotations[0])).0;
        Orientation(nalgebra::Unit::new_unchecked(*nearest * nearest.dot(&reference.0).signum()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Purpose, Random};

    #[test]
    fn every_group_is_closed_and_has_its_order() {
        for (laue, order) in Laue::ALL.into_iter().zip([1, 2, 4, 4, 8, 3, 6, 6, 12, 12, 24]) {
            let rotations = Symmetry::new(laue).rotations;
            assert_eq!(rotations.len(), order);
            for product in rotations.iter().flat_map(|&a| rotations.iter().map(move |&b| a * b)) {
                let equal =
                    rotations.iter().filter(|rotation| rotation.0.dot(&product.0).abs() > 1.0 - 1e-12);
                assert_eq!(equal.count(), 1, "{laue:?}");
            }
        }
    }

    #[test]
    fn random_cubic_pairs_follow_mackenzie() {
        let (cubic, mut random) = (Symmetry::new(Laue::Cubic), Random::new(1, Purpose::Orientations, 0));
        let mut pair =
            || cubic.disorientation(Orientation::random(&mut random), Orientation::random(&mut random));
        let angles: Vec<f64> = (0..20_000).map(|_| pair()).collect();
        assert!((angles.iter().sum::<f64>() / 20_000.0 - 40.736).abs() < 0.25);
        assert!(angles.iter().all(|&angle| angle < 62.8));
    }
}

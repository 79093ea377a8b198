//! Bravais lattices.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::crystal::symmetry::Laue;

const FACE_CENTRED_CUBIC: [u32; 11] = [196, 202, 203, 209, 210, 216, 219, 225, 226, 227, 228];
const BODY_CENTRED_CUBIC: [u32; 10] = [197, 199, 204, 206, 211, 214, 217, 220, 229, 230];

/// A Bravais lattice, by its Pearson symbol. Below tetragonal symmetry, one stands for its whole system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Lattice {
    #[serde(rename = "cF", alias = "fcc")]
    Fcc,
    #[serde(rename = "cI", alias = "bcc")]
    Bcc,
    #[serde(rename = "hP", alias = "hcp", alias = "hexagonal")]
    Hexagonal,
    #[serde(rename = "tI", alias = "bct", alias = "tetragonal")]
    Tetragonal,
    #[serde(rename = "cP")]
    SimpleCubic,
    #[serde(rename = "hR", alias = "trigonal")]
    Trigonal,
    #[serde(rename = "oP", alias = "orthorhombic")]
    Orthorhombic,
    #[serde(rename = "mP", alias = "monoclinic")]
    Monoclinic,
    #[serde(rename = "aP", alias = "triclinic")]
    Triclinic,
}

impl Lattice {
    pub fn symbol(self) -> &'static str {
        ["cF", "cI", "hP", "tI", "cP", "hR", "oP", "mP", "aP"][self as usize]
    }

    /// The lattice that stands for a Laue group's crystal system.
    pub fn of_system(laue: Laue) -> Self {
        match laue {
            Laue::Cubic | Laue::CubicLow => Self::Fcc,
            Laue::Hexagonal | Laue::HexagonalLow => Self::Hexagonal,
            Laue::Tetragonal | Laue::TetragonalLow => Self::Tetragonal,
            Laue::Trigonal(_) | Laue::TrigonalLow => Self::Trigonal,
            Laue::Orthorhombic => Self::Orthorhombic,
            Laue::Monoclinic(_) => Self::Monoclinic,
            Laue::Triclinic => Self::Triclinic,
        }
    }

    pub fn of_space_group(number: u32) -> Option<Self> {
        Some(match Self::of_system(Laue::of_space_group(number)?) {
            Self::Fcc if BODY_CENTRED_CUBIC.contains(&number) => Self::Bcc,
            Self::Fcc if !FACE_CENTRED_CUBIC.contains(&number) => Self::SimpleCubic,
            lattice => lattice,
        })
    }

    /// The Laue groups of its crystal system, the highest first.
    pub fn laue_groups(self) -> &'static [Laue] {
        match self {
            Self::Fcc | Self::Bcc | Self::SimpleCubic => &[Laue::Cubic, Laue::CubicLow],
            Self::Hexagonal => &[Laue::Hexagonal, Laue::HexagonalLow],
            Self::Tetragonal => &[Laue::Tetragonal, Laue::TetragonalLow],
            Self::Trigonal => &[Laue::Trigonal(0), Laue::Trigonal(1), Laue::TrigonalLow],
            Self::Orthorhombic => &[Laue::Orthorhombic],
            Self::Monoclinic => &[Laue::Monoclinic(1), Laue::Monoclinic(2), Laue::Monoclinic(0)],
            Self::Triclinic => &[Laue::Triclinic],
        }
    }

    pub fn is_cubic(self) -> bool {
        self.laue_groups()[0].is_cubic()
    }

    pub fn has_hexagonal_axes(self) -> bool {
        self.laue_groups()[0].has_hexagonal_axes()
    }

    /// Whether its cell is known from `c/a` alone.
    pub fn has_axial_ratio(self) -> bool {
        matches!(self, Self::Hexagonal | Self::Tetragonal | Self::Trigonal)
    }

    /// The systems in each of DAMASK's slip families, and the interaction coefficients that
    /// the families up to each one need. `None` if DAMASK does not know the lattice.
    pub fn slip_families(self) -> Option<(&'static [u32], &'static [usize])> {
        match self {
            Self::Fcc => Some((&[12, 6], &[7, 13])),
            Self::Bcc => Some((&[12, 12, 24], &[7, 24, 28])),
            Self::Hexagonal => Some((&[3, 3, 6, 12, 6], &[2, 8, 19, 46, 69])),
            Self::Tetragonal => Some((&[2, 2, 2, 4, 2, 4, 2, 2, 4, 8, 4, 8, 8], &[182; 13])),
            _ => None,
        }
    }
}

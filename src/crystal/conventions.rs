//! The ways in which other programs' files state an orientation.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::orientation::{Euler, Orientation};
use crate::geometry::Vec3;
use crate::input::values;

/// The largest angle in radians, with room for rounding.
pub const FULL_TURN: f64 = TAU + 0.01;

/// The unit of the angles in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AngleUnit {
    Degrees,
    Radians,
}

/// The half turn that takes a vendor's Euler frame to the frame of the map's x and y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Frame {
    /// The angles are taken as they are.
    #[default]
    None,
    /// EDAX setting 1: about x + y.
    Edax1,
    /// EDAX setting 2, that vendor's default: about x - y.
    #[serde(alias = "edax")]
    Edax2,
    /// EDAX setting 3: about x.
    Edax3,
    /// EDAX setting 4: about y.
    Edax4,
    /// Oxford, as MTEX corrects it: about x.
    #[serde(rename = "oxford_mtex")]
    OxfordMtex,
    /// Oxford, as DREAM.3D corrects it: about y.
    #[serde(rename = "oxford_dream3d")]
    OxfordDream3d,
}

impl Frame {
    pub fn assumption(self) -> String {
        match self {
            Self::None => {
                "the Euler frame is the map's frame (`frame: none`); vendors' frames usually differ by \
                 a half turn"
                    .into()
            }
            _ => format!(
                "the Euler frame was turned into the map's by the setting {}",
                values::to_value(&self)
            ),
        }
    }

    pub fn rotation(self) -> Option<Orientation> {
        let (x, y) = match self {
            Self::None => return None,
            Self::Edax1 => (1.0, 1.0),
            Self::Edax2 => (1.0, -1.0),
            Self::Edax3 | Self::OxfordMtex => (1.0, 0.0),
            Self::Edax4 | Self::OxfordDream3d => (0.0, 1.0),
        };
        Some(Orientation::about(Vec3::new(x, y, 0.0), std::f64::consts::PI))
    }
}

/// What the x axis of a hexagonal or trigonal crystal is along, in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum HexagonalX {
    #[serde(rename = "a")]
    A,
    #[serde(rename = "a*")]
    AStar,
}

/// The angles of a hexagonal crystal with x along a, from those with x along a*.
pub fn from_a_star([phi1, tilt, phi2]: Euler) -> Euler {
    [phi1, tilt, (phi2 - 30.0).rem_euclid(360.0)]
}

/// DREAM.3D puts the scalar last, and turns the other way.
pub fn from_dream3d_quaternion(q: &[f64]) -> [f64; 4] {
    [q[3], -q[0], -q[1], -q[2]]
}

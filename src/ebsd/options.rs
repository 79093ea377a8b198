//! What a user can say about a measurement that its file does not.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::crystal::Orientation;
use crate::geometry::{Unit, Vec3};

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
    pub(super) fn assumption(self) -> String {
        match self {
            Self::None => {
                "the Euler frame is the map's frame (`frame: none`); vendors' frames usually differ by \
                 a half turn"
                    .into()
            }
            _ => format!(
                "the Euler frame was turned into the map's by the setting {}",
                crate::input::values::to_value(&self)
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

/// The decimal mark of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

/// A column, by its number from 1 or by its name.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a column's name, or its number from 1")]
pub enum Column {
    Number(usize),
    Name(String),
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub angles: Option<AngleUnit>,
    pub unit: Option<Unit>,
    pub frame: Frame,
    pub hexagonal_x: Option<HexagonalX>,
    /// The distance between the slices of a stack.
    pub slice_spacing: Option<f64>,
    /// For a table: the column of each role that its name does not give away.
    pub columns: BTreeMap<String, Column>,
    pub decimal: Option<Decimal>,
    /// For a table: a second file with a row of orientations for each of its rows.
    pub orientations: Option<PathBuf>,
}

//! What a user can say about a file that the file itself does not.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::crystal::{AngleUnit, Frame, HexagonalX, Laue};
use crate::geometry::Unit;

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
    /// In place of the file's: one for all phases, or one for each.
    pub symmetry: Vec<Laue>,
    /// For a phase of which nothing else tells the symmetry.
    pub expected_symmetry: Option<Laue>,
    /// Which of the file's scans or images to read, by name or by number from 1.
    pub scan: Option<String>,
    /// Whether to pass over the cleaned data of an `.h5oina` file.
    pub raw: bool,
    /// Whether DREAM.3D's features are the grains. `None` leaves it to the file.
    pub feature_ids: Option<bool>,
    /// Whether it is then enough for the file to have them.
    pub prefers_features: bool,
    /// For a table: whether a column that numbers the rows is read.
    pub reads_labels: bool,
}

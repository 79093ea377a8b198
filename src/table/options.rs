//! What a user can say about a file that the file itself does not.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::crystal::{AngleUnit, Frame, HexagonalX};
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
}

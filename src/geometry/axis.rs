//! Axes by name.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};

pub const AXES: [char; 3] = ['x', 'y', 'z'];

/// An axis of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    #[serde(alias = "X")]
    X,
    #[serde(alias = "Y")]
    Y,
    #[serde(alias = "Z")]
    Z,
}

impl Axis {
    pub fn index(self, dim: usize) -> Result<usize> {
        if (self as usize) < dim { Ok(self as usize) } else { Err(Error::input("a 2D job has no z axis")) }
    }
}

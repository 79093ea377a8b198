//! Values and defaults that several sections share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum FromEbsd {
    Ebsd,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "needs a number, with a decimal point and no comma, or the word `ebsd`")]
pub enum NumberOrEbsd {
    Number(f64),
    Ebsd(FromEbsd),
}

impl NumberOrEbsd {
    pub const EBSD: Self = Self::Ebsd(FromEbsd::Ebsd);
}

/// Text, which YAML may have taken for a number.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name or a whole number")]
pub enum Name {
    Number(i64),
    Text(String),
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}

pub fn default_count<const N: usize>() -> usize {
    N
}

//! The keys of a placement: where generators start, which largely decides where their grains end up
//! (section 4.3.1 of the paper).

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::Axis;
use crate::input::MixturePart;

const MAX_COUNT: usize = 1000;

/// Exactly one of `bands`, `clusters`, `gradient` and `mixture`. A part of a mixture with none
/// of them is random.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PlacementSpec {
    bands: Option<Bands>,
    clusters: Option<Clusters>,
    gradient: Option<Gradient>,
    mixture: Option<Vec<PlacementSpec>>,
    /// Within a mixture: this part's share of the phase's volume.
    weight: Option<f64>,
}

fn one() -> usize {
    1
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bands {
    /// The normal of the bands.
    pub axis: Axis,
    #[serde(default = "one")]
    pub count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Clusters {
    #[serde(default = "one")]
    pub count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gradient {
    pub axis: Axis,
    /// Where along the axis the largest grains are.
    #[serde(default)]
    pub peak: Peak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Peak {
    Start,
    Middle,
    #[default]
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    /// At random, outside all bands and clusters.
    Matrix,
    Everywhere,
    Bands(Bands),
    Clusters(Clusters),
    Gradient(Gradient),
}

impl Placement {
    pub fn bands(self) -> Option<Bands> {
        if let Self::Bands(bands) = self { Some(bands) } else { None }
    }

    pub fn gradient(self) -> Option<Gradient> {
        if let Self::Gradient(gradient) = self { Some(gradient) } else { None }
    }
}

impl MixturePart for PlacementSpec {
    fn weight(&self) -> Option<f64> {
        self.weight
    }
}

impl PlacementSpec {
    /// The parts, with weights that sum to 1.
    pub fn check(&self, dim: usize) -> Result<Vec<(f64, Placement)>> {
        self.refuse_weight()?;
        match (&self.mixture, self.single(dim)?) {
            (None, Some(placement)) => Ok(vec![(1.0, placement)]),
            (Some(mixture), None) => Self::shares(mixture, |part| {
                require!(part.mixture.is_none(), "mixture", "cannot be inside another");
                Ok(part.single(dim)?.unwrap_or(Placement::Everywhere))
            }),
            _ => Err(Error::input(
                "needs exactly one of bands, clusters, gradient and mixture, as in {clusters: {count: 1}}",
            )),
        }
    }

    fn single(&self, dim: usize) -> Result<Option<Placement>> {
        let (key, axis, count, placement) = match (self.bands, self.clusters, self.gradient) {
            (None, None, None) => return Ok(None),
            (Some(bands), None, None) => ("bands", bands.axis, bands.count, Placement::Bands(bands)),
            (None, Some(clusters), None) => {
                ("clusters", Axis::X, clusters.count, Placement::Clusters(clusters))
            }
            (None, None, Some(gradient)) => ("gradient", gradient.axis, 1, Placement::Gradient(gradient)),
            _ => {
                return Err(Error::input(
                    "takes only one of bands, clusters and gradient. Combine them in a `mixture`",
                ));
            }
        };
        axis.index(dim).under_key(key)?;
        require!((1..=MAX_COUNT).contains(&count), key, "the count must be from 1 to {MAX_COUNT}");
        Ok(Some(placement))
    }
}

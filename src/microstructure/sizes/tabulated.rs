//! Sizes from a histogram or a list.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use super::distribution::Distribution;
use crate::base::{Error, KeyContext, Result, require};
use crate::table::read_number_columns;

/// A histogram or a list, in the job or in a file.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tabulated {
    /// The sizes of a list, or the middles of a histogram's bins.
    values: Option<Vec<f64>>,
    /// Where a histogram's bins start and end.
    edges: Option<Vec<f64>>,
    /// One for each size or bin. By default, all are the same.
    #[serde(alias = "counts")]
    weights: Option<Vec<f64>>,
    /// Rows of a size; of a size and its weight; or of a bin's start, end and weight.
    pub file: Option<PathBuf>,
    /// What the weights are shares of.
    #[serde(default)]
    by: Weighting,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Weighting {
    #[default]
    Number,
    #[serde(alias = "area")]
    Volume,
}

/// Where each bin starts and ends, and its weight. A single size starts where it ends.
type Bins = Vec<([f64; 2], f64)>;

impl Tabulated {
    pub fn of_values(values: &[f64]) -> Self {
        Self { values: Some(values.to_vec()), ..Self::default() }
    }

    pub fn list(&self, warnings: &mut Vec<String>) -> Result<Distribution> {
        let bins = self.rows(warnings)?;
        require!(
            bins.iter().all(|([low, high], _)| low == high),
            "values",
            "are needed: bins belong to a `histogram`"
        );
        self.distribution(bins)
    }

    pub fn histogram(&self, warnings: &mut Vec<String>) -> Result<Distribution> {
        let mut bins = self.rows(warnings)?;
        if bins.iter().all(|([low, high], _)| low == high) {
            let middles: Vec<f64> = bins.iter().map(|bin| bin.0[0]).collect();
            require!(
                middles.len() > 1 && middles.is_sorted_by(|a, b| a < b),
                "values",
                "the middles of the bins must rise, and be two or more"
            );
            for (at, (bin, _)) in bins.iter_mut().enumerate() {
                let half_gap = |above: usize| {
                    let above = above.clamp(1, middles.len() - 1);
                    0.5 * (middles[above] - middles[above - 1])
                };
                *bin = [(middles[at] - half_gap(at)).max(0.0), middles[at] + half_gap(at + 1)];
            }
        }
        self.distribution(bins)
    }

    fn rows(&self, warnings: &mut Vec<String>) -> Result<Bins> {
        let single = |values: &[f64]| values.iter().map(|&value| [value; 2]).collect();
        let (bins, weights): (Vec<[f64; 2]>, _) = match (&self.values, &self.edges, &self.file) {
            (Some(values), None, None) => (single(values), self.weights.clone()),
            (None, Some(edges), None) => {
                (edges.windows(2).map(|pair| [pair[0], pair[1]]).collect(), self.weights.clone())
            }
            (None, None, Some(file)) if self.weights.is_none() => match &read_number_columns(file, warnings)
                .under_key("file")?[..]
            {
                [values] => (single(values), None),
                [values, weights] => (single(values), Some(weights.clone())),
                [low, high, weights] => {
                    (low.iter().zip(high).map(|(&low, &high)| [low, high]).collect(), Some(weights.clone()))
                }
                _ => {
                    return Err(Error::in_file(
                        file,
                        "has more than three columns. For a grain table, use `table`",
                    )
                    .under_key("file"));
                }
            },
            _ => {
                return Err(Error::input("needs `values` or `edges` with their `weights`, or else a `file`"));
            }
        };
        let weights = weights.unwrap_or(vec![1.0; bins.len()]);
        require!(
            weights.len() == bins.len(),
            "weights",
            "there are {}, for {} sizes or bins",
            weights.len(),
            bins.len()
        );
        Ok(bins.into_iter().zip(weights).collect())
    }

    fn distribution(&self, mut bins: Bins) -> Result<Distribution> {
        let total: f64 = bins.iter().map(|bin| bin.1).sum();
        require!(
            total.is_normal() && bins.iter().all(|bin| bin.1 >= 0.0),
            "weights",
            "must not be negative, or all zero"
        );
        bins.retain(|bin| bin.1 > 0.0);
        let part = |([low, high], weight): ([f64; 2], f64)| {
            if low < 0.0 || high <= 0.0 || high < low {
                return Err(Error::input(format!(
                    "sizes must be above zero and bins must rise, and there is one from {low} to {high}"
                )));
            }
            // A bin from zero would hold grains of no volume.
            Ok((weight / total, Distribution::Uniform(if low == 0.0 { 0.1 * high } else { low }, high)))
        };
        Ok(Distribution::Quotas {
            parts: bins.into_iter().map(part).collect::<Result<_>>()?,
            by_volume: self.by == Weighting::Volume,
        })
    }
}

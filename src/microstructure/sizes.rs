//! Distributions of grain size.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::{Error, KeyContext, Purpose, Random, Result, positive, require};
use crate::geometry::ball_volume;
use crate::input::{MixturePart, ShortOrLong};

/// A distribution: exactly one of its kinds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DistributionSpec {
    /// Within a mixture: this part's share of the grains, by number.
    #[serde(alias = "fraction")]
    weight: Option<f64>,
    constant: Option<f64>,
    #[schemars(with = "Option<ShortOrLong<[f64; 2], Limits>>")]
    uniform: Option<Limits>,
    normal: Option<Spread>,
    lognormal: Option<Spread>,
    mixture: Option<Vec<DistributionSpec>>,
}

/// Also as a list, in this order.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Limits {
    min: f64,
    max: f64,
}

/// The mean and standard deviation of the sizes themselves, not of their logarithms.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Spread {
    mean: f64,
    sd: f64,
    /// Smaller draws are repeated.
    min: Option<f64>,
    /// Larger draws are repeated.
    max: Option<f64>,
}

/// A checked distribution of positive numbers.
#[derive(Clone, Debug)]
pub enum Distribution {
    Uniform(f64, f64),
    /// A normal variable, or its exponential, drawn again until it is within the limits.
    Gaussian {
        centre: f64,
        width: f64,
        is_logarithm: bool,
        limits: (f64, f64),
    },
    Mixture(Vec<(f64, Distribution)>),
    /// Values, each with the sum of the weights up to and including its own.
    Listed(Vec<(f64, f64)>),
}

impl MixturePart for DistributionSpec {
    fn weight(&self) -> Option<f64> {
        self.weight
    }
}

impl DistributionSpec {
    pub fn check(&self) -> Result<Distribution> {
        self.refuse_weight()?;
        self.check_kind()
    }

    fn check_kind(&self) -> Result<Distribution> {
        match (self.constant, &self.uniform, &self.normal, &self.lognormal, &self.mixture) {
            (Some(value), None, None, None, None) => Distribution::constant(value).under_key("constant"),
            (None, Some(limits), None, None, None) => limits.check().under_key("uniform"),
            (None, None, Some(spread), None, None) => spread.check(false).under_key("normal"),
            (None, None, None, Some(spread), None) => spread.check(true).under_key("lognormal"),
            (None, None, None, None, Some(parts)) => {
                Self::shares(parts, Self::check_kind).map(Distribution::Mixture)
            }
            _ => Err(Error::input("needs exactly one of constant, uniform, normal, lognormal and mixture")),
        }
    }
}

impl Limits {
    fn check(&self) -> Result<Distribution> {
        require!(positive("min", self.min)? <= self.max, "max", "is below min");
        Ok(Distribution::Uniform(self.min, self.max))
    }
}

impl Spread {
    fn check(&self, is_logarithm: bool) -> Result<Distribution> {
        let mean = positive("mean", self.mean)?;
        require!(self.sd >= 0.0, "sd", "must not be negative, and is {}", self.sd);
        let limits =
            (self.min.map_or(Ok(0.0), |min| positive("min", min))?, self.max.unwrap_or(f64::INFINITY));
        let variance = libm::log1p((self.sd / mean) * (self.sd / mean));
        let (centre, width) =
            if is_logarithm { (libm::log(mean) - 0.5 * variance, variance.sqrt()) } else { (mean, self.sd) };
        let below = |limit: f64| {
            let distance = if is_logarithm { libm::log(limit) } else { limit } - centre;
            0.5 * libm::erfc(-distance / width.max(f64::MIN_POSITIVE) / 2_f64.sqrt())
        };
        let kept = below(limits.1) - below(limits.0);
        if kept.is_nan() || kept <= 1e-3 {
            return Err(Error::input("almost none of the distribution lies between min and max"));
        }
        Ok(Distribution::Gaussian { centre, width, is_logarithm, limits })
    }
}

impl Distribution {
    pub fn constant(value: f64) -> Result<Self> {
        if value > 0.0 {
            Ok(Self::Uniform(value, value))
        } else {
            Err(Error::input(format!("must be above zero, and is {value}")))
        }
    }

    pub fn lognormal(mean: f64, sd: f64, max: f64) -> Result<Self> {
        Spread { mean, sd, min: None, max: Some(max) }.check(true)
    }

    /// From values and their weights.
    pub fn listed(values: &[(f64, f64)]) -> Self {
        let mut sum = 0.0;
        let accumulate = |&(value, weight): &(f64, f64)| {
            sum += weight;
            (value, sum)
        };
        Self::Listed(values.iter().map(accumulate).collect())
    }

    pub fn draw(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Uniform(min, max) => min + (max - min) * random.unit(),
            Self::Gaussian { centre, width, is_logarithm, limits } => loop {
                let value = centre + width * random.normal();
                let value = if is_logarithm { libm::exp(value) } else { value };
                // Limits that meet the mean of a narrow distribution can round either way.
                if width < 1e-12 * centre.abs() || width == 0.0 || (value > limits.0 && value <= limits.1) {
                    break value;
                }
            },
            Self::Listed(ref values) => {
                let drawn = random.unit() * values[values.len() - 1].1;
                values[values.partition_point(|entry| entry.1 < drawn)].0
            }
            Self::Mixture(ref parts) => {
                parts[random.weighted(parts.iter().map(|part| part.0))].1.draw(random)
            }
        }
    }
}

/// Where a phase's grain volumes come from.
#[derive(Clone, Debug)]
pub enum SizeSource {
    /// All the same, and of no particular size.
    Equal,
    Diameters(Distribution),
    /// The diameters of columns of this height.
    Columns(Distribution, f64),
    Volumes(Distribution),
    Table(Vec<f64>),
}

impl SizeSource {
    /// The volumes, in order. Only a table's come to an end.
    pub fn volumes(&self, dim: usize, mut random: Random) -> impl Iterator<Item = f64> + '_ {
        (0..).map_while(move |index| match self {
            Self::Equal => Some(1.0),
            Self::Diameters(distribution) => Some(ball_volume(dim, distribution.draw(&mut random))),
            Self::Columns(distribution, height) => {
                Some(height * ball_volume(2, distribution.draw(&mut random)))
            }
            Self::Volumes(distribution) => Some(distribution.draw(&mut random)),
            Self::Table(volumes) => volumes.get(index).copied(),
        })
    }

    /// The mean volume, to within a few per cent.
    pub fn rough_mean_volume(&self, dim: usize) -> f64 {
        let sample: Vec<f64> = self.volumes(dim, Random::new(0, Purpose::Estimates, 0)).take(4096).collect();
        sample.iter().sum::<f64>() / sample.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::{values, yaml};

    fn mean_and_sd(text: &str) -> (f64, f64) {
        let distribution =
            values::typed::<DistributionSpec>(&yaml::parse(text).unwrap()).unwrap().check().unwrap();
        let mut random = Random::new(1, Purpose::Sizes, 0);
        let values: Vec<f64> = (0..100_000).map(|_| distribution.draw(&mut random)).collect();
        let mean = values.iter().sum::<f64>() / 1e5;
        (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 1e5).sqrt())
    }

    #[test]
    fn draws_have_the_moments_of_their_closed_forms() {
        let half_normal = (2.0 / std::f64::consts::PI).sqrt();
        for (text, mean, sd) in [
            ("lognormal: {mean: 10, sd: 3.5}", 10.0, 3.5),
            ("normal: {mean: 10, sd: 2}", 10.0, 2.0),
            ("normal: {mean: 10, sd: 1, min: 10}", 10.0 + half_normal, (1.0 - half_normal.powi(2)).sqrt()),
            ("uniform: [1, 13]", 7.0, 12_f64.sqrt()),
            ("mixture: [{weight: 4, constant: 1}, {weight: 1, constant: 11}]", 3.0, 4.0),
        ] {
            let found = mean_and_sd(text);
            assert!((found.0 - mean).abs() < 0.04 && (found.1 - sd).abs() < 0.04, "{text}: {found:?}");
        }
    }
}

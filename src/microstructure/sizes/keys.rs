//! The keys of a distribution of sizes.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::distribution::Distribution;
use super::tabulated::Tabulated;
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::input::{ListOrMap, MixturePart, ShortOrLong};

/// A distribution: exactly one of its kinds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DistributionSpec {
    /// Within a mixture: this part's share of the grains, by number.
    weight: Option<f64>,
    /// In place of the weight: its share of the volume.
    fraction: Option<f64>,
    constant: Option<f64>,
    #[schemars(with = "Option<ShortOrLong<[f64; 2], Limits>>")]
    uniform: Option<Limits>,
    normal: Option<Spread>,
    lognormal: Option<Spread>,
    histogram: Option<Tabulated>,
    list: Option<ListOrMap<f64, Tabulated>>,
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

impl MixturePart for DistributionSpec {
    fn weight(&self) -> Option<f64> {
        self.weight.or(self.fraction)
    }
}

impl DistributionSpec {
    pub fn check(&self, warnings: &mut Vec<String>) -> Result<Distribution> {
        self.refuse_weight()?;
        self.check_kind(warnings)
    }

    /// The paths of its files.
    pub fn files(&mut self) -> Vec<&mut PathBuf> {
        let listed = self
            .list
            .iter_mut()
            .filter_map(|list| if let ListOrMap::Map(table) = list { Some(table) } else { None });
        let own = self.histogram.iter_mut().chain(listed).filter_map(|table| table.file.as_mut());
        own.chain(self.mixture.iter_mut().flatten().flat_map(Self::files)).collect()
    }

    fn check_kind(&self, warnings: &mut Vec<String>) -> Result<Distribution> {
        require!(self.weight.is_none() || self.fraction.is_none(), "fraction", "takes the place of `weight`");
        let kinds = [
            self.constant.map(|value| Distribution::constant(value).under_key("constant")),
            self.uniform.as_ref().map(|limits| limits.check().under_key("uniform")),
            self.normal.as_ref().map(|spread| spread.check(false).under_key("normal")),
            self.lognormal.as_ref().map(|spread| spread.check(true).under_key("lognormal")),
            self.histogram.as_ref().map(|table| table.histogram(warnings).under_key("histogram")),
            self.list.as_ref().map(|list| list.as_map(Tabulated::of_values).list(warnings).under_key("list")),
            self.mixture.as_ref().map(|parts| Self::check_mixture(parts, warnings)),
        ];
        let mut given = kinds.into_iter().flatten();
        match (given.next(), given.next()) {
            (Some(only), None) => only,
            _ => Err(Error::input(
                "needs exactly one of constant, uniform, normal, lognormal, histogram, list and mixture",
            )),
        }
    }

    fn check_mixture(specs: &[Self], warnings: &mut Vec<String>) -> Result<Distribution> {
        let fractions: Vec<f64> = specs.iter().filter_map(|part| part.fraction).collect();
        if fractions.is_empty() {
            return Self::shares(specs, |part| part.check_kind(warnings)).map(Distribution::Mixture);
        }
        if specs.iter().any(|part| part.weight.is_some()) {
            warnings.push("a mixture of sizes has both `fraction` and `weight`, and all were taken for shares of the volume".into());
        }
        // As among phases, the parts with no share divide what is left.
        let open = specs.iter().filter(|part| part.weight().is_none()).count();
        let rest = Some((1.0 - fractions.iter().sum::<f64>()) / open as f64).filter(|&rest| rest > 0.0);
        let filled_in = |part: &Self| Self {
            fraction: if part.weight().is_none() { rest } else { part.fraction },
            ..part.clone()
        };
        let parts =
            Self::shares(&specs.iter().map(filled_in).collect::<Vec<_>>(), |part| part.check_kind(warnings))?;
        Ok(Distribution::Quotas { parts, by_volume: true })
    }
}

/// A lognormal distribution with this mean and deviation, cut off at `max`.
pub fn lognormal_sizes(mean: f64, sd: f64, max: f64) -> Result<Distribution> {
    Spread { mean, sd, min: None, max: Some(max) }.check(true)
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
        require!(kept > 1e-3, "min", "almost none of the distribution lies between min and max");
        Ok(Distribution::Gaussian { centre, width, is_logarithm, limits })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Purpose, Random};
    use crate::input::{values, yaml};

    fn mean_and_sd(text: &str) -> (f64, f64) {
        let distribution = values::typed::<DistributionSpec>(&yaml::parse(text).unwrap())
            .unwrap()
            .check(&mut Vec::new())
            .unwrap();
        let mut random = Random::new(1, Purpose::Sizes, 0);
        let mut draw = distribution.sampler(2);
        let values: Vec<f64> = (0..100_000).map(|_| draw(&mut random)).collect();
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
            ("mixture: [{fraction: 0.2, constant: 1}, {constant: 2}]", 1.5, 0.5),
            ("list: [1, 3]", 2.0, 1.0),
            ("list: {values: [1, 2], weights: [1, 4], by: volume}", 1.5, 0.5),
            ("histogram: {edges: [1, 4, 13], weights: [1, 3]}", 7.0, 12_f64.sqrt()),
        ] {
            let found = mean_and_sd(text);
            assert!((found.0 - mean).abs() < 0.04 && (found.1 - sd).abs() < 0.04, "{text}: {found:?}");
        }
    }
}

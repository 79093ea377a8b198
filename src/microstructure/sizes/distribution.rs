//! Checked distributions, and the volumes that are drawn from them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::{Error, Purpose, Random, Result};
use crate::geometry::ball_volume;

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
    /// Parts that get their shares to within one grain.
    Quotas {
        parts: Vec<(f64, Distribution)>,
        by_volume: bool,
    },
}

impl Distribution {
    pub fn constant(value: f64) -> Result<Self> {
        if value > 0.0 {
            Ok(Self::Uniform(value, value))
        } else {
            Err(Error::input(format!("must be above zero, and is {value}")))
        }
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

    /// Draws one value after another. A grain's volume goes as a value to this `power`.
    pub fn sampler(&self, power: i32) -> Sampler<'_> {
        match *self {
            Self::Uniform(min, max) => Box::new(move |random| min + (max - min) * random.unit()),
            Self::Gaussian { centre, width, is_logarithm, limits } => Box::new(move |random| {
                loop {
                    let value = centre + width * random.normal();
                    let value = if is_logarithm { libm::exp(value) } else { value };
                    // Limits that meet the mean of a narrow distribution can round either way.
                    if width < 1e-12 * centre.abs() || width == 0.0 || (value > limits.0 && value <= limits.1)
                    {
                        break value;
                    }
                }
            }),
            Self::Listed(ref values) => Box::new(|random| {
                let drawn = random.unit() * values[values.len() - 1].1;
                values[values.partition_point(|entry| entry.1 < drawn)].0
            }),
            Self::Mixture(ref parts) => {
                let mut samplers: Vec<Sampler> = parts.iter().map(|part| part.1.sampler(power)).collect();
                Box::new(move |random| samplers[random.weighted(parts.iter().map(|part| part.0))](random))
            }
            Self::Quotas { ref parts, by_volume } => by_quota(parts, power, by_volume),
        }
    }
}

type Sampler<'a> = Box<dyn FnMut(&mut Random) -> f64 + 'a>;

/// Each part fills at the rate of its share, and yields a grain whenever it has filled one. The
/// parts start at random within their first grains, so that no size comes early or late.
fn by_quota(parts: &[(f64, Distribution)], power: i32, by_volume: bool) -> Sampler<'_> {
    let mut samplers: Vec<Sampler> = parts.iter().map(|part| part.1.sampler(power)).collect();
    let duration =
        move |part: usize, value: f64| if by_volume { value.powi(power) } else { 1.0 } / parts[part].0;
    // Positive reals sort as their bits do.
    let (mut due, mut starts) = (BinaryHeap::new(), Vec::new());
    Box::new(move |random| {
        for (part, sampler) in samplers.iter_mut().enumerate().skip(starts.len()) {
            let (value, lead) = (sampler(random), random.unit());
            starts.push((0.0, lead));
            due.push(Reverse(((lead * duration(part, value)).to_bits(), part, value.to_bits())));
        }
        let Reverse((_, part, value)) = due.pop().expect("every part has a grain that is due");
        let (value, next, (start, lead)) = (f64::from_bits(value), samplers[part](random), &mut starts[part]);
        *start += duration(part, value);
        due.push(Reverse(((*start + *lead * duration(part, next)).to_bits(), part, next.to_bits())));
        value
    })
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
    /// With diameters taken for those of columns, if they have a height.
    pub fn in_columns(self, height: Option<f64>) -> Self {
        match (self, height) {
            (Self::Diameters(diameters), Some(height)) => Self::Columns(diameters, height),
            (other, _) => other,
        }
    }

    /// The volumes, in order. Only a table's come to an end.
    pub fn volumes(&self, dim: usize, mut random: Random) -> impl Iterator<Item = f64> + '_ {
        let mut draw = match self {
            Self::Diameters(distribution) => distribution.sampler(dim as i32),
            Self::Columns(distribution, _) => distribution.sampler(2),
            Self::Volumes(distribution) => distribution.sampler(1),
            Self::Equal | Self::Table(_) => Box::new(|_: &mut Random| 1.0),
        };
        (0..).map_while(move |index| match self {
            Self::Diameters(_) => Some(ball_volume(dim, draw(&mut random))),
            Self::Columns(_, height) => Some(height * ball_volume(2, draw(&mut random))),
            Self::Equal | Self::Volumes(_) => Some(draw(&mut random)),
            Self::Table(volumes) => volumes.get(index).copied(),
        })
    }

    /// The mean volume, to within a few per cent.
    pub fn rough_mean_volume(&self, dim: usize) -> f64 {
        let sample: Vec<f64> = self.volumes(dim, Random::new(0, Purpose::Estimates, 0)).take(4096).collect();
        sample.iter().sum::<f64>() / sample.len() as f64
    }
}

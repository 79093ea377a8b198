//! Random numbers whose meaning a seed keeps for good, on every platform.
//!
//! The generator is ChaCha8. The conversions to reals are written out here, because a library's
//! may change between its versions.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// What a stream is for. Each has its own, so that changing one leaves the others alone.
/// The numbers are part of what a seed means: add to them, and never change them.
#[derive(Clone, Copy)]
pub enum Purpose {
    Sizes = 1,
    Placement = 2,
    Orientations = 3,
    Estimates = 4,
    Nudges = 5,
    Mixtures = 6,
    Clusters = 7,
    Neighbours = 8,
    Lamellae = 9,
    SmallCells = 10,
    Shapes = 11,
    Inclusions = 12,
}

pub struct Random(ChaCha8Rng);

impl Random {
    /// `index` tells apart the streams of one purpose, such as those of the phases.
    pub fn new(seed: u64, purpose: Purpose, index: usize) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream((purpose as u64) << 32 | index as u64);
        Self(generator)
    }

    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Uniform in 0..count.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// Standard normal, by the Box-Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(1.0 - self.unit())).sqrt() * libm::cos(TAU * self.unit())
    }

    /// An index, with a probability proportional to its weight.
    pub fn weighted(&mut self, weights: impl Iterator<Item = f64> + Clone) -> usize {
        let mut left = self.unit() * weights.clone().sum::<f64>();
        let mut last = 0;
        for (index, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
            (left, last) = (left - weight, index);
            if left < 0.0 {
                break;
            }
        }
        last
    }
}

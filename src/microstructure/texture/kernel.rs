//! Smoothed textures: de la Vallee Poussin kernels around many orientations, sixteen at a time.

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::crystal::{Orientation, Symmetry};

const LANES: usize = 16;
/// Below this cosine a kernel is nothing, and its powers would be slow to compute.
const FAINTEST: f32 = 0.75;

/// Weighted orientations.
pub struct KernelCloud<'a> {
    symmetry: &'a Symmetry,
    /// The four parts of the quaternions, and the weights, which are 0 in spare lanes.
    packets: Vec<[[f32; LANES]; 5]>,
    /// How much of the kernel with a half-width of 20 degrees is added to that with one of 10.
    wide_share: f32,
}

impl<'a> KernelCloud<'a> {
    pub fn new(symmetry: &'a Symmetry, weighted: &[(Orientation, f64)], wide_share: f32) -> Self {
        let packet = |some: &[(Orientation, f64)]| {
            std::array::from_fn(|part| {
                std::array::from_fn(|lane| {
                    some.get(lane).map_or(0.0, |(orientation, weight)| {
                        *orientation.0.coords.get(part).unwrap_or(weight) as f32
                    })
                })
            })
        };
        Self { symmetry, packets: weighted.chunks(LANES).map(packet).collect(), wide_share }
    }

    /// Each of the first `count` orientations' weight, times its kernel at `centre`.
    pub fn terms(&self, centre: Orientation, count: usize) -> Vec<f32> {
        let equivalents: Vec<[f32; 4]> = self
            .symmetry
            .rotations
            .iter()
            .map(|&rotation| (centre * rotation).0.coords.cast().into())
            .collect();
        let mut terms = vec![0.0; count.next_multiple_of(LANES)];
        dispatch!(Level::new(), simd => self.fill(simd, &equivalents, terms.as_chunks_mut().0));
        terms.truncate(count);
        terms
    }

    /// Their sum, in an order that is the same on every processor.
    pub fn sum(&self, centre: Orientation, count: usize) -> f64 {
        let (terms, mut sums) = (self.terms(centre, count), [0.0; LANES]);
        let (packets, rest) = terms.as_chunks::<LANES>();
        packets
            .iter()
            .for_each(|packet| sums.iter_mut().zip(packet).for_each(|(sum, &term)| *sum += f64::from(term)));
        sums.iter().sum::<f64>() + rest.iter().map(|&term| f64::from(term)).sum::<f64>()
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, equivalents: &[[f32; 4]], terms: &mut [[f32; LANES]]) {
        for ([x, y, z, w, weights], terms) in self.packets.iter().zip(terms) {
            let parts = [
                f32x16::load_array_ref(simd, x),
                f32x16::load_array_ref(simd, y),
                f32x16::load_array_ref(simd, z),
                f32x16::load_array_ref(simd, w),
            ];
            let mut cosine = f32x16::splat(simd, FAINTEST);
            for own in equivalents {
                cosine = cosine.max(
                    (parts[0] * own[0] + parts[1] * own[1] + (parts[2] * own[2] + parts[3] * own[3])).abs(),
                );
            }
            let second = cosine * cosine;
            let fourth = second * second;
            let eighth = fourth * fourth;
            let sixteenth = eighth * eighth;
            // The power 46.
            let wide = sixteenth * sixteenth * (eighth * fourth * second);
            let narrow = (wide * wide) * (wide * wide);
            ((narrow + wide * self.wide_share) * f32x16::load_array_ref(simd, weights)).store_array(terms);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Purpose, Random};
    use crate::crystal::Laue;

    #[test]
    fn the_sums_are_those_of_the_plain_formula() {
        let mut random = Random::new(1, Purpose::Orientations, 0);
        for symmetry in Laue::ALL.map(Symmetry::new) {
            let weighted: Vec<_> =
                (0..1001).map(|_| (Orientation::random(&mut random), random.unit())).collect();
            for (centre, count) in [(weighted[3].0, 37), (Orientation::random(&mut random), 1001)] {
                let cosines = weighted[..count]
                    .iter()
                    .map(|&(other, weight)| (symmetry.closeness(centre, other), weight));
                let plain: f64 =
                    cosines.map(|(cosine, weight)| weight * (cosine.powi(184) + 0.3 * cosine.powi(46))).sum();
                assert!(
                    (KernelCloud::new(&symmetry, &weighted, 0.3).sum(centre, count) - plain).abs()
                        < 1e-4 * plain + 3e-4
                );
            }
        }
    }
}

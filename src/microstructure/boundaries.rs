//! The distribution of disorientations between neighbouring grains, and swaps that shape it.

use rayon::prelude::*;

use super::phase::{ANGLE_BINS, AngleHistogram, angle_bin};
use super::polycrystal::Microstructure;
use super::shares::largest_first;
use crate::base::Random;
use crate::crystal::Orientation;

const TRIES_PER_GRAIN: usize = 300;
const MOST_TRIES: usize = 5_000_000;
/// Only grains this alike in volume swap orientations, so the texture is kept.
const VOLUME_RATIO: f64 = 1.25;

impl Microstructure {
    /// The grains of a phase, and for each the places in that list of its neighbours.
    fn phase_graph(&self, phase: usize) -> (Vec<usize>, Vec<Vec<usize>>) {
        let members: Vec<usize> =
            (0..self.grains.len()).filter(|&grain| self.grains[grain].phase as usize == phase).collect();
        let places = |&grain: &usize| {
            self.shape(grain)
                .neighbours
                .iter()
                .filter_map(|other| members.binary_search(other).ok())
                .collect()
        };
        let neighbours = members.par_iter().map(places).collect();
        (members, neighbours)
    }

    pub fn neighbour_angles(&self, phase: usize) -> Option<AngleHistogram> {
        let (members, neighbours) = self.phase_graph(phase);
        let orientations: Vec<Orientation> =
            members.iter().map(|&grain| self.grains[grain].orientation()).collect();
        let pairs = neighbours
            .iter()
            .enumerate()
            .flat_map(|(a, around)| around.iter().filter(move |&&b| b < a).map(move |&b| (a, b)));
        AngleHistogram::of(
            pairs.map(|(a, b)| self.phases[phase].symmetry.disorientation(orientations[a], orientations[b])),
        )
    }

    /// Swaps orientations between grains of a phase wherever that brings it nearer to `target`.
    pub(super) fn match_neighbour_angles(
        &mut self,
        phase: usize,
        target: &AngleHistogram,
        random: &mut Random,
    ) {
        let (members, neighbours) = self.phase_graph(phase);
        let volumes: Vec<f64> = members.iter().map(|&grain| self.grains[grain].target_volume).collect();
        let mut orientations: Vec<Orientation> =
            members.iter().map(|&grain| self.grains[grain].orientation()).collect();
        let (order, symmetry) = (largest_first(&volumes), self.phases[phase].symmetry.clone());
        // Each pair is counted from both of its grains.
        let count =
            |excess: &mut [f64; ANGLE_BINS], orientations: &[Orientation], grain: usize, weight: f64| {
                neighbours[grain].iter().for_each(|&other| {
                    excess[angle_bin(symmetry.disorientation(orientations[grain], orientations[other]))] +=
                        weight
                });
            };
        let total = neighbours.iter().map(Vec::len).sum::<usize>() as f64;
        let mut excess = target.0.map(|share| -share * total);
        (0..members.len()).for_each(|grain| count(&mut excess, &orientations, grain, 1.0));
        let cost = |excess: &[f64; ANGLE_BINS]| excess.iter().map(|count| count * count).sum::<f64>();
        for _ in 0..(TRIES_PER_GRAIN * members.len()).min(MOST_TRIES) {
            let a = random.below(members.len());
            let first = order.partition_point(|&other| volumes[other] > volumes[a] * VOLUME_RATIO);
            let b = order[first
                + random.below(
                    order.partition_point(|&other| volumes[other] >= volumes[a] / VOLUME_RATIO) - first,
                )];
            let mut trial = excess;
            [a, b].iter().for_each(|&grain| count(&mut trial, &orientations, grain, -2.0));
            orientations.swap(a, b);
            [a, b].iter().for_each(|&grain| count(&mut trial, &orientations, grain, 2.0));
            if cost(&trial) < cost(&excess) {
                excess = trial;
                let [first, second] = [a, b].map(|grain| self.grains[members[grain]].euler);
                (self.grains[members[a]].euler, self.grains[members[b]].euler) = (second, first);
            } else {
                orientations.swap(a, b);
            }
        }
    }
}

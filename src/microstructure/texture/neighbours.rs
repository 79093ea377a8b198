//! The distribution of disorientations between neighbouring grains, and swaps that shape it.

use rayon::prelude::*;

use crate::base::{GrainId, Random};
use crate::crystal::{Orientation, Symmetry};
use crate::microstructure::phase::{ANGLE_BINS, AngleHistogram, angle_bin};
use crate::microstructure::polycrystal::{Grain, Microstructure};
use crate::microstructure::shares::largest_first;
use crate::tessellation::Tessellation;

const TRIES_PER_GRAIN: usize = 300;
const MOST_TRIES: usize = 5_000_000;
/// Only grains this alike in volume swap orientations, so the texture is kept.
const VOLUME_RATIO: f64 = 1.25;

/// The disorientations between the neighbouring grains of a phase, if there are any.
pub fn neighbour_angles(microstructure: &Microstructure, phase: usize) -> Option<AngleHistogram> {
    let PhaseGraph { members, neighbours } =
        PhaseGraph::new(&microstructure.grains, &*microstructure.tessellation, phase);
    let symmetry = &microstructure.phases[phase].symmetry;
    let orientations: Vec<Orientation> =
        members.iter().map(|&grain| microstructure.grains[grain].orientation()).collect();
    let pairs = neighbours
        .iter()
        .enumerate()
        .flat_map(|(a, around)| around.iter().filter(move |&&b| b < a).map(move |&b| (a, b)));
    AngleHistogram::of(pairs.map(|(a, b)| symmetry.disorientation(orientations[a], orientations[b])))
}

/// The grains of a phase, and for each the places in that list of its neighbours.
pub struct PhaseGraph {
    members: Vec<GrainId>,
    neighbours: Vec<Vec<usize>>,
}

impl PhaseGraph {
    pub fn new(grains: &[Grain], tessellation: &dyn Tessellation, phase: usize) -> Self {
        let members: Vec<GrainId> =
            GrainId::all(grains.len()).filter(|&grain| grains[grain].phase as usize == phase).collect();
        let places = |&grain: &GrainId| {
            let around = tessellation.shape(grain, grains[grain].centroid).neighbours;
            around.iter().filter_map(|other| members.binary_search(other).ok()).collect()
        };
        Self { neighbours: members.par_iter().map(places).collect(), members }
    }

    /// Swaps orientations between the grains wherever that brings their angles nearer to `target`.
    pub fn match_angles(
        &self,
        grains: &mut [Grain],
        symmetry: &Symmetry,
        target: &AngleHistogram,
        random: &mut Random,
    ) {
        let Self { members, neighbours } = self;
        let volumes: Vec<f64> = members.iter().map(|&grain| grains[grain].target_volume).collect();
        let mut orientations: Vec<Orientation> =
            members.iter().map(|&grain| grains[grain].orientation()).collect();
        let order = largest_first(&volumes);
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
                let [first, second] = [a, b].map(|grain| grains[members[grain]].euler);
                (grains[members[a]].euler, grains[members[b]].euler) = (second, first);
            } else {
                orientations.swap(a, b);
            }
        }
    }
}

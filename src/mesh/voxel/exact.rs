//! Gives each grain its share of the voxels, to within one.
//!
//! The cheapest flow between neighbouring grains says how many voxels must cross each boundary, and
//! no fewer would do. Those that lean most to the other side cross, unless that would cut their grain.

use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;

use super::flow::Network;
use super::labels::VoxelLabels;
use super::sample::voxel_counts;
use crate::base::{Cancellation, Error, GrainId, Result};
use crate::geometry::precise_sum;
use crate::mesh::grid::VoxelGrid;
use crate::microstructure::Microstructure;

/// A round leaves only the voxels that could not be spared, so few are needed.
const ROUNDS: usize = 200;

/// The grain that gives a voxel, and the one that takes it.
type VoxelCrossing = (GrainId, GrainId);

struct Balance<'a> {
    labels: VoxelLabels<'a>,
    counts: Vec<u64>,
    /// The fewest voxels that each grain may have, and the most.
    limits: Vec<[u64; 2]>,
    /// The sampled grain of each voxel that has been moved.
    sampled: FxHashMap<usize, GrainId>,
    /// Where no voxel could cross.
    blocked: FxHashSet<VoxelCrossing>,
}

/// Returns how many voxels now differ from the sampled ones.
pub fn make_volumes_exact(
    grains: &mut [GrainId],
    grid: &VoxelGrid,
    microstructure: &Microstructure,
    cancellation: &Cancellation,
) -> Result<usize> {
    let counts = voxel_counts(grains, microstructure.grains.len());
    let limits = limits(&microstructure.target_volumes(), counts.iter().sum());
    let labels = VoxelLabels::new(grains, grid.cells, &microstructure.domain);
    let mut balance =
        Balance { labels, counts, limits, sampled: FxHashMap::default(), blocked: FxHashSet::default() };
    let mut when_unblocked = u64::MAX;
    for _ in 0..ROUNDS {
        cancellation.check()?;
        balance.plant_missing(grid, microstructure);
        let misfit = balance.misfit();
        if misfit == 0 {
            return Ok(balance
                .sampled
                .iter()
                .filter(|(voxel, grain)| balance.labels.grains[**voxel] != **grain)
                .count());
        }
        if !balance.move_voxels(balance.cheapest_crossings()) {
            if misfit >= std::mem::replace(&mut when_unblocked, misfit) {
                break;
            }
            // Other moves may have freed them since.
            balance.blocked.clear();
        }
    }
    Err(Error::at_key(
        "mesh.volumes",
        format!(
            "the grid of {:?} is too coarse to give every grain its share without cutting one apart. Raise mesh.cells, or use `sampled`",
            grid.sides()
        ),
    ))
}

/// The whole numbers on either side of each grain's share. One whose share is under a voxel gets
/// that voxel, if the others can spare it.
fn limits(volumes: &[f64], voxels: u64) -> Vec<[u64; 2]> {
    let total = precise_sum(volumes.iter().copied());
    let around = |volume: &f64| {
        let share = volume / total * voxels as f64;
        [(share + 1e-6).floor() as u64, (share - 1e-6).ceil().max(1.0) as u64]
    };
    let mut limits: Vec<[u64; 2]> = volumes.iter().map(around).collect();
    if limits.iter().map(|[least, _]| least.max(&1)).sum::<u64>() <= voxels {
        limits.iter_mut().for_each(|[least, _]| *least = 1.max(*least));
    }
    limits
}

impl Balance<'_> {
    fn misfit(&self) -> u64 {
        self.counts
            .iter()
            .zip(&self.limits)
            .map(|(&count, &[least, most])| count.abs_diff(count.clamp(least, most)))
            .sum()
    }

    fn give(&mut self, voxel: usize, to: GrainId) {
        let from = std::mem::replace(&mut self.labels.grains[voxel], to);
        self.sampled.entry(voxel).or_insert(from);
        self.counts[from] -= 1;
        self.counts[to] += 1;
    }

    fn can_take(&self, voxel: usize) -> bool {
        let grain = self.labels.grains[voxel];
        grain != GrainId::NONE
            && self.counts[grain] > self.limits[grain][0].min(1)
            && self.labels.can_spare(voxel)
    }

    /// A grain with no voxel has no boundary to grow from, so it gets one near its centroid.
    fn plant_missing(&mut self, grid: &VoxelGrid, microstructure: &Microstructure) {
        for grain in GrainId::all(self.counts.len()) {
            if self.counts[grain] > 0 || self.limits[grain][0] == 0 {
                continue;
            }
            let near = self.labels.near(grid.voxel_at(&microstructure.grains[grain].centroid));
            if let Some(voxel) =
                near.flat_map(|voxel| self.labels.near(voxel)).find(|&voxel| self.can_take(voxel))
            {
                self.give(voxel, grain);
            }
        }
    }

    /// How many voxels are to cross each boundary. A further node takes the voxels that grains keep
    /// above their fewest.
    fn cheapest_crossings(&self) -> BTreeMap<VoxelCrossing, usize> {
        let blocks = self.labels.fold_faces(|areas: &mut FxHashMap<VoxelCrossing, i32>, voxels| {
            let [a, b] = voxels.map(|voxel| self.labels.grains[voxel]);
            *areas.entry((a.min(b), a.max(b))).or_default() += 1;
        });
        let mut areas: Vec<(VoxelCrossing, i32)> = blocks.into_iter().flatten().collect();
        areas.par_sort_unstable();
        let mut surplus: Vec<i64> = self
            .counts
            .iter()
            .zip(&self.limits)
            .map(|(&count, &[least, _])| count as i64 - least as i64)
            .collect();
        surplus.push(-surplus.iter().sum::<i64>());
        let (mut network, mut links) = (Network::new(surplus), Vec::new());
        for (grain, [least, most]) in self.limits.iter().enumerate() {
            network.link(grain, self.limits.len(), (most - least) as i32, 0);
        }
        for same in areas.chunk_by(|a, b| a.0 == b.0) {
            let ((a, b), area) = (same[0].0, same.iter().map(|entry| entry.1).sum());
            for (from, to) in [(a, b), (b, a)].into_iter().filter(|crossing| !self.blocked.contains(crossing))
            {
                links.push(((from, to), network.link(from.index(), to.index(), area, 1)));
            }
        }
        network.solve();
        links
            .into_iter()
            .map(|(crossing, link)| (crossing, network.flow(link)))
            .filter(|entry| entry.1 > 0)
            .collect()
    }

    /// Returns whether any were to be moved.
    fn move_voxels(&mut self, wanted: BTreeMap<VoxelCrossing, usize>) -> bool {
        let (labels, places): (_, FxHashMap<VoxelCrossing, usize>) =
            (&self.labels, wanted.keys().copied().zip(0..).collect());
        let mut gives = vec![false; self.counts.len()];
        wanted.keys().for_each(|&(from, _)| gives[from] = true);
        let blocks = labels.fold_faces(|candidates: &mut Vec<(usize, Reverse<i32>, usize)>, [a, b]| {
            for (voxel, to) in [(a, labels.grains[b]), (b, labels.grains[a])] {
                if let Some(&place) = Some(labels.grains[voxel])
                    .filter(|&from| gives[from])
                    .and_then(|from| places.get(&(from, to)))
                {
                    candidates.push((place, Reverse(labels.leaning(voxel, to)), voxel));
                }
            }
        });
        let mut candidates = blocks.concat();
        candidates.par_sort_unstable();
        let mut left: Vec<(VoxelCrossing, usize)> =
            wanted.iter().map(|(&crossing, &count)| (crossing, count)).collect();
        // A grain that passes voxels on may first have to receive them.
        for _ in 0..2 {
            for &(place, _, voxel) in &candidates {
                let ((from, to), count) = left[place];
                if count > 0
                    && self.labels.grains[voxel] == from
                    && self.labels.touches(voxel, to)
                    && self.can_take(voxel)
                {
                    self.give(voxel, to);
                    left[place].1 -= 1;
                }
            }
        }
        self.blocked.extend(
            left.into_iter().filter(|(crossing, count)| wanted[crossing] == *count).map(|entry| entry.0),
        );
        !wanted.is_empty()
    }
}

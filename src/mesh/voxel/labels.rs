//! The grain of each voxel, and changes to it that make no island.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::base::GrainId;
use crate::geometry::Domain;

/// The voxels around one, and itself in the middle: x fastest, from -1 to 1.
const AROUND: usize = 27;
const MIDDLE: usize = 13;
/// Those of them that share a face with it.
const FACES: [usize; 6] = [4, 10, 12, 14, 16, 22];
/// How many voxels are searched for another way round one that is to be taken away.
const DETOUR: usize = 4096;

pub struct VoxelLabels<'a> {
    pub grains: &'a mut [GrainId],
    cells: [usize; 3],
    periodic: [bool; 3],
}

impl<'a> VoxelLabels<'a> {
    pub fn new(grains: &'a mut [GrainId], cells: [usize; 3], domain: &Domain) -> Self {
        // With fewer than three layers, the way round leads to no other neighbour.
        Self { grains, cells, periodic: [0, 1, 2].map(|axis| domain.periodic[axis] && cells[axis] > 2) }
    }

    /// The layer that is `step - 1` on from another.
    #[inline]
    fn layer(&self, axis: usize, from: usize, step: usize) -> Option<usize> {
        let (count, to) = (self.cells[axis], (from + step).wrapping_sub(1));
        if to < count { Some(to) } else { self.periodic[axis].then(|| if from == 0 { count - 1 } else { 0 }) }
    }

    fn around(&self, voxel: usize) -> [Option<usize>; AROUND] {
        let [across, up, _] = self.cells;
        let site = [voxel % across, voxel / across % up, voxel / across / up];
        let [x, y, z] = [0, 1, 2].map(|axis| [0, 1, 2].map(|step| self.layer(axis, site[axis], step)));
        std::array::from_fn(|at| Some(x[at % 3]? + across * (y[at / 3 % 3]? + up * z[at / 9]?)))
    }

    /// A bit for each of those voxels that is of this grain.
    fn members(&self, around: &[Option<usize>; AROUND], grain: GrainId) -> u32 {
        (0..AROUND)
            .filter(|&at| around[at].is_some_and(|voxel| self.grains[voxel] == grain))
            .map(|at| 1 << at)
            .sum()
    }

    /// Folds each block of rows over its faces between two grains, given as the two voxels.
    pub fn fold_faces<T: Default + Send>(&self, add: impl Fn(&mut T, [usize; 2]) + Sync) -> Vec<T> {
        let [across, up, deep] = self.cells;
        let of_block = |block: usize| {
            let mut folded = T::default();
            for row in 1024 * block..(1024 * block + 1024).min(up * deep) {
                let (y, z, start) = (row % up, row / up, row * across);
                let round = self.periodic[0].then_some((start + across - 1, start, 1));
                let beside =
                    [self.layer(1, y, 2).map(|y| y + up * z), self.layer(2, z, 2).map(|z| y + up * z)];
                let runs = beside
                    .into_iter()
                    .flatten()
                    .map(|other| (start, other * across, across))
                    .chain([(start, start + 1, across - 1)])
                    .chain(round);
                for (first, second, length) in runs {
                    let pairs = self.grains[first..][..length]
                        .iter()
                        .zip(&self.grains[second..][..length])
                        .enumerate();
                    pairs
                        .filter(|&(_, (a, b))| a != b && *a.max(b) != GrainId::NONE)
                        .for_each(|(x, _)| add(&mut folded, [first + x, second + x]));
                }
            }
            folded
        };
        (0..(up * deep).div_ceil(1024)).into_par_iter().map(of_block).collect()
    }

    /// How much more a voxel is surrounded by `other` than by its own grain. On a flat boundary,
    /// the highest are those that the boundary cuts most nearly in half.
    pub fn leaning(&self, voxel: usize, other: GrainId) -> i32 {
        let (around, faces) = (self.around(voxel), FACES.iter().map(|at| 1 << at).sum::<u32>());
        let weight = |members: u32| (members.count_ones() + 2 * (members & faces).count_ones()) as i32;
        weight(self.members(&around, other)) - weight(self.members(&around, self.grains[voxel]))
    }

    pub fn touches(&self, voxel: usize, grain: GrainId) -> bool {
        let members = self.members(&self.around(voxel), grain);
        FACES.iter().any(|at| members >> at & 1 == 1)
    }

    /// The voxel and those around it.
    pub fn near(&self, voxel: usize) -> impl Iterator<Item = usize> + use<> {
        std::iter::once(voxel).chain(self.around(voxel).into_iter().flatten())
    }

    /// Whether its neighbours of the same grain stay joined without it.
    pub fn can_spare(&self, voxel: usize) -> bool {
        let (around, grain) = (self.around(voxel), self.grains[voxel]);
        let members = self.members(&around, grain) & !(1 << MIDDLE);
        let touching: u32 = FACES.iter().map(|at| members & 1 << at).sum();
        // The bits that have a neighbour above them along x, and along y.
        let (mut joined, along_x, along_y) =
            (touching & touching.wrapping_neg(), 0o333_333_333, 0o077_077_077);
        loop {
            let grown = members
                & (joined
                    | (joined & along_x) << 1
                    | joined >> 1 & along_x
                    | (joined & along_y) << 3
                    | joined >> 3 & along_y
                    | joined << 9
                    | joined >> 9);
            if grown == joined {
                return touching & !joined == 0 || self.has_detour(voxel, &around);
            }
            joined = grown;
        }
    }

    fn has_detour(&self, voxel: usize, around: &[Option<usize>; AROUND]) -> bool {
        let grain = self.grains[voxel];
        let joined_to = |around: [Option<usize>; AROUND]| {
            FACES.into_iter().filter_map(move |at| around[at]).filter(|&other| self.grains[other] == grain)
        };
        let mut missing: Vec<usize> = joined_to(*around).collect();
        let mut found = Vec::from_iter(missing.pop());
        let (mut seen, mut searched): (FxHashSet<usize>, _) =
            (found.iter().copied().chain([voxel]).collect(), 0);
        while !missing.is_empty() && searched < found.len().min(DETOUR) {
            found.extend(joined_to(self.around(found[searched])).filter(|&other| seen.insert(other)));
            missing.retain(|other| !seen.contains(other));
            searched += 1;
        }
        missing.is_empty()
    }
}

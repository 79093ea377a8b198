//! A box of voxels, each with a grain.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::base::{DisjointSets, GrainId};
use crate::geometry::{BoxSide, Domain, Vec3, grid_sites};

#[derive(Clone)]
pub struct LabelImage {
    /// Along each axis. A 2D image has one layer.
    pub cells: [usize; 3],
    /// x fastest.
    pub grains: Vec<GrainId>,
}

/// Voxels of one grain that are joined by faces.
pub struct VoxelPart {
    pub grain: GrainId,
    pub voxels: usize,
    /// The first of them, which names the part.
    pub first: u32,
}

impl LabelImage {
    #[inline]
    pub fn site(&self, voxel: usize) -> [usize; 3] {
        let [across, up, _] = self.cells;
        [voxel % across, voxel / across % up, voxel / across / up]
    }

    #[inline]
    pub fn voxel(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.cells[0] * (y + self.cells[1] * z)
    }

    /// The sides of a voxel. In 2D, z is 0.
    pub fn spacing(&self, domain: &Domain) -> Vec3 {
        Vec3::from_fn(|axis, _| domain.size[axis] / self.cells[axis] as f64)
    }

    /// The site of the voxel that holds a point of the box.
    #[inline]
    pub fn site_at(&self, domain: &Domain, point: &Vec3) -> [usize; 3] {
        [0, 1, 2].map(|axis| {
            ((point[axis] / domain.size[axis] * self.cells[axis] as f64) as usize).min(self.cells[axis] - 1)
        })
    }

    /// The voxel behind one side of another. `None` at a wall.
    #[inline]
    pub fn beside(&self, mut site: [usize; 3], side: BoxSide, periodic: [bool; 3]) -> Option<usize> {
        let (count, own) = (self.cells[side.axis], site[side.axis]);
        site[side.axis] = match (side.is_high, own) {
            (true, _) if own + 1 < count => own + 1,
            (false, 1..) => own - 1,
            _ if periodic[side.axis] => count - 1 - own,
            _ => return None,
        };
        Some(self.voxel(site))
    }

    /// Each voxel's site, with an axis and the next voxel along that.
    pub fn faces(&self, periodic: [bool; 3]) -> impl Iterator<Item = ([usize; 3], usize, [usize; 2])> + '_ {
        grid_sites(self.cells).enumerate().flat_map(move |(voxel, site)| {
            (0..3).filter_map(move |axis| {
                Some((site, axis, [voxel, self.beside(site, BoxSide::high(axis), periodic)?]))
            })
        })
    }

    /// The parts, and for each voxel the first of its part.
    pub fn parts(&self, periodic: [bool; 3]) -> (Vec<VoxelPart>, Vec<u32>) {
        let mut sets = DisjointSets::new(self.grains.len());
        let joined = self.faces(periodic).filter(|(.., [a, b])| self.grains[*a] == self.grains[*b]);
        joined.for_each(|(.., [a, b])| sets.join(a as u32, b as u32));
        let (firsts, mut counts) = (sets.into_firsts(), BTreeMap::<u32, usize>::new());
        firsts.chunk_by(|a, b| a == b).for_each(|run| *counts.entry(run[0]).or_default() += run.len());
        let part =
            |(first, voxels): (u32, usize)| VoxelPart { grain: self.grains[first as usize], voxels, first };
        (counts.into_iter().map(part).collect(), firsts)
    }

    /// Grows the grains into the voxels that have none, a layer at a time. A voxel joins its commonest neighbour.
    pub fn fill(&mut self, periodic: [bool; 3]) {
        let around = |image: &Self, voxel: usize| {
            BoxSide::ALL.map(|side| image.beside(image.site(voxel), side, periodic))
        };
        let mut front: Vec<usize> = (0..self.grains.len())
            .into_par_iter()
            .filter(|&voxel| self.grains[voxel] == GrainId::NONE)
            .collect();
        while !front.is_empty() {
            let choose = |&voxel: &usize| {
                let grains =
                    around(self, voxel).map(|other| other.map_or(GrainId::NONE, |other| self.grains[other]));
                let votes = |grain: &GrainId| grains.iter().filter(|&other| other == grain).count();
                Some((voxel, grains.into_iter().filter(|&grain| grain != GrainId::NONE).max_by_key(votes)?))
            };
            let joined: Vec<(usize, GrainId)> = front.par_iter().filter_map(choose).collect();
            joined.iter().for_each(|&(voxel, grain)| self.grains[voxel] = grain);
            front = joined
                .iter()
                .flat_map(|entry| around(self, entry.0))
                .flatten()
                .filter(|&other| self.grains[other] == GrainId::NONE)
                .collect();
            front.sort_unstable();
            front.dedup();
        }
    }

    /// The voxels from the sites `first` on, so many along each axis.
    pub fn cropped(&self, first: [usize; 3], cells: [usize; 3]) -> Self {
        let grain =
            |site: [usize; 3]| self.grains[self.voxel([0, 1, 2].map(|axis| first[axis] + site[axis]))];
        Self { cells, grains: grid_sites(cells).map(grain).collect() }
    }
}

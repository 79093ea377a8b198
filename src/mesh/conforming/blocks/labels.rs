//! Gives each cube of a grid a grain, so that every grain meets every node in one piece with no hole.
//!
//! Only then can a grain be wrapped in a layer of elements. A mesh that is cut to a periodic box has the
//! same grains in the layers on both sides of its faces, so that those stay flat.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{Cancellation, GrainId, Purpose, Random, Result};
use crate::geometry::{BoxSide, Domain, Vec3, grid_sites};
use crate::mesh::conforming::plan::MeshTask;
use crate::tessellation::{GrainField, LabelImage};

/// What it costs that a grain is pinched at a node, that its faces there look both ways along an axis, and that it has a face.
const PINCH: f64 = 100.0;
const TWIST: f64 = 2.0;
const FACE: f64 = 0.125;
/// What it costs that a cube's centre is a spacing outside its grain.
const DISTANCE: f64 = 4.0;
/// A grain with no more cubes than this gives one up only to mend a pinch.
const FEW: usize = 8;
const ROUNDS: usize = 60;
/// For each axis, the lower four of the cubes around a node, as bits.
const LOWER: [u8; 3] = [0x55, 0x33, 0x0f];

/// Whether some of the eight cubes around a node are joined by faces.
fn is_joined(cubes: u8) -> bool {
    let spread = |reached: u8, axis: usize| {
        reached | cubes & ((reached & LOWER[axis]) << (1 << axis) | (reached & !LOWER[axis]) >> (1 << axis))
    };
    (0..18).fold(cubes & cubes.wrapping_neg(), |reached, turn| spread(reached, turn % 3)) == cubes
}

/// What it costs that a grain has these.
fn cost_of(cubes: u8) -> f64 {
    let along = |axis: usize| {
        let (low, high) = (cubes & LOWER[axis], cubes >> (1 << axis) & LOWER[axis]);
        FACE * f64::from((low ^ high).count_ones())
            + if low & !high != 0 && high & !low != 0 { TWIST } else { 0.0 }
    };
    (0..3).map(along).sum::<f64>() + if is_joined(cubes) && is_joined(!cubes) { 0.0 } else { PINCH }
}

/// The cubes around a node, x fastest. At a wall, those inside stand for those beyond.
pub fn cubes_around(image: &LabelImage, periodic: [bool; 3], node: [usize; 3]) -> [usize; 8] {
    let layers = [0, 1, 2].map(|axis| match (image.cells[axis], periodic[axis]) {
        (count, true) => [(node[axis] + count - 1) % count, node[axis] % count],
        (count, false) => [node[axis].saturating_sub(1), node[axis].min(count - 1)],
    });
    std::array::from_fn(|bits| {
        image.voxel([layers[0][bits & 1], layers[1][bits >> 1 & 1], layers[2][bits >> 2]])
    })
}

struct Labelling<'a> {
    field: &'a dyn GrainField,
    domain: &'a Domain,
    /// The two layers at a flat periodic face are here one, the first.
    image: LabelImage,
    cells: [usize; 3],
    counts: Vec<usize>,
    stand_alone: Vec<bool>,
    costs: [f64; 256],
}

/// `None` if a grain is left with no cube, or pinched.
pub fn sound_labels(
    field: &dyn GrainField,
    task: &MeshTask,
    cells: [usize; 3],
) -> Result<Option<LabelImage>> {
    let (domain, count) = (&task.domain, task.targets.len());
    let own_cells =
        [0, 1, 2].map(|axis| cells[axis] - usize::from(domain.periodic[axis] && task.options.is_cut_to_box));
    let mut labelling = Labelling {
        field,
        domain,
        image: LabelImage { cells: own_cells, grains: Vec::new() },
        cells,
        counts: vec![0; count],
        stand_alone: GrainId::all(count).map(|grain| field.stands_alone(grain)).collect(),
        costs: std::array::from_fn(|cubes| cost_of(cubes as u8)),
    };
    labelling.image.grains = (0..own_cells.iter().product())
        .into_par_iter()
        .map(|cube| field.label(&labelling.centre(cube)))
        .collect();
    labelling.image.grains.iter().for_each(|&grain| labelling.counts[grain] += 1);
    labelling.plant_missing();
    if labelling.counts.contains(&0) || !labelling.mend(task.monitor.cancellation)? {
        return Ok(None);
    }
    let image = &labelling.image;
    let grains = grid_sites(cells)
        .map(|site| image.grains[image.voxel([0, 1, 2].map(|axis| site[axis] % own_cells[axis]))])
        .collect();
    Ok(Some(LabelImage { cells, grains }))
}

impl Labelling<'_> {
    fn spacing(&self) -> Vec3 {
        Vec3::from_fn(|axis, _| self.domain.size[axis] / self.cells[axis] as f64)
    }

    fn centre(&self, cube: usize) -> Vec3 {
        let site = self.image.site(cube);
        let is_seam = |axis: usize| site[axis] == 0 && self.image.cells[axis] < self.cells[axis];
        Vec3::from_fn(|axis, _| if is_seam(axis) { 1e-6 } else { site[axis] as f64 + 0.5 })
            .component_mul(&self.spacing())
    }

    fn give(&mut self, cube: usize, grain: GrainId) {
        self.counts[std::mem::replace(&mut self.image.grains[cube], grain)] -= 1;
        self.counts[grain] += 1;
    }

    fn nodes_of(&self, cube: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        let site = self.image.site(cube);
        (0..8).map(move |bits| [0, 1, 2].map(|axis| site[axis] + (bits >> axis & 1)))
    }

    /// Those that share a node with it, some of them several times.
    fn cubes_near(&self, cube: usize) -> impl Iterator<Item = usize> + '_ {
        self.nodes_of(cube).flat_map(|node| cubes_around(&self.image, self.domain.periodic, node))
    }

    /// A grain that no centre lies in gets the nearest cube that another can spare.
    fn plant_missing(&mut self) {
        for (grain, point) in if self.counts.contains(&0) { self.field.witnesses() } else { Vec::new() } {
            let own = self.image.voxel([0, 1, 2].map(|axis| {
                ((point[axis] / self.spacing()[axis]) as usize).min(self.cells[axis] - 1)
                    % self.image.cells[axis]
            }));
            let distance = |cube: &usize| self.domain.shortest(self.centre(*cube) - point).norm();
            let spare = self
                .cubes_near(own)
                .filter(|&cube| self.counts[grain] == 0 && self.counts[self.image.grains[cube]] > 1);
            if let Some(cube) = spare.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                self.give(cube, grain);
            }
        }
    }

    /// That of the nodes of a cube, if it had this grain.
    fn cost_with(&self, cube: usize, grain: GrainId) -> f64 {
        let of_node = |node: [usize; 3]| {
            let grains = cubes_around(&self.image, self.domain.periodic, node)
                .map(|other| if other == cube { grain } else { self.image.grains[other] });
            let is_on_wall =
                (0..3).any(|axis| !self.domain.periodic[axis] && node[axis].is_multiple_of(self.cells[axis]));
            let (mut left, mut cost, mut alone) = (u8::MAX, 0.0, u8::from(is_on_wall));
            while left != 0 {
                let own = grains[left.trailing_zeros() as usize];
                let cubes = (0..8).fold(0, |cubes, bit| cubes | u8::from(grains[bit] == own) << bit);
                (left, cost, alone) = (
                    left & !cubes,
                    cost + self.costs[usize::from(cubes)],
                    alone + u8::from(self.stand_alone[own]),
                );
            }
            cost + PINCH * f64::from(alone.saturating_sub(1))
        };
        self.nodes_of(cube).map(of_node).sum()
    }

    /// The neighbours' grains that a cube could take.
    fn choices(&self, cube: usize) -> SmallVec<[GrainId; 6]> {
        let (site, own) = (self.image.site(cube), self.image.grains[cube]);
        let beside =
            BoxSide::ALL.into_iter().filter_map(|side| self.image.beside(site, side, self.domain.periodic));
        let mut grains: SmallVec<[GrainId; 6]> =
            beside.map(|other| self.image.grains[other]).filter(|&grain| grain != own).collect();
        grains.sort_unstable();
        grains.dedup();
        grains
    }

    /// What is gained by the best of the choices, that choice, and whether the cube has a pinch.
    fn best_change(&self, cube: usize) -> Option<(f64, GrainId, bool)> {
        let (own, choices, spacing) = (self.image.grains[cube], self.choices(cube), self.spacing().max());
        let before = choices.first().map(|_| self.cost_with(cube, own))?;
        let gain = |grain: GrainId| {
            let gain = before
                - self.cost_with(cube, grain)
                - if self.counts[own] <= FEW { 0.3 * PINCH } else { 0.0 };
            let tangent = (gain > 0.0 || before >= PINCH)
                .then(|| self.field.tangent([own, grain], &self.centre(cube), spacing));
            (
                gain - DISTANCE
                    * tangent.flatten().map_or(0.5, |(_, ahead)| (ahead / spacing).clamp(-2.0, 2.0)),
                grain,
                before >= PINCH,
            )
        };
        choices.into_iter().map(gain).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Changes cubes while that gains. Where a pinch stays, ever worse changes are tried. Returns whether none is left.
    fn mend(&mut self, cancellation: &Cancellation) -> Result<bool> {
        let (mut open, mut random): (Vec<usize>, _) =
            ((0..self.image.grains.len()).collect(), Random::new(0, Purpose::Nudges, 0));
        for round in 0..ROUNDS {
            cancellation.check()?;
            let is_promising = |&cube: &usize| {
                self.best_change(cube).is_some_and(|(gain, _, is_pinched)| gain > 0.0 || is_pinched)
            };
            let promising: Vec<usize> =
                std::mem::take(&mut open).into_par_iter().filter(is_promising).collect();
            let mut is_sound = true;
            for cube in promising {
                let Some((gain, grain, is_pinched)) = self.best_change(cube) else { continue };
                let daring = if is_pinched && round > 1 { 2.5 * PINCH * random.unit().powi(3) } else { 0.0 };
                let is_changed = gain + daring > 1e-9 && self.counts[self.image.grains[cube]] > 1;
                if is_changed {
                    self.give(cube, grain);
                }
                if is_changed || is_pinched {
                    open.extend(self.cubes_near(cube));
                }
                is_sound &= self.cost_with(cube, self.image.grains[cube]) < PINCH;
            }
            if is_sound && round > 1 {
                return Ok(true);
            }
            open.par_sort_unstable();
            open.dedup();
        }
        Ok(false)
    }
}

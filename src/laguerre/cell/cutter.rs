//! Builds one Laguerre cell.
//!
//! The cell is first cut by hints, normally its neighbours in the previous diagram, which leaves
//! it nearly finished. The tree is then searched for every other generator that could cut it.
//! Hints only save time: the result is the true cell whatever they are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fearless_simd::Simd;

use super::sites::Sites;
use super::tree::Viewpoint;
use crate::geometry::{Bounds, Clip, ConvexCell, CuttingPlane, Label, Vec3};
use crate::solving::FAN;

/// Why a cell has no shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lost {
    Empty,
    TooManyFaces,
}

/// A sweep gives up when this many nodes of one level may matter.
const SWEEP_WIDTH: usize = 192;
/// After this many nodes, the nearest-first search tests vertices and not just their box.
const PATIENCE: usize = 64;
/// How many leaves stand in for missing hints.
const NEAREST_LEAVES: usize = 4;
const RECENT: usize = 512;

/// A cell and the scratch space to cut it. Coordinates are relative to the cell's generator.
pub struct Cutter<C> {
    pub cell: C,
    slot: usize,
    home: Viewpoint,
    /// Labels already tried, by generator. One that is overwritten is merely tried twice.
    tried: [(Label, u32); RECENT],
    /// Tells this cell's entries in `tried` from those of earlier cells.
    stamp: u32,
    /// The planes to cut with next.
    pending: Vec<Label>,
    /// Nodes of one level of the tree, and of the next, as (index, image).
    frontier: Box<[[Label; SWEEP_WIDTH + 2 * FAN]; 2]>,
    /// Distance, height above the leaves, and (index, image) of the nodes to visit.
    queue: BinaryHeap<Reverse<(u32, u32, Label)>>,
    by_distance: Vec<(u32, Label)>,
}

impl<C: Default> Default for Cutter<C> {
    fn default() -> Self {
        Self {
            cell: C::default(),
            slot: 0,
            home: Viewpoint { origin: Vec3::zeros(), weight: 0.0 },
            tried: [(Label::NONE, 0); RECENT],
            stamp: 0,
            pending: Vec::new(),
            frontier: Box::new([[Label::NONE; SWEEP_WIDTH + 2 * FAN]; 2]),
            queue: BinaryHeap::new(),
            by_distance: Vec::new(),
        }
    }
}

/// Orders like a distance that is not negative.
#[inline(always)]
fn rank(distance_squared: f64) -> u32 {
    (distance_squared.to_bits() >> 32) as u32
}

/// The positions of the set bits.
#[inline(always)]
fn lanes(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

#[inline(always)]
fn survival(clip: Clip) -> Result<(), Lost> {
    match clip {
        Clip::Missed | Clip::Cut => Ok(()),
        Clip::Emptied => Err(Lost::Empty),
        Clip::Overflowed => Err(Lost::TooManyFaces),
    }
}

#[inline(always)]
fn child(parent: Label, lane: usize) -> Label {
    Label::new((parent.index() * FAN + lane) as u32, parent.image())
}

impl<C: ConvexCell> Cutter<C> {
    /// Makes the cell that the generator in `slot` would have with this weight.
    #[inline(always)]
    pub fn build<S: Simd>(
        &mut self,
        simd: S,
        sites: &Sites,
        slot: usize,
        weight: f64,
        hints: &[Label],
    ) -> Result<(), Lost> {
        self.build_from(simd, sites, slot, weight, hints)?;
        if hints.is_empty() {
            self.list_nearest(simd, sites);
            self.cut_pending(simd, sites)?;
        }
        if self.sweep(simd, sites) {
            self.cut_pending(simd, sites)
        } else {
            simd.vectorize(
                #[inline(always)]
                || self.search_nearest_first(simd, sites),
            )
        }
    }

    /// Cuts by the given neighbours and the walls, and by nothing else.
    #[inline(always)]
    pub fn build_from<S: Simd>(
        &mut self,
        simd: S,
        sites: &Sites,
        slot: usize,
        weight: f64,
        neighbours: &[Label],
    ) -> Result<(), Lost> {
        (self.slot, self.home) = (slot, Viewpoint { origin: sites.positions[slot], weight });
        self.stamp = self.stamp.wrapping_add(1);
        if self.stamp == 0 {
            self.tried.fill((Label::NONE, 0));
        }
        let (corners, labels) = sites.starting_box(slot);
        self.cell.reset(&corners, &labels);
        self.pending.clear();
        self.pending.extend_from_slice(neighbours);
        self.cut_pending(simd, sites)?;
        if sites.domain.walls.is_empty() {
            return Ok(());
        }
        simd.vectorize(
            #[inline(always)]
            || {
                let bounds = self.cell.vertices().bounds(simd);
                for plane in
                    (0..sites.domain.walls.len()).map(|wall| sites.domain.wall_plane(wall, self.home.origin))
                {
                    if Vec3::from(plane.normal).dot(&bounds.centre) + bounds.radius_squared.sqrt()
                        > plane.offset
                    {
                        survival(self.cell.clip(simd, &plane, sites.slack))?;
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn cut_pending<S: Simd>(&mut self, simd: S, sites: &Sites) -> Result<(), Lost> {
        simd.vectorize(
            #[inline(always)]
            || {
                // Filtering first, without a branch, spares a misprediction a plane.
                let mut fresh = 0;
                for at in 0..self.pending.len() {
                    let label = self.pending[at];
                    let entry = (label, self.stamp);
                    let before = std::mem::replace(&mut self.tried[label.index() % RECENT], entry);
                    self.pending[fresh] = label;
                    fresh += usize::from((before.0 != label) | (before.1 != self.stamp))
                        & usize::from(label.index() != self.slot);
                }
                for &label in &self.pending[..fresh] {
                    let (position, weight) =
                        sites.tree.leaves[label.index() / FAN].generator(label.index() % FAN);
                    let normal = position - self.home.origin + sites.translation(label.image());
                    let offset = 0.5 * (normal.norm_squared() + (self.home.weight - weight));
                    survival(self.cell.clip(
                        simd,
                        &CuttingPlane { normal: normal.into(), offset, label },
                        sites.slack,
                    ))?;
                }
                self.pending.clear();
                Ok(())
            },
        )
    }

    /// Lists in `frontier[0]` the images of the tree that may cut the cell, and counts them.
    #[inline(always)]
    fn list_images<S: Simd>(&mut self, simd: S, sites: &Sites, bounds: &Bounds) -> usize {
        let (shares, threshold) = sites.tree.image_shares(simd, self.home, &sites.domain.size, bounds);
        let best = shares.map(|[a, b, c, _]| a.max(b).max(c));
        let spare = best[0] + best[1] + best[2] - threshold;
        let mut shifts = [0b010; 3];
        for axis in 0..3 {
            if sites.domain.periodic[axis] {
                let passes = |shift: usize| u64::from(best[axis] - shares[axis][shift] <= spare) << shift;
                shifts[axis] |= passes(0) | passes(2);
            }
        }
        let mut count = 0;
        for z in lanes(shifts[2]) {
            for y in lanes(shifts[1]) {
                for x in lanes(shifts[0]) {
                    self.frontier[0][count] = Label::new(0, (x + 3 * y + 9 * z) as u32);
                    count += 1;
                }
            }
        }
        count
    }

    /// Lists every generator that may cut the cell as it is now, a level of the tree at a time.
    /// Returns false if there are too many, as there are around a cell that is far too large.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, sites: &Sites) -> bool {
        let bounds = self.cell.vertices().bounds(simd);
        let mut count = self.list_images(simd, sites, &bounds);
        let [now, next] = &mut *self.frontier;
        let (mut now, mut next) = (now, next);
        for level in sites.tree.levels.iter().rev().skip(1) {
            let mut found = 0;
            for &node in &now[..count] {
                let view = sites.view(self.home, node.image());
                let mask = level[node.index()].may_cut(simd, view, &bounds.centre, &bounds.half);
                for lane in 0..FAN {
                    next[found] = child(node, lane);
                    found += (mask >> lane & 1) as usize;
                }
                if found > SWEEP_WIDTH {
                    return false;
                }
            }
            count = found;
            std::mem::swap(&mut now, &mut next);
        }
        for leaves in now[..count].chunks(64 / FAN) {
            let mut mask = 0;
            for (number, leaf) in leaves.iter().enumerate() {
                let view = sites.view(self.home, leaf.image());
                mask |= sites.tree.leaves[leaf.index()].may_cut(simd, view, &bounds) << (FAN * number);
            }
            for bit in lanes(mask) {
                self.pending.push(child(leaves[bit / FAN], bit % FAN));
            }
        }
        true
    }

    #[inline(always)]
    fn enqueue_images<S: Simd>(&mut self, simd: S, sites: &Sites, bounds: &Bounds) {
        self.queue.clear();
        let height = sites.tree.levels.len() as u32;
        for at in 0..self.list_images(simd, sites, bounds) {
            self.enqueue_children(sites, height, self.frontier[0][at], 1);
        }
    }

    #[inline(always)]
    fn enqueue_children(&mut self, sites: &Sites, height: u32, parent: Label, mask: u64) {
        let node = &sites.tree.levels[height as usize - 1][parent.index()];
        let origin = sites.view(self.home, parent.image()).origin;
        for lane in lanes(mask) {
            self.queue.push(Reverse((
                rank(node.distance_squared(lane, &origin)),
                height - 1,
                child(parent, lane),
            )));
        }
    }

    /// Lists the generators of the nearest few leaves, nearest first.
    #[inline(always)]
    fn list_nearest<S: Simd>(&mut self, simd: S, sites: &Sites) {
        let bounds = self.cell.vertices().bounds(simd);
        self.enqueue_images(simd, sites, &bounds);
        self.by_distance.clear();
        let mut leaves = 0;
        while leaves < NEAREST_LEAVES
            && let Some(Reverse((_, height, node))) = self.queue.pop()
        {
            let view = sites.view(self.home, node.image());
            if height > 0 {
                let mask = sites.tree.levels[height as usize - 1][node.index()].may_cut(
                    simd,
                    view,
                    &bounds.centre,
                    &bounds.half,
                );
                self.enqueue_children(sites, height, node, mask);
                continue;
            }
            leaves += 1;
            let leaf = &sites.tree.leaves[node.index()];
            for lane in lanes(leaf.may_cut(simd, view, &bounds)) {
                self.by_distance
                    .push((rank((leaf.generator(lane).0 - view.origin).norm_squared()), child(node, lane)));
            }
        }
        self.by_distance.sort_unstable();
        self.pending.extend(self.by_distance.iter().map(|entry| entry.1));
    }

    /// Cuts as it goes, so that the cell shrinks and prunes the rest of the search.
    #[inline(always)]
    fn search_nearest_first<S: Simd>(&mut self, simd: S, sites: &Sites) -> Result<(), Lost> {
        let mut bounds = self.cell.vertices().bounds(simd);
        self.enqueue_images(simd, sites, &bounds);
        let mut visited = 0;
        while let Some(Reverse((_, height, node))) = self.queue.pop() {
            let view = sites.view(self.home, node.image());
            if height == 0 {
                let mask = sites.tree.leaves[node.index()].may_cut(simd, view, &bounds);
                if mask != 0 {
                    self.pending.extend(lanes(mask).map(|lane| child(node, lane)));
                    self.cut_pending(simd, sites)?;
                    bounds = self.cell.vertices().bounds(simd);
                }
                continue;
            }
            let children = &sites.tree.levels[height as usize - 1][node.index()];
            let mut mask = children.may_cut(simd, view, &bounds.centre, &bounds.half);
            visited += 1;
            if visited > PATIENCE && mask != 0 {
                let mut reached = 0;
                for vertex in self.cell.vertices().iter() {
                    reached |= children.may_cut(simd, view, &vertex, &Vec3::zeros());
                    if reached & mask == mask {
                        break;
                    }
                }
                mask &= reached;
            }
            self.enqueue_children(sites, height, node, mask);
        }
        Ok(())
    }
}

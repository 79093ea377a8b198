//! Which convex pieces of a power diagram make up each grain.

use std::collections::BTreeMap;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::gluing::Gluing;
use super::stack::{Slicing, Stack};
use crate::base::{CellId, GrainId};
use crate::geometry::{CuttingPlane, Domain, Integrals, Label, Outline, Shift, Vec3, Wall};
use crate::laguerre::PowerDiagram;

pub struct LaguerreCells {
    pub(super) domain: Domain,
    /// In a space that is squeezed so that the grains are round.
    pub(super) diagram: PowerDiagram,
    /// From that space to the real one. Its product is 1, so volumes are the same in both.
    pub(super) stretch: Vec3,
    /// `None` if grain `i` is cell `i`.
    pub(super) gluing: Option<Gluing>,
    /// The lamellae of some cells, with the first one's grain. They follow all other grains, in order.
    pub(super) stacks: BTreeMap<CellId, (GrainId, Stack)>,
    /// The cell of each lamella.
    hosts: Vec<CellId>,
    /// For each grain, the image of the box that has its centroid while its first cell is around
    /// its generator.
    images: Vec<[i8; 3]>,
    /// Whether the cells were cut with the hints of a solve, on which their last bits depend.
    pub(super) has_history: bool,
}

/// A convex part of a grain.
pub struct ConvexPiece {
    pub outline: Outline,
    pub cell: CellId,
    pub slab: usize,
    /// From the cell around its generator to here.
    pub translation: Vec3,
}

impl LaguerreCells {
    pub(super) fn new(domain: Domain, diagram: PowerDiagram, stretch: Vec3, gluing: Option<Gluing>) -> Self {
        let count = gluing.as_ref().map_or(diagram.cell_count(), Gluing::grain_count);
        let (stacks, hosts, images) = Default::default();
        let mut cells = Self { domain, diagram, stretch, gluing, stacks, hosts, images, has_history: false };
        cells.images = GrainId::par_all(count).map(|grain| cells.measure(grain).2).collect();
        cells
    }

    /// Cuts lamellae along a normal into each of these grains, which come in rising order and are
    /// one cell each. Returns how many each got.
    pub fn add_lamellae(&mut self, parents: &[(GrainId, Vec3, Slicing)]) -> Vec<usize> {
        let stack = |&(grain, normal, slicing): &(GrainId, Vec3, Slicing)| {
            let cell = self.cells_of(grain)[0];
            (cell, self.fit_stack(cell, normal, slicing))
        };
        let stacks: Vec<(CellId, Stack)> = parents.par_iter().map(stack).collect();
        let counts = stacks.iter().map(|(_, stack)| stack.lamella_count()).collect();
        self.add_stacks(stacks);
        counts
    }

    fn fit_stack(&self, cell: CellId, normal: Vec3, slicing: Slicing) -> Stack {
        let (whole, generator) =
            (self.outline(&self.diagram, cell, std::iter::empty()), self.generator(cell));
        let heights = whole.vertices.iter().map(|vertex| normal.dot(&(vertex - generator)));
        let [low, high] =
            heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)]);
        if slicing.fills() {
            return Stack::filling(normal, slicing.count(high - low), [low, high]);
        }
        let volume_between = |bottom: f64, top: f64| {
            self.slab(cell, normal, [Some(bottom), Some(top)])
                .integrals(self.domain.dim, whole.vertices[0])
                .volume
        };
        let volume = slicing.fraction * self.diagram.volume(cell);
        Stack::holding(volume, normal, slicing.count(high - low), [low, high], volume_between)
    }

    /// The cells must come in rising order.
    pub(super) fn add_stacks(&mut self, stacks: Vec<(CellId, Stack)>) {
        let mut changed = Vec::new();
        for (cell, stack) in stacks {
            let (first, count) = (self.images.len(), stack.lamella_count());
            changed.extend((first..first + count).chain([cell.index()]).map(GrainId::new));
            self.hosts.extend(std::iter::repeat_n(cell, count));
            self.images.resize(first + count, [0; 3]);
            self.stacks.insert(cell, (GrainId::new(first), stack));
        }
        let images: Vec<[i8; 3]> = changed.par_iter().map(|&grain| self.measure(grain).2).collect();
        changed.into_iter().zip(images).for_each(|(grain, image)| self.images[grain] = image);
    }

    pub(super) fn grain_count(&self) -> usize {
        self.images.len()
    }

    pub(super) fn stack(&self, cell: CellId) -> Option<&Stack> {
        self.stacks.get(&cell).map(|(_, stack)| stack)
    }

    /// The cell that a lamella lies in.
    pub(super) fn host(&self, grain: GrainId) -> Option<CellId> {
        self.hosts.get(grain.index().checked_sub(self.diagram.cell_count())?).copied()
    }

    /// The grain of a slab of a cell; slab 0 is that of the cell itself.
    pub(super) fn grain_of(&self, cell: CellId, slab: usize) -> GrainId {
        let lamella = || {
            self.stacks.get(&cell).and_then(|(first, stack)| Some(first.index() + stack.lamella_of(slab)?))
        };
        self.gluing
            .as_ref()
            .map_or_else(|| GrainId::new(lamella().unwrap_or(cell.index())), |gluing| gluing.grain_of[cell])
    }

    /// The cells that a grain has a part of.
    pub(super) fn cells_of(&self, grain: GrainId) -> SmallVec<[CellId; 2]> {
        match &self.gluing {
            Some(gluing) => gluing.members[grain][..].into(),
            None => smallvec::smallvec![self.host(grain).unwrap_or(CellId::new(grain.index()))],
        }
    }

    /// The image of a cell that adjoins the rest of its grain.
    pub(super) fn shift(&self, cell: CellId) -> Shift {
        self.gluing.as_ref().map_or([0; 3], |gluing| gluing.shifts[cell])
    }

    pub(super) fn image(&self, grain: GrainId) -> Shift {
        self.images[grain].map(i32::from)
    }

    /// In real space.
    pub(super) fn generator(&self, cell: CellId) -> Vec3 {
        self.diagram.generator(cell).component_mul(&self.stretch)
    }

    /// The part of a cell of `diagram`, normally our own, inside planes of real space.
    pub(super) fn outline(
        &self,
        diagram: &PowerDiagram,
        cell: CellId,
        planes: impl Iterator<Item = CuttingPlane>,
    ) -> Outline {
        let squeezed = planes.map(|plane| CuttingPlane {
            normal: Vec3::from(plane.normal).component_mul(&self.stretch).into(),
            ..plane
        });
        let mut outline = diagram.outline_within(cell, &squeezed.collect::<SmallVec<[CuttingPlane; 6]>>());
        outline.vertices.iter_mut().for_each(|vertex| vertex.component_mul_assign(&self.stretch));
        outline
    }

    /// The part of a cell between two heights above its generator.
    fn slab(&self, cell: CellId, normal: Vec3, bounds: [Option<f64>; 2]) -> Outline {
        let base = normal.dot(&self.generator(cell));
        let plane = |side: usize| {
            let sign = [-1.0, 1.0][side];
            Some(CuttingPlane {
                normal: (normal * sign).into(),
                offset: sign * (base + bounds[side]?),
                label: Label::of_wall([Wall::SlabBottom, Wall::SlabTop][side]),
            })
        };
        self.outline(&self.diagram, cell, (0..2).filter_map(plane))
    }

    /// A grain's convex pieces, side by side around its centroid in the box.
    pub(super) fn pieces(&self, grain: GrainId) -> Vec<ConvexPiece> {
        self.pieces_moved(grain, -self.domain.translation(self.image(grain)))
    }

    /// With the first cell around its generator, and then moved by `translation`.
    fn pieces_moved(&self, grain: GrainId, translation: Vec3) -> Vec<ConvexPiece> {
        let mut pieces = Vec::new();
        for cell in self.cells_of(grain) {
            let (stack, translation) =
                (self.stack(cell), translation + self.domain.translation(self.shift(cell)));
            let slabs = 0..=stack.map_or(0, |stack| stack.heights.len());
            for slab in slabs.filter(|&slab| self.grain_of(cell, slab) == grain) {
                let mut outline = match stack {
                    Some(stack) => self.slab(cell, stack.normal, stack.bounds(slab)),
                    None => self.outline(&self.diagram, cell, std::iter::empty()),
                };
                outline.vertices.iter_mut().for_each(|vertex| *vertex += translation);
                pieces.push(ConvexPiece { outline, cell, slab, translation });
            }
        }
        pieces
    }

    /// A grain's volume, its centroid in the box, and the image that the centroid was in.
    pub(super) fn measure(&self, grain: GrainId) -> (f64, Vec3, [i8; 3]) {
        let (domain, cells) = (&self.domain, self.cells_of(grain));
        let centre = |cell: CellId| {
            self.diagram.centroid(cell).component_mul(&self.stretch) + domain.translation(self.shift(cell))
        };
        let (origin, mut sum) =
            (cells.first().map_or(Vec3::zeros(), |&cell| centre(cell)), Integrals::default());
        if cells.iter().any(|cell| self.stacks.contains_key(cell)) {
            self.pieces_moved(grain, Vec3::zeros())
                .iter()
                .for_each(|piece| sum += piece.outline.integrals(domain.dim, origin));
        } else {
            for (cell, volume) in cells.into_iter().map(|cell| (cell, self.diagram.volume(cell))) {
                sum += Integrals { volume, first: (centre(cell) - origin) * volume, ..Integrals::default() };
            }
        }
        let (centroid, image) = domain.wrap(origin + sum.first / sum.volume);
        (sum.volume, centroid, image.map(|periods| periods as i8))
    }
}

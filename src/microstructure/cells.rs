//! The geometry of the grains. A grain is a set of convex pieces, usually one whole cell.

use std::collections::BTreeMap;
use std::ops::Range;

use smallvec::SmallVec;

use crate::geometry::{CuttingPlane, Domain, Integrals, Label, Outline, Shift, Vec3};
use crate::laguerre::{PowerDiagram, SolveError, Walker};

/// What [`Probe::locate`] gives outside the walls.
pub const NO_GRAIN: u32 = u32::MAX;
/// The labels of a slab's low and high faces.
const SLAB_FACES: [usize; 2] = [12, 13];

pub struct LaguerreCells {
    /// In a space that is squeezed so that the grains are round.
    pub diagram: PowerDiagram,
    /// From that space to the real one. Its product is 1, so volumes are the same in both.
    pub stretch: Vec3,
    /// `None` if grain `i` is cell `i`.
    pub gluing: Option<Gluing>,
    /// The lamellae of some cells, by cell. They are numbered after all other grains, in order.
    pub stacks: BTreeMap<usize, Stack>,
    /// The cell of each lamella.
    hosts: Vec<usize>,
}

/// Several cells to a grain.
pub struct Gluing {
    pub grain_of: Vec<u32>,
    /// The image of each cell that adjoins the rest of its grain.
    pub shifts: Vec<Shift>,
    members: Vec<Vec<usize>>,
}

/// Parallel lamellae in one cell. Slabs count from 0; the odd ones are the lamellae.
#[derive(Clone, Debug)]
pub struct Stack {
    pub normal: Vec3,
    /// The rising heights above the generator at which each lamella starts and ends.
    pub heights: Vec<f64>,
    pub first_grain: usize,
}

/// A convex part of a grain.
pub struct ConvexPiece {
    pub outline: Outline,
    cell: usize,
    slab: usize,
    /// From the cell around its generator to here.
    translation: Vec3,
}

impl Gluing {
    pub fn new(grain_of: Vec<u32>, shifts: Vec<Shift>, grain_count: usize) -> Self {
        let mut members = vec![Vec::new(); grain_count];
        grain_of.iter().enumerate().for_each(|(cell, &grain)| members[grain as usize].push(cell));
        Self { grain_of, shifts, members }
    }
}

impl Stack {
    pub fn slab_at(&self, height: f64) -> usize {
        self.heights.partition_point(|&face| face <= height)
    }

    /// The heights that bound a slab, of which the outermost have only one.
    pub fn bounds(&self, slab: usize) -> [Option<f64>; 2] {
        [slab.checked_sub(1).map(|below| self.heights[below]), self.heights.get(slab).copied()]
    }
}

impl LaguerreCells {
    pub fn new(diagram: PowerDiagram, stretch: Vec3, gluing: Option<Gluing>) -> Self {
        Self { diagram, stretch, gluing, stacks: BTreeMap::new(), hosts: Vec::new() }
    }

    /// Cells must come in rising order. The stack's first grain is set here.
    pub fn add_stack(&mut self, cell: usize, normal: Vec3, heights: Vec<f64>) {
        let first_grain = self.diagram.cell_count() + self.hosts.len();
        self.hosts.extend(std::iter::repeat_n(cell, heights.len() / 2));
        self.stacks.insert(cell, Stack { normal, heights, first_grain });
    }

    /// The grain that a lamella lies in.
    pub fn parent(&self, grain: usize) -> Option<usize> {
        self.hosts.get(grain.checked_sub(self.diagram.cell_count())?).copied()
    }

    /// The grain of a slab of a cell; slab 0 is that of the cell itself.
    pub fn grain_of(&self, cell: usize, slab: usize) -> usize {
        match (&self.gluing, self.stacks.get(&cell)) {
            (Some(gluing), _) => gluing.grain_of[cell] as usize,
            (_, Some(stack)) if slab % 2 == 1 => stack.first_grain + slab / 2,
            _ => cell,
        }
    }

    /// The cells that a grain has a part of.
    pub fn cells_of(&self, grain: usize) -> SmallVec<[usize; 1]> {
        self.gluing.as_ref().map_or_else(
            || [self.parent(grain).unwrap_or(grain)].into(),
            |gluing| gluing.members[grain][..].into(),
        )
    }

    /// The image of a cell that adjoins the rest of its grain.
    pub fn shift(&self, cell: usize) -> Shift {
        self.gluing.as_ref().map_or([0; 3], |gluing| gluing.shifts[cell])
    }

    /// In real space.
    pub fn generator(&self, cell: usize) -> Vec3 {
        self.diagram.generator(cell).component_mul(&self.stretch)
    }

    /// The last bits of a cell depend on the order of its cuts, and a conforming mesh on those
    /// bits. After this, the cells are exactly those that the stored tables give back.
    pub fn forget_history(&mut self) -> Result<(), SolveError> {
        let stretch = self.stretch;
        self.diagram.rebuild(|generator| generator.component_mul(&stretch).component_div(&stretch))
    }

    /// The part of a cell of `diagram`, normally our own, inside planes of real space.
    pub fn outline(
        &self,
        diagram: &PowerDiagram,
        cell: usize,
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
    pub fn slab(&self, cell: usize, normal: Vec3, bounds: [Option<f64>; 2]) -> Outline {
        let base = normal.dot(&self.generator(cell));
        let plane = |side: usize| {
            let sign = [-1.0, 1.0][side];
            Some(CuttingPlane {
                normal: (normal * sign).into(),
                offset: sign * (base + bounds[side]?),
                label: Label::wall(SLAB_FACES[side] as u32),
            })
        };
        self.outline(&self.diagram, cell, (0..2).filter_map(plane))
    }

    /// A grain's pieces side by side, with its first cell around its generator and then moved
    /// by `translation`.
    pub(super) fn pieces(&self, domain: &Domain, grain: usize, translation: Vec3) -> Vec<ConvexPiece> {
        let mut pieces = Vec::new();
        for cell in self.cells_of(grain) {
            let (stack, translation) =
                (self.stacks.get(&cell), translation + domain.translation(self.shift(cell)));
            for slab in (0..=stack.map_or(0, |stack| stack.heights.len()))
                .filter(|&slab| self.grain_of(cell, slab) == grain)
            {
                let mut outline = stack.map_or_else(
                    || self.slab(cell, Vec3::zeros(), [None; 2]),
                    |stack| self.slab(cell, stack.normal, stack.bounds(slab)),
                );
                outline.vertices.iter_mut().for_each(|vertex| *vertex += translation);
                pieces.push(ConvexPiece { outline, cell, slab, translation });
            }
        }
        pieces
    }

    /// A grain's volume, its centroid in the box, and the image that the centroid was in.
    pub fn measure(&self, domain: &Domain, grain: usize) -> (f64, Vec3, [i8; 3]) {
        let cells = self.cells_of(grain);
        let centre = |cell: usize| {
            self.diagram.centroid(cell).component_mul(&self.stretch) + domain.translation(self.shift(cell))
        };
        let (origin, mut sum) =
            (cells.first().map_or(Vec3::zeros(), |&cell| centre(cell)), Integrals::default());
        if cells.iter().any(|cell| self.stacks.contains_key(cell)) {
            self.pieces(domain, grain, Vec3::zeros())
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

    /// The grains behind a face of a piece, none for a wall; or `None` if the face is inside its
    /// own grain.
    pub(super) fn behind(
        &self,
        domain: &Domain,
        piece: &ConvexPiece,
        label: Label,
        corners: &[u32],
    ) -> Option<SmallVec<[usize; 2]>> {
        if label.is_wall() {
            let side = SLAB_FACES.iter().position(|&face| face == label.index());
            return Some(
                side.map(|side| self.grain_of(piece.cell, piece.slab + 2 * side - 1)).into_iter().collect(),
            );
        }
        let (other, step) = (label.index(), label.shift());
        let adjoins =
            || (0..3).all(|axis| self.shift(piece.cell)[axis] + step[axis] == self.shift(other)[axis]);
        if self.gluing.is_some() && self.grain_of(other, 0) == self.grain_of(piece.cell, 0) && adjoins() {
            return None;
        }
        let slabs: Range<usize> = self.stacks.get(&other).map_or(0..1, |stack| {
            let generator = self.generator(other) + domain.translation(step) + piece.translation;
            let slabs = corners.iter().map(|&corner| {
                stack.slab_at(stack.normal.dot(&(piece.outline.vertices[corner as usize] - generator)))
            });
            slabs.clone().min().unwrap_or(0)..slabs.max().unwrap_or(0) + 1
        });
        Some(slabs.map(|slab| self.grain_of(other, slab)).collect())
    }

    pub fn probe(&self) -> Probe<'_> {
        Probe { cells: self, walker: self.diagram.walker() }
    }
}

/// Finds grains quickly, when each point asked for is near the last.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    cells: &'a LaguerreCells,
    walker: Walker<'a>,
}

impl Probe<'_> {
    /// The grain at `point`, and how far along x it goes on for at least.
    pub fn locate(&mut self, point: &Vec3) -> (u32, f64) {
        let (cells, squeezed) = (self.cells, point.component_div(&self.cells.stretch));
        let domain = cells.diagram.domain();
        if !domain.is_within_walls(&squeezed) {
            return (NO_GRAIN, 0.0);
        }
        let walls_ahead = domain
            .walls
            .iter()
            .filter(|wall| wall.0.x > 0.0)
            .map(|(normal, offset)| (offset - normal.dot(&squeezed)) / normal.x);
        let mut room = walls_ahead.fold(self.walker.seek(&squeezed), f64::min) * cells.stretch.x;
        let (cell, mut slab) = (self.walker.cell(), 0);
        if let Some(stack) = cells.stacks.get(&cell) {
            let height = stack.normal.dot(
                &(point - cells.generator(cell) - self.walker.translation().component_mul(&cells.stretch)),
            );
            slab = stack.slab_at(height);
            let ahead = stack.bounds(slab)[usize::from(stack.normal.x > 0.0)];
            room = room.min(ahead.map_or(f64::INFINITY, |face| ((face - height) / stack.normal.x).abs()));
        }
        (cells.grain_of(cell, slab) as u32, room)
    }
}

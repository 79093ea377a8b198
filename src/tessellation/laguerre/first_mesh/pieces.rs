//! The convex pieces that a mesh starts from, and the vertices that they share.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::{CellId, VertexId};
use crate::geometry::{BoxSide, CuttingPlane, HalfSpace, Label, Outline, Shift, Vec3, Wall, WallSet};
use crate::laguerre::PowerDiagram;
use crate::simplices::{Corner, Periods, Simplices, Vertex};
use crate::tessellation::laguerre::cells::LaguerreCells;

/// Points this close, as a share of the box, are one vertex. Rounding is a million times less.
const SAME: f64 = 1e-10;
/// The side of a bin of the search, as a share of the box.
const BIN: f64 = 1e-6;

/// A cell, or its share of one image of the box, moved by `shift` into its part's frame.
pub struct PlacedCell {
    pub cell: CellId,
    pub shift: Shift,
    pub outline: Outline,
    pub half_spaces: Vec<HalfSpace>,
}

/// A face of a piece, with no corner repeated.
pub struct CellFace {
    pub corners: Vec<Corner>,
    /// Whether there is nothing behind it.
    pub is_wall: bool,
}

pub fn moved_half_spaces(half_spaces: &[HalfSpace], translation: Vec3) -> Vec<HalfSpace> {
    half_spaces.iter().map(|&(normal, offset)| (normal, offset + normal.dot(&translation))).collect()
}

impl PlacedCell {
    /// `diagram` is the cells' own, or one that has been nudged.
    pub fn all_of(
        cells: &LaguerreCells,
        diagram: &PowerDiagram,
        cell: CellId,
        is_cut_to_box: bool,
    ) -> Vec<Self> {
        let domain = &cells.domain;
        let whole = cells.outline(diagram, cell, std::iter::empty());
        let half_spaces = whole.half_spaces();
        let piece = |mut outline: Outline, image: Shift| {
            let shift = image.map(|periods| -periods);
            let translation = domain.translation(shift);
            outline.vertices.iter_mut().for_each(|vertex| *vertex += translation);
            Self { cell, shift, outline, half_spaces: moved_half_spaces(&half_spaces, translation) }
        };
        if !is_cut_to_box {
            let image = cells.image(cells.grain_of(cell, 0));
            return vec![piece(whole, [0, 1, 2].map(|axis| image[axis] - cells.shift(cell)[axis]))];
        }
        let range = |axis: usize| {
            let images = whole.vertices.iter().map(|&vertex| domain.wrap(vertex).1[axis]);
            images.clone().min().unwrap_or(0)..=images.max().unwrap_or(0)
        };
        let images = range(2).flat_map(|z| range(1).flat_map(move |y| range(0).map(move |x| [x, y, z])));
        let cut = |image: Shift| {
            let corners = [domain.translation(image), domain.translation(image) + domain.size];
            let sides = domain.periodic_axes().flat_map(BoxSide::pair);
            let planes =
                sides.map(|side| CuttingPlane::box_side(side, &corners, Label::of_wall(Wall::PeriodicCut)));
            piece(cells.outline(diagram, cell, planes), image)
        };
        images.map(cut).filter(|piece| !piece.outline.vertices.is_empty()).collect()
    }

    /// The faces that are left when the outline's vertices become `corners`, some of which may
    /// be the same. A piece that only touches the box has none.
    pub fn faces(&self, corners: &[Corner], dim: usize) -> Vec<CellFace> {
        let faces = self.outline.faces().map(|(label, face)| {
            let mut corners: Vec<Corner> = face.iter().map(|&corner| corners[corner as usize]).collect();
            corners.dedup();
            if corners.first() == corners.last() {
                corners.pop();
            }
            CellFace { corners, is_wall: label.wall().is_some_and(|wall| wall != Wall::PeriodicCut) }
        });
        let faces: Vec<CellFace> = faces.filter(|face| face.corners.len() >= dim).collect();
        if faces.len() > dim { faces } else { Vec::new() }
    }
}

/// Finds the vertex that is already at a point, on the torus.
#[derive(Default)]
pub struct VertexFinder {
    bins: FxHashMap<[i64; 3], SmallVec<[VertexId; 2]>>,
}

impl VertexFinder {
    /// The corner at `point`, with a new vertex if there is none.
    pub fn corner<const N: usize>(
        &mut self,
        complex: &mut Simplices<N>,
        point: Vec3,
        is_cut_to_box: bool,
    ) -> Corner {
        let domain = &complex.domain;
        let (reach, bin) = (SAME * domain.size.max(), BIN * domain.size.max());
        let (mut position, mut shift) = domain.wrap(point);
        let mut walls = domain.walls_at(&point, SAME);
        for axis in 0..domain.dim {
            let (is_low, is_high) = (position[axis] < reach, position[axis] > domain.size[axis] - reach);
            if is_high && !domain.periodic[axis] {
                (position[axis], walls) = (domain.size[axis], walls | WallSet::side(BoxSide::high(axis)));
            } else if is_low || is_high {
                (position[axis], shift[axis]) = (0.0, shift[axis] + i32::from(is_high));
                if is_cut_to_box || !domain.periodic[axis] {
                    walls = walls | WallSet::side(BoxSide::low(axis));
                }
            }
        }
        // The offset keeps the round coordinates of a lattice away from the borders of bins.
        let bin_of = |point: Vec3| [0, 1, 2].map(|axis| (point[axis] / bin + 0.37).floor() as i64);
        let (low, high) = (bin_of(position.add_scalar(-reach)), bin_of(position.add_scalar(reach)));
        let near = (low[0]..=high[0])
            .flat_map(|x| (low[1]..=high[1]).flat_map(move |y| (low[2]..=high[2]).map(move |z| [x, y, z])));
        let mut candidates = near.filter_map(|key| self.bins.get(&key)).flatten().copied();
        let found = candidates.find(|&vertex| (complex.vertex(vertex).position - position).amax() <= reach);
        let vertex = found.unwrap_or_else(|| {
            let vertex = complex.add_vertex(Vertex::new(position, walls, f64::INFINITY));
            self.bins.entry(bin_of(position)).or_default().push(vertex);
            vertex
        });
        Corner { vertex, periods: Periods::new(shift) }
    }
}

//! Laguerre cells point by point, for meshes that start from a grid.

use super::cells::LaguerreCells;
use crate::base::{CellId, GrainId};
use crate::geometry::{HalfSpace, Vec3, mean_point, stretched_half_space};
use crate::laguerre::Walker;
use crate::simplices::Boundaries;
use crate::tessellation::interface::{Cursor, GrainField};
use rayon::prelude::*;

impl LaguerreCells {
    /// See `Tessellation::grain_at`.
    pub(super) fn locate(&self, point: &Vec3, cursor: &mut Cursor) -> (Option<GrainId>, f64) {
        let (domain, squeezed) = (self.diagram.domain(), point.component_div(&self.stretch));
        if !domain.is_within_walls(&squeezed) {
            return (None, 0.0);
        }

        let mut walker = Walker::new(&self.diagram, cursor.cell, cursor.shift);
        let mut room = domain.room_along_x(&squeezed).min(walker.seek(&squeezed)) * self.stretch.x;
        let (cell, mut slab) = (walker.cell(), 0);
        *cursor = Cursor { cell: Some(cell), shift: walker.shift() };
        if let Some(stack) = self.stack(cell) {
            let height = stack
                .normal
                .dot(&(point - self.generator(cell) - walker.translation().component_mul(&self.stretch)));
            slab = stack.slab_at(height);
            let ahead = stack.bounds(slab)[usize::from(stack.normal.x > 0.0)];
            room = room.min(ahead.map_or(f64::INFINITY, |face| ((face - height) / stack.normal.x).abs()));
        }
        (Some(self.grain_of(cell, slab)), room)
    }

    /// Of a grain's cells, that with the least power at a point of the squeezed space: the cell, the way to its generator, and the power.
    fn nearest_cell(&self, grain: GrainId, point: &Vec3) -> Option<(CellId, Vec3, f64)> {
        let seen = self.cells_of(grain).into_iter().map(|cell| {
            let offset = self.diagram.domain().shortest(self.diagram.generator(cell) - point);
            (cell, offset, offset.norm_squared() - self.diagram.weight(cell))
        });
        seen.min_by(|a, b| a.2.total_cmp(&b.2))
    }
}

impl Boundaries for &LaguerreCells {
    fn tangent(&self, pair: [GrainId; 2], point: &Vec3, _: f64) -> Option<HalfSpace> {
        let squeezed = point.component_div(&self.stretch);
        let (first, second) =
            (self.nearest_cell(pair[0], &squeezed)?, self.nearest_cell(pair[1], &squeezed)?);
        if first.0 != second.0 {
            return Some(stretched_half_space(
                &(second.1 - first.1, 0.5 * (second.2 - first.2)),
                self.stretch,
            ));
        }
        let stack = self.stack(first.0)?;
        let height = -stack.normal.dot(&first.1.component_mul(&self.stretch));
        let faces = stack.heights.iter().enumerate().filter_map(|(below, face)| {
            let sides = [below, below + 1].map(|slab| self.grain_of(first.0, slab));
            let sign = if sides == pair { 1.0 } else { -1.0 };
            (sides == pair || sides == [pair[1], pair[0]])
                .then(|| (stack.normal * sign, sign * (face - height)))
        });
        faces.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }
}

impl GrainField for &LaguerreCells {
    fn label(&self, point: &Vec3) -> GrainId {
        self.locate(point, &mut Cursor::default()).0.unwrap_or(GrainId::NONE)
    }

    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        let witness = |grain: GrainId| {
            let piece = self.pieces(grain).into_iter().max_by_key(|piece| piece.outline.vertices.len())?;
            Some((grain, self.domain.wrap(mean_point(&piece.outline.vertices)).0))
        };
        GrainId::par_all(self.grain_count()).filter_map(witness).collect()
    }
}

//! A grain's moments, faces and neighbours, from its convex pieces.

use smallvec::SmallVec;

use super::cells::{ConvexPiece, LaguerreCells};
use crate::base::{CellId, GrainId};
use crate::geometry::{Integrals, Label, SPECK, Vec3, Wall, axis_ratios, sphericity};
use crate::tessellation::interface::GrainShape;

pub fn shape_of_grain(cells: &LaguerreCells, grain: GrainId, centroid: Vec3) -> GrainShape {
    let dim = cells.domain.dim;
    let (mut integrals, mut faces) = (Integrals::default(), Vec::with_capacity(32));
    for piece in cells.pieces(grain) {
        integrals += piece.outline.integrals(dim, centroid);
        for (label, corners) in
            piece.outline.faces().filter(|&(label, _)| !is_glued(cells, piece.cell, label))
        {
            faces.push((
                piece.outline.area_vector(corners).norm(),
                grains_behind(cells, &piece, label, corners),
            ));
        }
    }
    let surface: f64 = faces.iter().map(|face| face.0).sum();
    faces.retain(|face| face.0 > SPECK * surface);
    let mut neighbours = Vec::with_capacity(faces.len());
    neighbours.extend(faces.iter().flat_map(|face| &face.1).filter(|&&other| other != grain));
    neighbours.sort_unstable();
    neighbours.dedup();
    let (sphericity, axes) =
        (sphericity(dim, integrals.volume, surface), axis_ratios(dim, &integrals.second));
    GrainShape { surface, sphericity, axes, parts: None, faces: faces.len(), neighbours }
}

/// Whether a face of a cell is inside its grain.
fn is_glued(cells: &LaguerreCells, cell: CellId, label: Label) -> bool {
    if cells.gluing.is_none() || label.is_wall() {
        return false;
    }
    let (other, step) = (CellId::new(label.index()), label.shift());
    cells.grain_of(other, 0) == cells.grain_of(cell, 0)
        && (0..3).all(|axis| cells.shift(cell)[axis] + step[axis] == cells.shift(other)[axis])
}

/// None for a wall of the domain, and several where lamellae end on the face.
fn grains_behind(
    cells: &LaguerreCells,
    piece: &ConvexPiece,
    label: Label,
    corners: &[u32],
) -> SmallVec<[GrainId; 4]> {
    let (cell, slabs) = match label.wall() {
        Some(Wall::SlabBottom) => (piece.cell, piece.slab - 1..piece.slab),
        Some(Wall::SlabTop) => (piece.cell, piece.slab + 1..piece.slab + 2),
        Some(_) => return SmallVec::new(),
        None => {
            let other = CellId::new(label.index());
            let slabs = cells.stack(other).map_or(0..1, |stack| {
                let generator =
                    cells.generator(other) + cells.domain.translation(label.shift()) + piece.translation;
                let height =
                    |corner: u32| stack.normal.dot(&(piece.outline.vertices[corner as usize] - generator));
                let slabs = corners.iter().map(|&corner| stack.slab_at(height(corner)));
                slabs.clone().min().unwrap_or(0)..slabs.max().unwrap_or(0) + 1
            });
            (other, slabs)
        }
    };
    slabs.map(|slab| cells.grain_of(cell, slab)).collect()
}

//! A grain's moments, faces and neighbours, from its convex pieces.

use smallvec::SmallVec;

use super::cells::{ConvexPiece, LaguerreCells};
use super::stack::Stack;
use crate::base::{CellId, GrainId};
use crate::geometry::{
    HalfSpace, Integrals, Label, SPECK, Vec3, Wall, axis_ratios, flat_measure, kept_part, sphericity,
};
use crate::tessellation::interface::{BoundaryPiece, GrainShape, PieceCorners};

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
            let slabs = stack_behind(cells, piece, label).map_or(0..1, |(stack, base)| {
                let height = |corner: u32| stack.normal.dot(&piece.outline.vertices[corner as usize]) - base;
                let slabs = corners.iter().map(|&corner| stack.slab_at(height(corner)));
                slabs.clone().min().unwrap_or(0)..slabs.max().unwrap_or(0) + 1
            });
            (CellId::new(label.index()), slabs)
        }
    };
    slabs.map(|slab| cells.grain_of(cell, slab)).collect()
}

/// Its faces with grains of higher numbers, each cut up where lamellae end on it.
pub fn pieces_of_boundary(cells: &LaguerreCells, grain: GrainId) -> Vec<BoundaryPiece> {
    let (mut found, mut surface) = (Vec::new(), 0.0);
    for piece in cells.pieces(grain) {
        for (label, corners) in piece.outline.faces() {
            let mut rest: PieceCorners =
                corners.iter().map(|&corner| piece.outline.vertices[corner as usize]).collect();
            surface += flat_measure(&rest);
            let behind = grains_behind(cells, &piece, label, corners);
            let mut faces =
                stack_behind(cells, &piece, label).filter(|_| behind.len() > 1).map(|(stack, base)| {
                    let first = rest
                        .iter()
                        .map(|corner| stack.slab_at(stack.normal.dot(corner) - base))
                        .min()
                        .unwrap_or(0);
                    stack.heights[first..].iter().map(move |height| (stack.normal, base + height))
                });
            for behind in behind {
                let corners = match faces.as_mut().and_then(Iterator::next) {
                    Some((normal, offset)) => {
                        let below = clipped(&rest, (normal, offset));
                        rest = clipped(&rest, (-normal, -offset));
                        below
                    }
                    None => std::mem::take(&mut rest),
                };
                found.extend((behind > grain).then(|| BoundaryPiece {
                    behind,
                    area: flat_measure(&corners),
                    corners,
                }));
            }
        }
    }
    found.retain(|piece| piece.area > SPECK * surface);
    found
}

/// The part of a polygon or a segment that is in a half-space.
fn clipped(corners: &[Vec3], (normal, offset): HalfSpace) -> PieceCorners {
    let height = |corner: &Vec3| normal.dot(corner) - offset;
    let crossing = |[from, to]: [Vec3; 2], _| from.lerp(&to, height(&from) / (height(&from) - height(&to)));
    kept_part(corners, |corner| height(corner) <= 0.0, crossing)
}

/// The lamellae of the cell behind a face, and the height of its generator along their normal.
fn stack_behind<'a>(cells: &'a LaguerreCells, piece: &ConvexPiece, label: Label) -> Option<(&'a Stack, f64)> {
    let other = CellId::new(label.index());
    let stack = cells.stack(other).filter(|_| !label.is_wall())?;
    Some((
        stack,
        stack
            .normal
            .dot(&(cells.generator(other) + cells.domain.translation(label.shift()) + piece.translation)),
    ))
}

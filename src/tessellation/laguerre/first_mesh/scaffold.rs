//! The first mesh: each face triangulated once, and coned to the middle of its cells.
//!
//! Each cell is computed on its own, so near a degeneracy two of them can disagree about a face.
//! That is found here, since every face must be claimed by exactly two pieces or be a wall.

use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::parts::ConvexParts;
use super::pieces::{CellFace, PlacedCell, VertexFinder, moved_half_spaces};
use super::polygon::fill_polygon;
use super::slabs::cut_into_slabs;
use crate::base::{Error, PartId, Purpose, Random, Result, VertexId};
use crate::geometry::{Vec3, WallSet};
use crate::simplices::{Complex, Corner, GrainPart, Periods, Region, blend_sizes};
use crate::tessellation::interface::{FirstMesh, FirstMeshRequest};
use crate::tessellation::laguerre::cells::LaguerreCells;

/// The first mesh has no more edges than this across a cell: a cone to a finer one is all needles.
const EDGES_ACROSS: f64 = 5.0;
/// The volume changes by which the cells are moved off a near-degeneracy, attempt by attempt.
const NUDGES: [f64; 8] = [0.0, 1e-3, 1e-3, 3e-3, 3e-3, 1e-2, 1e-2, 3e-2];

/// The cells are too near a degeneracy to agree.
struct Degenerate;

type Coned<T> = std::result::Result<T, Degenerate>;

/// A face's triangles, in the frame of its key, and how many more cells must claim it.
struct SharedFace {
    triangles: Vec<[Corner; 3]>,
    is_open: bool,
}

struct Builder<const N: usize> {
    complex: Complex<N>,
    /// The vertices along each edge, in the frame of its first end.
    edges: FxHashMap<(VertexId, Corner), Vec<Corner>>,
    faces: FxHashMap<Vec<Corner>, SharedFace>,
}

/// `None` if the cells are too near a degeneracy to agree.
pub fn cone_cells(cells: &LaguerreCells, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'static>>> {
    let nudge = NUDGES[request.attempt.min(NUDGES.len() - 1)];
    let mut random = Random::new(0, Purpose::Nudges, request.attempt);
    let nudged = (nudge > 0.0).then(|| cells.diagram.nudged(|| nudge * random.unit()));
    let nudged = nudged.transpose().map_err(Error::numerical)?;
    let diagram = nudged.as_ref().unwrap_or(&cells.diagram);
    let pieces: Vec<PlacedCell> = diagram
        .cells_in_spatial_order()
        .par_iter()
        .flat_map_iter(|&cell| PlacedCell::all_of(cells, diagram, cell, request.is_cut_to_box))
        .collect();
    let first = match cells.domain.dim {
        2 => build(cells, pieces, request, nudge)
            .map(|(complex, parts)| FirstMesh::Triangles(complex, Box::new(parts))),
        _ => build(cells, pieces, request, nudge)
            .map(|(complex, parts)| FirstMesh::Tetrahedra(complex, Box::new(parts))),
    };
    Ok(first.ok())
}

fn build<const N: usize>(
    cells: &LaguerreCells,
    pieces: Vec<PlacedCell>,
    request: &FirstMeshRequest,
    nudge: f64,
) -> Coned<(Complex<N>, ConvexParts)> {
    let size_of = |piece: &PlacedCell| request.sizes[cells.grain_of(piece.cell, 0)];
    let complex = Complex::new(cells.domain.clone(), request.longest_edge);
    let mut builder = Builder { complex, edges: FxHashMap::default(), faces: FxHashMap::default() };
    let mut finder = VertexFinder::default();
    let faces_of: Vec<Vec<CellFace>> = pieces
        .iter()
        .map(|piece| builder.add_corners(piece, size_of(piece), &mut finder, request.is_cut_to_box))
        .collect();
    drop(finder);

    let (mut boundaries, mut stacked) = (
        ConvexParts { exact: (nudge > 0.0).then(|| (Box::default(), nudge)), ..ConvexParts::default() },
        Vec::new(),
    );
    for (piece, faces) in pieces.into_iter().zip(faces_of).filter(|(_, faces)| !faces.is_empty()) {
        let (size, part) = (size_of(&piece), PartId::new(builder.complex.parts.len()));
        // Later attempts have been nudged, and take what edges there are.
        if request.attempt == 0 && builder.has_speck(&faces, size) {
            return Err(Degenerate);
        }
        builder.add_cone(part, &faces, size)?;
        if let Some(stack) = cells.stack(piece.cell) {
            let generator = cells.generator(piece.cell) + cells.domain.translation(piece.shift);
            stacked.push((piece.cell, part, faces[0].corners[0].vertex, stack, generator));
        }
        let periods = Some(Periods::new(piece.shift) - Periods::new(cells.shift(piece.cell)));
        builder.complex.parts.push(GrainPart { grain: cells.grain_of(piece.cell, 0), periods, size });
        if let Some((exact, _)) = &mut boundaries.exact {
            let whole = cells.outline(&cells.diagram, piece.cell, std::iter::empty());
            exact
                .half_spaces
                .push(moved_half_spaces(&whole.half_spaces(), cells.domain.translation(piece.shift)));
        }
        boundaries.half_spaces.push(piece.half_spaces);
    }
    if builder.faces.values().any(|face| face.is_open) {
        return Err(Degenerate);
    }
    let mut complex = builder.complex;
    for (cell, part, seed, stack, generator) in stacked {
        cut_into_slabs(&mut complex, &mut boundaries, part, seed, stack, generator, |slab| {
            cells.grain_of(cell, slab)
        });
    }
    complex.parts.iter_mut().for_each(|part| part.size = request.sizes[part.grain]);
    Ok((complex, boundaries))
}

impl<const N: usize> Builder<N> {
    /// Gives a piece its vertices, and returns its faces.
    fn add_corners(
        &mut self,
        piece: &PlacedCell,
        size: f64,
        finder: &mut VertexFinder,
        is_cut_to_box: bool,
    ) -> Vec<CellFace> {
        let points = &piece.outline.vertices;
        let corners: Vec<Corner> =
            points.iter().map(|&point| finder.corner(&mut self.complex, point, is_cut_to_box)).collect();
        let extent = points.iter().map(|point| (point - points[0]).norm()).fold(0.0, f64::max);
        let size = size.max(if N == 3 { 0.0 } else { extent / EDGES_ACROSS });
        for corner in &corners {
            let own = &mut self.complex.vertices[corner.vertex].size;
            *own = if own.is_finite() { blend_sizes([*own, size].into_iter()) } else { size };
        }
        piece.faces(&corners, N - 1)
    }

    /// Whether an edge is so short that only a near-degeneracy can have made it.
    fn has_speck(&self, faces: &[CellFace], size: f64) -> bool {
        let is_speck = |pair: &[Corner]| {
            (self.complex.position(pair[0]) - self.complex.position(pair[1])).norm() < 1e-7 * size
        };
        faces.iter().any(|face| face.corners.windows(2).any(is_speck))
    }

    fn add_cone(&mut self, part: PartId, faces: &[CellFace], size: f64) -> Coned<()> {
        let region = Region { part, frame: Periods::default() };
        let mut triangles = Vec::new();
        faces.iter().try_for_each(|face| self.claim_face(&face.corners, face.is_wall, &mut triangles))?;
        let apex = if N == 3 {
            triangles = self.triangulate(&faces.iter().map(|edge| edge.corners[0]).collect::<Vec<_>>());
            Corner::default()
        } else {
            let points: Vec<Vec3> = faces
                .iter()
                .flat_map(|face| &face.corners)
                .map(|&corner| self.complex.position(corner))
                .collect();
            Corner::home(self.complex.add_vertex(
                points.iter().sum::<Vec3>() / points.len() as f64,
                WallSet::NONE,
                size,
            ))
        };
        for triangle in triangles {
            let simplex = std::array::from_fn(|at| if at + 3 < N { apex } else { triangle[at + 3 - N] });
            if !self.complex.distortion(&simplex).is_finite() {
                return Err(Degenerate);
            }
            self.complex.insert(simplex, region);
        }
        Ok(())
    }

    /// Adds a face's triangles, counter-clockwise from outside. In 2D it only checks that the
    /// edge has two sides.
    fn claim_face(&mut self, face: &[Corner], is_wall: bool, triangles: &mut Vec<[Corner; 3]>) -> Coned<()> {
        let origin = *face.iter().min().ok_or(Degenerate)?;
        let local: Vec<Corner> = face.iter().map(|corner| corner.seen_from(origin)).collect();
        let mut key = local.clone();
        key.sort_unstable();
        let made =
            if N == 4 && !self.faces.contains_key(&key) { self.triangulate(&local) } else { Vec::new() };
        let in_frame = |triangle: [Corner; 3]| triangle.map(|corner| corner.moved(origin.periods));
        match self.faces.entry(key) {
            Entry::Vacant(place) => {
                triangles.extend(made.iter().copied().map(in_frame));
                place.insert(SharedFace {
                    triangles: if is_wall { Vec::new() } else { made },
                    is_open: !is_wall,
                });
            }
            Entry::Occupied(mut place) if place.get().is_open && !is_wall => {
                let shared = place.insert(SharedFace { triangles: Vec::new(), is_open: false });
                triangles.extend(shared.triangles.into_iter().map(|[a, b, c]| in_frame([a, c, b])));
            }
            Entry::Occupied(_) => return Err(Degenerate),
        }
        Ok(())
    }

    fn triangulate(&mut self, corners: &[Corner]) -> Vec<[Corner; 3]> {
        let mut rim = Vec::new();
        for (at, &from) in corners.iter().enumerate() {
            rim.push(from);
            rim.extend(self.along_edge(from, corners[(at + 1) % corners.len()]));
        }
        fill_polygon(&mut self.complex, &rim)
    }

    /// The vertices between two corners. An edge between two images of one vertex gets some.
    fn along_edge(&mut self, from: Corner, to: Corner) -> Vec<Corner> {
        let (first, last) = (from.min(to), from.max(to));
        let (complex, far) = (&mut self.complex, last.seen_from(first));
        let between = self.edges.entry((first.vertex, far)).or_insert_with(|| {
            let (start, walls) = (complex.vertex(first.vertex).position, complex.shared_walls(first, last));
            let (span, sizes) =
                (complex.position(far) - start, [first, last].map(|end| complex.vertex(end.vertex).size));
            let wanted = (span.norm() / (0.5 * (sizes[0] + sizes[1]))).round() as usize;
            let segments = wanted.clamp(if first.vertex == last.vertex { 2 } else { 1 }, 4096);
            let shares = (1..segments).map(|at| at as f64 / segments as f64);
            shares
                .map(|share| {
                    Corner::home(complex.add_vertex(
                        start + span * share,
                        walls,
                        sizes[0] + share * (sizes[1] - sizes[0]),
                    ))
                })
                .collect()
        });
        let mut corners: Vec<Corner> = between.iter().map(|corner| corner.moved(first.periods)).collect();
        if first != from {
            corners.reverse();
        }
        corners
    }
}

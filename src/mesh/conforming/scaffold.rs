//! The first mesh: each face triangulated once, and coned to the middle of its cells.
//!
//! Each cell is computed on its own, so near a degeneracy two of them can disagree about a face.
//! That is found here, since every face must be claimed by exactly two pieces or be a wall.

use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::complex::{Complex, Corner, GrainPart, Periods, Region};
use super::pieces::{CellFace, PlacedCell, VertexFinder};
use super::sizing::Sizing;
use crate::geometry::Vec3;
use crate::laguerre::PowerDiagram;
use crate::microstructure::Microstructure;

/// The first mesh has no more edges than this across a cell: a cone to a finer one is all needles.
const EDGES_ACROSS: f64 = 5.0;

/// The cells are too near a degeneracy to agree.
pub struct Degenerate;

/// A face's triangles, in the frame of its key, and how many more cells must claim it.
struct SharedFace {
    triangles: Vec<[Corner; 3]>,
    is_open: bool,
}

struct Builder<const N: usize> {
    complex: Complex<N>,
    /// The vertices along each edge, in the frame of its first end.
    edges: FxHashMap<(u32, Corner), Vec<Corner>>,
    faces: FxHashMap<Vec<Corner>, SharedFace>,
}

/// With `strict`, also refuses edges so short that only a near-degeneracy can have made them.
pub fn build<const N: usize>(
    microstructure: &Microstructure,
    diagram: &PowerDiagram,
    sizing: &Sizing,
    is_cut_to_box: bool,
    strict: bool,
) -> Result<Complex<N>, Degenerate> {
    let (domain, cells) = (&microstructure.domain, &microstructure.cells);
    let size_of = |piece: &PlacedCell| sizing.of_grains[cells.grain_of(piece.cell, 0)];
    let pieces: Vec<PlacedCell> = diagram
        .cells_in_spatial_order()
        .par_iter()
        .flat_map_iter(|&cell| PlacedCell::all_of(microstructure, diagram, cell as usize, is_cut_to_box))
        .collect();
    let (mut complex, mut finder) =
        (Complex::new(domain.clone(), sizing.longest_edge), VertexFinder::default());
    let mut faces_of = Vec::with_capacity(pieces.len());
    for piece in &pieces {
        let points = &piece.outline.vertices;
        let corners: Vec<Corner> =
            points.iter().map(|&point| finder.corner(&mut complex, point, is_cut_to_box)).collect();
        let extent = points.iter().map(|point| (point - points[0]).norm()).fold(0.0, f64::max);
        let size = size_of(piece).max(if N == 3 { 0.0 } else { extent / EDGES_ACROSS });
        for corner in &corners {
            let own = &mut complex.vertices[corner.vertex as usize].size;
            *own = if own.is_finite() { Sizing::blend([*own, size].into_iter()) } else { size };
        }
        faces_of.push(piece.faces(&corners, N - 1));
    }
    drop(finder);

    let mut builder = Builder { complex, edges: FxHashMap::default(), faces: FxHashMap::default() };
    let mut stacked = Vec::new();
    for (piece, faces) in pieces.into_iter().zip(faces_of).filter(|(_, faces)| !faces.is_empty()) {
        let size = size_of(&piece);
        let is_speck = |pair: &[Corner]| {
            (builder.complex.position(pair[0]) - builder.complex.position(pair[1])).norm() < 1e-7 * size
        };
        if strict && faces.iter().any(|face| face.corners.windows(2).any(is_speck)) {
            return Err(Degenerate);
        }
        builder.add_piece(&faces, size)?;
        if let Some(stack) = cells.stacks.get(&piece.cell) {
            stacked.push((
                builder.complex.parts.len() as u32,
                faces[0].corners[0].vertex,
                stack,
                piece.cell,
                piece.shift,
            ));
        }
        let (grain, periods) = (
            cells.grain_of(piece.cell, 0) as u32,
            Periods::new(piece.shift) - Periods::new(cells.shift(piece.cell)),
        );
        builder.complex.parts.push(GrainPart { grain, periods, half_spaces: piece.half_spaces, size });
    }
    if builder.faces.values().any(|face| face.is_open) {
        return Err(Degenerate);
    }
    let mut complex = builder.complex;
    for (part, seed, stack, cell, shift) in stacked {
        complex.cut_into_slabs(
            part,
            seed,
            stack,
            cells.generator(cell) + domain.translation(shift),
            |slab| cells.grain_of(cell, slab),
        );
    }
    complex.parts.iter_mut().for_each(|part| part.size = sizing.of_grains[part.grain as usize]);
    Ok(complex)
}

impl<const N: usize> Builder<N> {
    fn add_piece(&mut self, faces: &[CellFace], size: f64) -> Result<(), Degenerate> {
        let region = Region { part: self.complex.parts.len() as u32, frame: Periods::default() };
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
            Corner::home(self.complex.add_vertex(points.iter().sum::<Vec3>() / points.len() as f64, 0, size))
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
    fn claim_face(
        &mut self,
        face: &[Corner],
        is_wall: bool,
        triangles: &mut Vec<[Corner; 3]>,
    ) -> Result<(), Degenerate> {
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
        self.complex.fill_polygon(&rim)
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

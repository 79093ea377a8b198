//! The first mesh: each face triangulated once, and coned to the middle of its cells.
//!
//! Each cell is computed on its own, so near a degeneracy two of them can disagree about a face.
//! That is found here, since every face must be claimed by exactly two pieces or be a wall.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::parts::ConvexParts;
use super::pieces::{CellFace, PlacedCell, VertexFinder, moved_half_spaces};
use super::polygon::fill_polygon;
use super::slabs::cut_into_slabs;
use crate::base::{Error, PartId, Purpose, Random, Result, VertexId};
use crate::geometry::{Domain, Outline, Vec3, WallSet};
use crate::laguerre::PowerDiagram;
use crate::simplices::{Complex, Corner, GrainPart, Periods, Simplex, Simplices, Vertex, blend_sizes};
use crate::tessellation::interface::{FirstMesh, FirstMeshRequest};
use crate::tessellation::laguerre::cells::LaguerreCells;

/// The first mesh has no more edges than this across a cell: a cone to a finer one is all needles.
const EDGES_ACROSS: f64 = 5.0;
/// The volume changes by which the cells are moved off a near-degeneracy, attempt by attempt.
const NUDGES: [f64; 8] = [0.0, 1e-3, 1e-3, 3e-3, 3e-3, 1e-2, 1e-2, 3e-2];

/// The cells are too near a degeneracy to agree.
struct Degenerate;

type Coned<T> = std::result::Result<T, Degenerate>;

/// A polygon to be triangulated: a face, in the frame of its lowest corner; or in 2D, a cell.
struct FlatFace {
    corners: Vec<Corner>,
    triangles: Vec<[Corner; 3]>,
}

/// How a piece has a face: which it is, in what frame, and whether from behind.
type FaceClaim = (usize, Periods, bool);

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
) -> Coned<(Simplices<N>, ConvexParts)> {
    let size_of = |piece: &PlacedCell| request.sizes[cells.grain_of(piece.cell, 0)];
    let (mut mesh, mut finder) =
        (Simplices::new(cells.domain.clone(), request.longest_edge), VertexFinder::default());
    let corners: Vec<Vec<Corner>> = pieces
        .iter()
        .map(|piece| add_corners(&mut mesh, piece, size_of(piece), &mut finder, request.is_cut_to_box))
        .collect();
    let with_faces = |(piece, corners): (PlacedCell, Vec<Corner>)| {
        let faces = piece.faces(&corners, N - 1);
        (!faces.is_empty()).then_some((PlacedCell { outline: Outline::default(), ..piece }, faces))
    };
    let (pieces, faces): (Vec<PlacedCell>, Vec<Vec<CellFace>>) =
        (pieces, corners).into_par_iter().filter_map(with_faces).unzip();
    // Later attempts have been nudged, and take what edges there are.
    if request.attempt == 0
        && (&pieces, &faces).into_par_iter().any(|(piece, faces)| has_speck(&mesh, faces, size_of(piece)))
    {
        return Err(Degenerate);
    }
    let (mut flat, claims) = shared_faces::<N>(&faces)?;
    triangulate(&mut mesh, &mut flat);
    add_cones(&mut mesh, &flat, &claims, |piece| size_of(&pieces[piece]))?;
    let seeds: Vec<VertexId> = faces.iter().map(|faces| faces[0].corners[0].vertex).collect();
    (faces, claims).into_par_iter().for_each(drop);
    flat.into_par_iter().for_each(drop);

    let exact = |piece: &PlacedCell| {
        let whole = cells.outline(&cells.diagram, piece.cell, std::iter::empty());
        moved_half_spaces(&whole.half_spaces(), cells.domain.translation(piece.shift))
    };
    let exact = (nudge > 0.0).then(|| {
        (Box::new(ConvexParts { half_spaces: pieces.par_iter().map(exact).collect(), exact: None }), nudge)
    });
    let (mut boundaries, mut stacked) = (ConvexParts { half_spaces: Vec::new(), exact }, Vec::new());
    for (piece, seed) in pieces.into_iter().zip(seeds) {
        let periods = Periods::new(piece.shift) - Periods::new(cells.shift(piece.cell));
        let part =
            mesh.add_part(GrainPart::new(cells.grain_of(piece.cell, 0), Some(periods), size_of(&piece)));
        if let Some(stack) = cells.stack(piece.cell) {
            stacked.push((
                piece.cell,
                part,
                seed,
                stack,
                cells.generator(piece.cell) + cells.domain.translation(piece.shift),
            ));
        }
        boundaries.half_spaces.push(piece.half_spaces);
    }
    if !stacked.is_empty() {
        let mut complex = Complex::new(mesh);
        for (cell, part, seed, stack, generator) in stacked {
            let grain_of =
                |slab: usize| (cells.grain_of(cell, slab), request.sizes[cells.grain_of(cell, slab)]);
            cut_into_slabs(&mut complex, &mut boundaries, part, seed, stack, generator, grain_of);
        }
        mesh = complex.into_simplices();
    }
    Ok((mesh, boundaries))
}

/// Gives a piece its vertices.
fn add_corners<const N: usize>(
    mesh: &mut Simplices<N>,
    piece: &PlacedCell,
    size: f64,
    finder: &mut VertexFinder,
    is_cut_to_box: bool,
) -> Vec<Corner> {
    let points = &piece.outline.vertices;
    let corners: Vec<Corner> =
        points.iter().map(|&point| finder.corner(mesh, point, is_cut_to_box)).collect();
    let extent = points.iter().map(|point| (point - points[0]).norm()).fold(0.0, f64::max);
    let size = size.max(if N == 3 { 0.0 } else { extent / EDGES_ACROSS });
    for corner in &corners {
        let own = &mut mesh.vertices[corner.vertex].size;
        *own = if own.is_finite() { blend_sizes([*own, size].into_iter()) } else { size };
    }
    corners
}

/// Whether an edge is so short that only a near-degeneracy can have made it.
fn has_speck<const N: usize>(mesh: &Simplices<N>, faces: &[CellFace], size: f64) -> bool {
    let is_speck = |pair: &[Corner]| (mesh.position(pair[0]) - mesh.position(pair[1])).norm() < 1e-7 * size;
    faces.iter().any(|face| face.corners.windows(2).any(is_speck))
}

/// Each face once, and those of each piece. In 2D the faces are only checked, and each piece is one polygon.
fn shared_faces<const N: usize>(faces: &[Vec<CellFace>]) -> Coned<(Vec<FlatFace>, Vec<Vec<FaceClaim>>)> {
    let origin =
        |piece: usize, face: usize| faces[piece][face].corners.iter().copied().min().unwrap_or_default();
    let seen = |piece: usize, face: usize| {
        let origin = origin(piece, face);
        faces[piece][face].corners.iter().map(move |corner| corner.seen_from(origin))
    };
    let keyed = |piece: usize| {
        (0..faces[piece].len()).map(move |face| {
            let mut key: SmallVec<[Corner; 7]> = seen(piece, face).collect();
            key.sort_unstable();
            (key, piece, face)
        })
    };
    let mut keys: Vec<_> = (0..faces.len()).into_par_iter().flat_map_iter(keyed).collect();
    keys.par_sort_unstable();
    let (mut firsts, mut claims): (_, Vec<Vec<FaceClaim>>) =
        (Vec::new(), faces.par_iter().map(|own| vec![Default::default(); own.len()]).collect());
    for same in keys.chunk_by(|a, b| a.0 == b.0) {
        if same.len() > 2
            || same.iter().any(|&(_, piece, face)| faces[piece][face].is_wall != (same.len() == 1))
        {
            return Err(Degenerate);
        }
        same.iter().zip([false, true]).for_each(|(&(_, piece, face), is_behind)| {
            claims[piece][face] = (firsts.len(), origin(piece, face).periods, is_behind)
        });
        firsts.push((same[0].1, same[0].2));
    }
    let flat = |corners: Vec<Corner>| FlatFace { corners, triangles: Vec::new() };
    if N == 3 {
        let polygon = |(piece, edges): (usize, &Vec<CellFace>)| {
            (
                flat(edges.iter().map(|edge| edge.corners[0]).collect()),
                vec![(piece, Periods::default(), false)],
            )
        };
        return Ok(faces.par_iter().enumerate().map(polygon).unzip());
    }
    Ok((firsts.into_par_iter().map(|(piece, face)| flat(seen(piece, face).collect())).collect(), claims))
}

fn triangulate<const N: usize>(mesh: &mut Simplices<N>, faces: &mut [FlatFace]) {
    let ends = |corners: &[Corner], at: usize| [corners[at], corners[(at + 1) % corners.len()]];
    let key = |[from, to]: [Corner; 2]| (from.min(to).vertex, from.max(to).seen_from(from.min(to)));
    // The vertices along an edge are in a row, and in the frame of its lower end.
    let mut edges: FxHashMap<(VertexId, Corner), Range<usize>> = FxHashMap::default();
    for edge in faces.iter().flat_map(|face| (0..face.corners.len()).map(|at| key(ends(&face.corners, at)))) {
        edges.entry(edge).or_insert_with(|| divide_edge(mesh, [Corner::home(edge.0), edge.1]));
    }
    let fill = |face: &mut FlatFace| {
        let mut rim = Vec::new();
        for [from, to] in (0..face.corners.len()).map(|at| ends(&face.corners, at)) {
            let between = edges[&key([from, to])]
                .clone()
                .map(|vertex| Corner { vertex: VertexId::new(vertex), periods: from.min(to).periods });
            rim.push(from);
            if from < to { rim.extend(between) } else { rim.extend(between.rev()) }
        }
        face.corners = rim;
        fill_polygon(mesh, &face.corners)
    };
    let filled: Vec<_> = faces.par_iter_mut().map(fill).collect();
    let mut firsts = Vec::with_capacity(faces.len());
    for (_, inner) in &filled {
        firsts.push(mesh.vertices.len());
        mesh.vertices.extend_from_slice(inner);
    }
    (faces, filled, firsts).into_par_iter().for_each(
        |(FlatFace { corners, triangles }, (places, _), first)| {
            let corner = |at: usize| {
                corners.get(at).copied().unwrap_or_else(|| Corner {
                    vertex: VertexId::new(first + at - corners.len()),
                    periods: corners[0].periods,
                })
            };
            *triangles = places.into_iter().map(|triangle| triangle.map(corner)).collect();
        },
    );
}

/// Adds the vertices along an edge. One between two images of one vertex gets some.
fn divide_edge<const N: usize>(mesh: &mut Simplices<N>, edge: [Corner; 2]) -> Range<usize> {
    let (wanted, first) = (mesh.relative_length(edge[0], edge[1]).round() as usize, mesh.vertices.len());
    let segments = wanted.clamp(if edge[0].vertex == edge[1].vertex { 2 } else { 1 }, 4096);
    for share in (1..segments).map(|at| at as f64 / segments as f64) {
        mesh.add_vertex(mesh.vertex_within(&edge, &[1.0 - share, share]));
    }
    first..mesh.vertices.len()
}

/// Piece `i` becomes part `i`.
fn add_cones<const N: usize>(
    mesh: &mut Simplices<N>,
    faces: &[FlatFace],
    claims: &[Vec<FaceClaim>],
    size_of: impl Fn(usize) -> f64 + Sync,
) -> Coned<()> {
    let apex = |piece: usize| {
        let corners = || {
            claims[piece].iter().flat_map(|&(face, frame, _)| {
                faces[face].corners.iter().map(move |corner| corner.moved(frame))
            })
        };
        Vertex::new(
            corners().map(|corner| mesh.position(corner)).sum::<Vec3>() / corners().count() as f64,
            WallSet::NONE,
            size_of(piece),
        )
    };
    let (first, apexes): (_, Vec<Vertex>) =
        (mesh.vertices.len(), (0..if N == 4 { claims.len() } else { 0 }).into_par_iter().map(apex).collect());
    mesh.vertices.extend(apexes);
    let cone = |piece: usize| {
        claims[piece].iter().flat_map(move |&(face, frame, is_behind)| {
            faces[face].triangles.iter().map(move |&[a, b, c]| {
                let base = if is_behind { [a, c, b] } else { [a, b, c] };
                let corners = std::array::from_fn(|at| {
                    if at + 3 < N {
                        Corner::home(VertexId::new(first + piece))
                    } else {
                        base[at + 3 - N].moved(frame)
                    }
                });
                Simplex { corners, part: PartId::new(piece) }
            })
        })
    };
    mesh.list = (0..claims.len()).into_par_iter().flat_map_iter(cone).collect();
    if mesh.par_simplices().all(|simplex| mesh.distortion(&simplex.corners).is_finite()) {
        Ok(())
    } else {
        Err(Degenerate)
    }
}

/// The same for the Voronoi cells of some points.
pub fn cone_voronoi_cells(
    domain: &Domain,
    generators: &[Vec3],
    request: &FirstMeshRequest,
) -> Result<Option<FirstMesh<'static>>> {
    let diagram =
        PowerDiagram::new(domain, generators, &vec![0.0; generators.len()]).map_err(Error::numerical)?;
    cone_cells(&LaguerreCells::new(domain.clone(), diagram, Vec3::repeat(1.0), None), request)
}

//! A regular mesh of the domain, all of one part that is no grain.

use crate::base::{GrainId, PartId, VertexId};
use crate::geometry::{BoxSide, Domain, Vec3, WallSet, grid_sites};
use crate::simplices::{Complex, Corner, GrainPart, Local, Periods, Region, determinant, split_within};
use crate::tessellation::interface::FirstMeshRequest;

/// The orders in which a simplex of a cube goes along the axes, from one corner to the opposite one (Kuhn, 1960).
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
/// A vertex this near a wall, as a share of the box, is on it.
const ON_WALL: f64 = 1e-10;
/// A vertex that is within this share of an edge from a wall goes there, which saves a sliver.
const SNAP: f64 = 0.3;

/// Cubes of about this side, cut to the domain's walls.
pub fn lattice<const N: usize>(domain: &Domain, side: f64, request: &FirstMeshRequest) -> Complex<N> {
    let cells = [0, 1, 2].map(|axis| {
        ((domain.size[axis] / side).ceil() as usize).max(if domain.periodic[axis] { 3 } else { 0 })
    });
    let nodes = [0, 1, 2].map(|axis| cells[axis] + usize::from(!domain.periodic[axis]));
    let mut complex = Complex::new(domain.clone(), request.longest_edge);
    complex.parts.push(GrainPart { grain: GrainId::NONE, periods: None, size: f64::INFINITY });
    for node in grid_sites(nodes) {
        let has_walls = |&axis: &usize| request.is_cut_to_box || !domain.periodic[axis];
        let sides = (0..domain.dim).filter(has_walls).flat_map(BoxSide::pair);
        let walls = sides
            .filter(|side| node[side.axis] == if side.is_high { cells[side.axis] } else { 0 })
            .map(WallSet::side)
            .collect();
        let position =
            Vec3::from_fn(|axis, _| domain.size[axis] * (node[axis] as f64 / cells[axis].max(1) as f64));
        complex.add_vertex(position, walls, f64::INFINITY);
    }
    let corner = |node: [usize; 3]| {
        let [x, y, z] = [0, 1, 2].map(|axis| node[axis] % nodes[axis]);
        Corner {
            vertex: VertexId::new(x + nodes[0] * (y + nodes[1] * z)),
            periods: Periods::new([0, 1, 2].map(|axis| (node[axis] / nodes[axis]) as i32)),
        }
    };
    for cell in grid_sites(cells.map(|count| count.max(1))) {
        for order in &ORDERS[..if N == 3 { 2 } else { 6 }] {
            let mut corners: [Corner; N] = std::array::from_fn(|steps| {
                corner([0, 1, 2].map(|axis| cell[axis] + usize::from(order[..steps].contains(&axis))))
            });
            if determinant(&complex.points(&corners)) < 0.0 {
                corners.swap(0, 1);
            }
            complex.insert(corners, Region { part: PartId::new(0), frame: Periods::default() });
        }
    }
    (0..domain.walls.len()).for_each(|wall| cut_by_wall(&mut complex, wall));
    complex
}

fn cut_by_wall<const N: usize>(complex: &mut Complex<N>, wall: usize) {
    let ((normal, offset), tolerance) = (complex.domain.walls[wall], ON_WALL * complex.domain.size.max());
    let height =
        |complex: &Complex<N>, vertex: VertexId| normal.dot(&complex.vertex(vertex).position) - offset;
    let (mut ends, mut crossing) = (Vec::new(), Vec::new());
    for above in complex.vertex_ids().filter(|&vertex| height(complex, vertex) > tolerance) {
        complex.neighbours(above, &mut ends);
        crossing.extend(ends.iter().map(|&below| [Corner::home(above), below]));
    }
    let share = |complex: &Complex<N>, edge: [Corner; 2]| {
        let [above, below] = edge.map(|end| height(complex, end.vertex));
        (above > tolerance && below < -tolerance).then(|| above / (above - below))
    };
    for &[above, below] in &crossing {
        match share(complex, [above, below]) {
            Some(along) if along < SNAP => slide(complex, above, below, along),
            Some(along) if along > 1.0 - SNAP => slide(complex, below, above, 1.0 - along),
            _ => {}
        }
    }
    for edge in crossing {
        if let Some(along) = share(complex, edge) {
            split_within(complex, &edge, &[1.0 - along, along]);
        }
    }
    for vertex in complex.vertex_ids() {
        if height(complex, vertex) > tolerance {
            complex.vertex(vertex).simplices.clone().into_iter().for_each(|id| complex.remove(id));
        } else if height(complex, vertex) >= -tolerance {
            complex.vertices[vertex].walls = complex.vertex(vertex).walls | WallSet::plane(wall);
        }
    }
    // A simplex with every corner on the wall is flat, so none is left outside.
    complex.compact();
}

/// Moves a vertex along an edge, unless it would leave a wall or crush a simplex.
fn slide<const N: usize>(complex: &mut Complex<N>, from: Corner, to: Corner, along: f64) {
    let step = (complex.position(to) - complex.position(from)) * along;
    let is_kept = |local: Local<N>| {
        let mut points = complex.points(&local.corners);
        let before = determinant(&points);
        points[0] += step;
        determinant(&points) > 0.4 * before
    };
    if complex.shared_walls(from, to) == complex.vertex(from.vertex).walls
        && complex.around(from).all(is_kept)
    {
        complex.vertices[from.vertex].position += step;
    }
}

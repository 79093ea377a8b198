//! A plain mesh of the domain, before it has grains.

use crate::base::{PartId, Purpose, Random, Result, VertexId};
use crate::geometry::{BoxSide, Domain, Vec3, WallSet, grid_sites};
use crate::simplices::{Corner, Periods, Simplex, Simplices, Vertex, determinant};
use crate::tessellation::interface::{FirstMesh, FirstMeshRequest};
use crate::tessellation::laguerre::cone_voronoi_cells;

/// The orders in which a simplex of a cube goes along the axes, from one corner to the opposite one (Kuhn, 1960).
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// Cubes of about this side, in a domain that is a box.
pub fn lattice<const N: usize>(domain: &Domain, side: f64, request: &FirstMeshRequest) -> Simplices<N> {
    let cells = [0, 1, 2].map(|axis| {
        ((domain.size[axis] / side).ceil() as usize).max(if domain.periodic[axis] { 3 } else { 0 })
    });
    let nodes = [0, 1, 2].map(|axis| cells[axis] + usize::from(!domain.periodic[axis]));
    let mut mesh = Simplices::new(domain.clone(), request.longest_edge);

    for node in grid_sites(nodes) {
        let has_walls = |&axis: &usize| request.is_cut_to_box || !domain.periodic[axis];
        let sides = (0..domain.dim).filter(has_walls).flat_map(BoxSide::pair);
        let walls = sides
            .filter(|side| node[side.axis] == if side.is_high { cells[side.axis] } else { 0 })
            .map(WallSet::side)
            .collect();
        let position =
            Vec3::from_fn(|axis, _| domain.size[axis] * (node[axis] as f64 / cells[axis].max(1) as f64));
        mesh.add_vertex(Vertex::new(position, walls, f64::INFINITY));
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
            if determinant(&mesh.points(&corners)) < 0.0 {
                corners.swap(0, 1);
            }
            mesh.list.push(Simplex { corners, part: PartId::new(0) });
        }
    }
    mesh
}

/// Cones in Voronoi cells that are about this wide, which follow any walls. `None` if another attempt is needed.
pub fn cones(domain: &Domain, width: f64, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'static>>> {
    let (cells, mut random) = (
        [0, 1, 2].map(|axis| ((domain.size[axis] / width).ceil() as usize).max(1)),
        Random::new(0, Purpose::Nudges, request.attempt),
    );
    let jittered = |site: [usize; 3]| {
        Vec3::from_fn(|axis, _| {
            domain.size[axis] * (site[axis] as f64 + 0.2 + 0.6 * random.unit()) / cells[axis] as f64
        })
    };
    let mut generators: Vec<Vec3> =
        grid_sites(cells).map(jittered).filter(|point| domain.is_within_walls(point)).collect();
    if generators.is_empty() {
        generators.push(domain.inner_point());
    }
    cone_voronoi_cells(
        domain,
        &generators,
        &FirstMeshRequest { sizes: &vec![0.6 * width; generators.len()], ..*request },
    )
}

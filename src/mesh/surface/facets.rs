//! The sides of elements, and the nodes on the sides of the box.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BoxSide, Vec3, WallSet};
use crate::mesh::elements::{Facet, MAX_NODES, Mesh};

impl Facet {
    /// The corners of a facet, counter-clockwise from outside, and then its mid-side nodes.
    pub fn nodes(self, mesh: &Mesh) -> Vec<u32> {
        let mut buffer = [0; MAX_NODES];
        let (nodes, side) =
            (mesh.element(self.element as usize, &mut buffer), mesh.shape.sides()[self.side as usize]);
        let edges = if mesh.order == 1 {
            0
        } else if side.len() == 2 {
            1
        } else {
            side.len()
        };
        let middles =
            (0..edges).filter_map(|edge| mesh.shape.middle(side[edge], side[(edge + 1) % side.len()]));
        side.iter().copied().chain(middles).map(|place| nodes[place]).collect()
    }

    /// The integral of each node's shape function over a flat facet, in `nodes` order.
    pub fn areas(self, mesh: &Mesh) -> Vec<f64> {
        let points: Vec<Vec3> = self.nodes(mesh).iter().map(|&node| mesh.node(node)).collect();
        let corners = mesh.shape.sides()[self.side as usize].len();
        let span = |from: usize, a: usize, b: usize| {
            (points[a] - points[from]).cross(&(points[b] - points[from])).norm()
        };
        if corners < 4 {
            let area = if corners == 2 { (points[1] - points[0]).norm() } else { 0.5 * span(0, 1, 2) };
            let [corner, middle] = match (corners, mesh.order) {
                (_, 1) => [1.0 / corners as f64, 0.0],
                (2, _) => [1.0 / 6.0, 2.0 / 3.0],
                _ => [0.0, 1.0 / 3.0],
            };
            return (0..points.len())
                .map(|node| area * if node < corners { corner } else { middle })
                .collect();
        }
        // A flat quadrilateral's Jacobian is linear, so its corner values give exact integrals.
        let jacobian: [f64; 4] =
            std::array::from_fn(|corner| span(corner, (corner + 1) % 4, (corner + 3) % 4));
        let area = 0.25 * jacobian.iter().sum::<f64>();
        let linear = |corner: usize| area / 6.0 + jacobian[corner] / 12.0;
        let middle = |edge: usize| 2.0 * area / 9.0 + (jacobian[edge] + jacobian[(edge + 1) % 4]) / 18.0;
        let share = |node: usize| match (mesh.order, node) {
            (1, _) => linear(node),
            (_, 4..) => middle(node - 4),
            _ => linear(node) - 0.5 * (middle(node) + middle((node + 3) % 4)),
        };
        (0..points.len()).map(share).collect()
    }
}

/// The facets whose corners pass a test, with those corners sorted.
pub fn facets_where(mesh: &Mesh, test: impl Fn(&[u32]) -> bool + Sync) -> Vec<([u32; 4], Facet)> {
    let add_element = |mut found: Vec<_>, element: u32| {
        let mut buffer = [0; MAX_NODES];
        let nodes = mesh.element(element as usize, &mut buffer);
        for (places, side) in mesh.shape.sides().iter().zip(0..) {
            let mut corners = [u32::MAX; 4];
            corners.iter_mut().zip(*places).for_each(|(slot, &place)| *slot = nodes[place]);
            if test(&corners[..places.len()]) {
                corners.sort_unstable();
                found.push((corners, Facet { element, side }));
            }
        }
        found
    };
    (0..mesh.element_count() as u32).into_par_iter().fold(Vec::new, add_element).flatten_iter().collect()
}

/// The flat sides of the box that a node lies on.
pub fn sides_at(mesh: &Mesh, node: u32) -> WallSet {
    let (domain, point) = (&mesh.domain, mesh.node(node));
    let mut sides = WallSet::NONE;
    for axis in (0..domain.dim).filter(|&axis| mesh.is_cut_to_box || !domain.periodic[axis]) {
        if point[axis] == 0.0 {
            sides = sides | WallSet::side(BoxSide::low(axis));
        } else if point[axis] == domain.size[axis] {
            sides = sides | WallSet::side(BoxSide::high(axis));
        }
    }
    sides
}

/// Each node on a flat side of the box, with the sides that it is on.
pub fn side_nodes(mesh: &Mesh) -> Vec<(u32, WallSet)> {
    let all = (0..mesh.node_count() as u32).into_par_iter().with_min_len(4096);
    all.map(|node| (node, sides_at(mesh, node))).filter(|(_, sides)| !sides.is_empty()).collect()
}

/// Visits each side of the mesh, with the facets that lie on it.
pub fn for_each_side(mesh: &Mesh, mut visit: impl FnMut(&[Facet])) {
    // In slices by the sum of their corners, so that a large mesh needs little more memory.
    let slices = mesh.element_count().div_ceil(1 << 15).min(8) as u32;
    for slice in 0..slices {
        let mut facets = facets_where(mesh, |corners| {
            corners.iter().fold(0, |sum: u32, &node| sum.wrapping_add(node)) % slices == slice
        });
        facets.par_sort_unstable();
        for same in facets.chunk_by(|a, b| a.0 == b.0) {
            visit(&same.iter().map(|entry| entry.1).collect::<SmallVec<[Facet; 2]>>());
        }
    }
}

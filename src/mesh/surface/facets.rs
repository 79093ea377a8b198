//! The sides of elements, and the nodes on the sides of the box.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BoxSide, Vec3, WallSet};
use crate::mesh::elements::{Facet, MAX_NODES, Mesh};

/// Elements to a parallel task.
const BLOCK: usize = 1 << 11;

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
        add_facets(mesh, element, &test, &mut found);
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

/// Visits the sides of the mesh, with the facets that lie on each. If `skips_inner`, most of those between two elements of one grain are left out.
pub fn for_each_side(mesh: &Mesh, skips_inner: bool, mut visit: impl FnMut(&[Facet])) {
    // Most sides lie within a block, where they are paired in the cache.
    let of_block = |block: usize| {
        let mut facets = Vec::with_capacity(BLOCK * mesh.shape.sides().len());
        (block * BLOCK..mesh.element_count().min((block + 1) * BLOCK))
            .for_each(|element| add_facets(mesh, element as u32, |_| true, &mut facets));
        let key = |entry: &([u32; 4], Facet)| bytemuck::cast::<_, u128>(entry.0);
        facets.sort_unstable_by_key(key);
        let (mut pairs, mut rest) = (Vec::new(), Vec::new());
        for same in facets.chunk_by(|a, b| key(a) == key(b)) {
            match same {
                [(_, a), (_, b)]
                    if skips_inner && mesh.grains[a.element as usize] == mesh.grains[b.element as usize] => {}
                &[(_, a), (_, b)] => pairs.push([a.min(b), a.max(b)]),
                _ => rest.extend_from_slice(same),
            }
        }
        (pairs, rest)
    };
    let (blocks, mut unpaired) = (mesh.element_count().div_ceil(BLOCK), Vec::new());
    for first in (0..blocks).step_by(256) {
        for (pairs, rest) in
            (first..blocks.min(first + 256)).into_par_iter().map(of_block).collect::<Vec<_>>()
        {
            pairs.iter().for_each(|pair| visit(pair));
            unpaired.extend(rest);
        }
    }
    unpaired.par_sort_unstable();
    for same in unpaired.chunk_by(|a, b| a.0 == b.0) {
        visit(&same.iter().map(|entry| entry.1).collect::<SmallVec<[Facet; 2]>>());
    }
}

#[inline]
fn add_facets(mesh: &Mesh, element: u32, test: impl Fn(&[u32]) -> bool, found: &mut Vec<([u32; 4], Facet)>) {
    let mut buffer = [0; MAX_NODES];
    let nodes = mesh.element(element as usize, &mut buffer);
    for (places, side) in mesh.shape.sides().iter().zip(0..) {
        let mut corners = [u32::MAX; 4];
        corners.iter_mut().zip(*places).for_each(|(slot, &place)| *slot = nodes[place]);
        if test(&corners[..places.len()]) {
            for [a, b] in [[0, 1], [2, 3], [0, 2], [1, 3], [1, 2]] {
                (corners[a], corners[b]) = (corners[a].min(corners[b]), corners[a].max(corners[b]));
            }
            found.push((corners, Facet { element, side }));
        }
    }
}

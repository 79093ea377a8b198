//! The outside of a mesh: its flat faces, and which parts of it are images of which.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::elements::{MAX_NODES, Mesh};
use super::image::periodic_key;
use crate::geometry::{AXES, Shift, Vec3};

/// One side of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Facet {
    pub element: u32,
    pub side: u8,
}

/// Facets that lie on one flat face, or that share one periodic shift.
pub struct Patch {
    pub name: String,
    pub facets: Vec<Facet>,
    /// The patch that this one is an image of, and the shift from there. Facets match in order.
    pub source: Option<(usize, Shift)>,
}

/// The nodes on the flat faces of the box.
pub struct FaceNodes {
    /// Each such node, with a bit for each face that it is on: low x, high x, low y and so on.
    pub nodes: Vec<(u32, u8)>,
}

/// The name of a face of the box: X0, X1, Y0 and so on.
pub fn face_name(face: usize) -> String {
    format!("{}{}", AXES[face / 2].to_ascii_uppercase(), face % 2)
}

impl Mesh {
    /// A bit for each flat face of the box that a point lies on.
    fn faces_at(&self, point: Vec3) -> u8 {
        let flat_axes =
            (0..self.domain.dim).filter(|&axis| self.is_cut_to_box || !self.domain.periodic[axis]);
        flat_axes
            .map(|axis| {
                (u8::from(point[axis] == 0.0) | u8::from(point[axis] == self.domain.size[axis]) << 1)
                    << (2 * axis)
            })
            .sum()
    }

    pub fn surface(&self) -> FaceNodes {
        let all = (0..self.node_count() as u32).into_par_iter().with_min_len(4096);
        FaceNodes {
            nodes: all
                .map(|node| (node, self.faces_at(self.node(node))))
                .filter(|entry| entry.1 != 0)
                .collect(),
        }
    }

    /// The corners of a facet, counter-clockwise from outside, and then its mid-side nodes.
    pub fn facet_nodes(&self, facet: Facet) -> Vec<u32> {
        let mut buffer = [0; MAX_NODES];
        let (nodes, side) =
            (self.element(facet.element as usize, &mut buffer), self.shape.sides()[facet.side as usize]);
        let edges = if self.order == 1 {
            0
        } else if side.len() == 2 {
            1
        } else {
            side.len()
        };
        let middles =
            (0..edges).filter_map(|edge| self.shape.middle(side[edge], side[(edge + 1) % side.len()]));
        side.iter().copied().chain(middles).map(|place| nodes[place]).collect()
    }

    /// The facets whose corners pass a test, with those corners sorted.
    pub(super) fn facets_where(&self, test: impl Fn(&[u32]) -> bool + Sync) -> Vec<([u32; 4], Facet)> {
        let add_element = |mut found: Vec<_>, element: u32| {
            let mut buffer = [0; MAX_NODES];
            let nodes = self.element(element as usize, &mut buffer);
            for (places, side) in self.shape.sides().iter().zip(0..) {
                let mut corners = [u32::MAX; 4];
                corners.iter_mut().zip(*places).for_each(|(slot, &place)| *slot = nodes[place]);
                if test(&corners[..places.len()]) {
                    corners.sort_unstable();
                    found.push((corners, Facet { element, side }));
                }
            }
            found
        };
        (0..self.element_count() as u32).into_par_iter().fold(Vec::new, add_element).flatten_iter().collect()
    }

    /// The flat faces of the box, the other walls and, where the periodic faces are not flat,
    /// a pair of patches for each shift.
    pub fn patches(&self) -> Vec<Patch> {
        let mut is_outer = vec![false; self.node_count()];
        let periodic = self.images.iter().flat_map(|image| [image.node, image.primary]);
        periodic
            .chain(self.surface().nodes.iter().map(|entry| entry.0))
            .for_each(|node| is_outer[node as usize] = true);
        let walls_at = |node: u32| self.domain.walls_at(&self.node(node), 1e-9);
        if !self.domain.walls.is_empty() {
            is_outer
                .par_iter_mut()
                .enumerate()
                .for_each(|(node, is_outer)| *is_outer |= walls_at(node as u32) != 0);
        }
        let mut candidates = self.facets_where(|corners| corners.iter().all(|&node| is_outer[node as usize]));
        candidates.par_sort_unstable();

        let mut on_face = vec![Vec::new(); 7];
        let mut keyed = Vec::new();
        for (corners, facet) in
            candidates.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|same| same[0])
        {
            let corners = corners.into_iter().filter(|&node| node != u32::MAX);
            let face = corners
                .clone()
                .fold(u8::MAX, |faces, node| faces & self.faces_at(self.node(node)))
                .trailing_zeros() as usize;
            if face < 6 && !self.domain.periodic[face / 2] {
                on_face[face].push(facet);
            } else if corners.clone().fold(u128::MAX, |walls, node| walls & walls_at(node)) != 0 {
                on_face[6].push(facet);
            } else {
                keyed.push((periodic_key(corners.map(|node| self.primary(node))), facet));
            }
        }
        keyed.sort_unstable();
        let mut by_shift: BTreeMap<Shift, [Vec<Facet>; 2]> = BTreeMap::new();
        for pair in keyed.chunk_by(|a, b| a.0.0 == b.0.0) {
            if let &[((_, from), source), ((_, to), image)] = pair {
                let sides = by_shift.entry([0, 1, 2].map(|axis| to[axis] - from[axis])).or_default();
                sides[0].push(source);
                sides[1].push(image);
            }
        }
        let walls = on_face.into_iter().enumerate().filter(|(_, facets)| !facets.is_empty());
        let mut patches: Vec<Patch> = walls
            .map(|(face, facets)| Patch {
                name: if face < 6 { face_name(face) } else { "WALLS".into() },
                facets,
                source: None,
            })
            .collect();
        for (number, (shift, [sources, images])) in by_shift.into_iter().rev().enumerate() {
            let axis = shift.iter().position(|&periods| periods != 0).unwrap_or(0);
            let name = |side: usize| {
                if self.is_cut_to_box {
                    face_name(2 * axis + side)
                } else {
                    format!("PERIODIC{}_{side}", number + 1)
                }
            };
            patches.push(Patch { name: name(0), facets: sources, source: None });
            patches.push(Patch { name: name(1), facets: images, source: Some((patches.len() - 1, shift)) });
        }
        patches
    }

    /// The integral of each node's shape function over a flat facet, in `facet_nodes` order.
    pub fn facet_areas(&self, facet: Facet) -> Vec<f64> {
        let points: Vec<Vec3> = self.facet_nodes(facet).iter().map(|&node| self.node(node)).collect();
        let corners = self.shape.sides()[facet.side as usize].len();
        let span = |from: usize, a: usize, b: usize| {
            (points[a] - points[from]).cross(&(points[b] - points[from])).norm()
        };
        if corners < 4 {
            let area = if corners == 2 { (points[1] - points[0]).norm() } else { 0.5 * span(0, 1, 2) };
            let [corner, middle] = match (corners, self.order) {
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
        let share = |node: usize| match (self.order, node) {
            (1, _) => linear(node),
            (_, 4..) => middle(node - 4),
            _ => linear(node) - 0.5 * (middle(node) + middle((node + 3) % 4)),
        };
        (0..points.len()).map(share).collect()
    }
}

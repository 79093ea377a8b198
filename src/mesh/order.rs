//! New nodes at the means of old ones, shared between elements and paired across the period.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::elements::{Layout, MAX_NODES, Mesh};
use super::image::{Image, PeriodicKey, periodic_key};
use crate::geometry::{Shift, Vec3};

/// A mesh's nodes, and those added between them.
pub struct Midpoints<'a> {
    mesh: &'a Mesh,
    pub nodes: Vec<Vec3>,
    is_periodic: Vec<bool>,
    /// For each old node, the new nodes whose lowest parent it is, with their other parents.
    children: Vec<Vec<([u32; 3], u32)>>,
    classes: FxHashMap<PeriodicKey, Vec<(Shift, u32)>>,
}

impl<'a> Midpoints<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let nodes: Vec<Vec3> = (0..mesh.node_count() as u32).map(|node| mesh.node(node)).collect();
        let mut is_periodic = vec![false; nodes.len()];
        for image in &mesh.images {
            (is_periodic[image.node as usize], is_periodic[image.primary as usize]) = (true, true);
        }
        Self {
            mesh,
            children: vec![Vec::new(); nodes.len()],
            nodes,
            is_periodic,
            classes: FxHashMap::default(),
        }
    }

    /// The node at the mean of two to four old nodes.
    pub fn between(&mut self, parents: &[u32]) -> u32 {
        let mut sorted = [u32::MAX; 4];
        sorted[..parents.len()].copy_from_slice(parents);
        sorted.sort_unstable();
        let [lowest, others @ ..] = sorted;
        if let Some(known) = self.children[lowest as usize].iter().find(|child| child.0 == others) {
            return known.1;
        }
        let node = self.nodes.len() as u32;
        // From differences, so that nodes on a wall give a node exactly on it.
        let first = self.nodes[lowest as usize];
        let offsets: Vec3 = parents.iter().map(|&parent| self.nodes[parent as usize] - first).sum();
        self.nodes.push(first + offsets / parents.len() as f64);
        self.children[lowest as usize].push((others, node));
        if parents.iter().all(|&parent| self.is_periodic[parent as usize]) {
            let (key, shift) = periodic_key(parents.iter().map(|&parent| self.mesh.primary(parent)));
            match self.classes.entry(key) {
                Entry::Occupied(mut class) => class.get_mut().push((shift, node)),
                Entry::Vacant(place) => drop(place.insert(vec![(shift, node)])),
            }
        }
        node
    }

    /// The nodes and all their images. An image lies exactly a period from its primary.
    pub fn finish(mut self) -> (Vec<Vec3>, Vec<Image>) {
        let mut images = self.mesh.images.clone();
        for class in self.classes.values_mut() {
            class.sort_unstable();
            let (base, primary) = class[0];
            for &(shift, node) in &class[1..] {
                let shift = [0, 1, 2].map(|axis| shift[axis] - base[axis]);
                self.nodes[node as usize] =
                    self.nodes[primary as usize] + self.mesh.domain.translation(shift);
                images.push(Image { node, primary, shift });
            }
        }
        images.sort_unstable_by_key(|image| image.node);
        (self.nodes, images)
    }
}

/// The same elements with a node in the middle of each edge.
pub fn into_quadratic(mesh: Mesh) -> Mesh {
    let mut midpoints = Midpoints::new(&mesh);
    let mut connectivity = Vec::with_capacity(mesh.element_count() * mesh.shape.nodes(2));
    let mut buffer = [0; MAX_NODES];
    for element in 0..mesh.element_count() {
        let corners = mesh.element(element, &mut buffer);
        connectivity.extend_from_slice(corners);
        connectivity
            .extend(mesh.shape.edges().iter().map(|edge| midpoints.between(&edge.map(|end| corners[end]))));
    }
    let (nodes, images) = midpoints.finish();
    Mesh { order: 2, layout: Layout::Listed { nodes, connectivity }, images, ..mesh }
}

//! The one mesh type, with its periodic pairs.

use std::collections::BTreeSet;

use super::grid::VoxelGrid;
use super::image::Image;
use super::shape::Shape;
use crate::base::GrainId;
use crate::geometry::{Domain, Shift, Vec3};

/// The most nodes that an element has.
pub const MAX_NODES: usize = 20;

/// Elements of one shape and order, each in one grain. Everything counts from 0.
pub struct Mesh {
    pub domain: Domain,
    pub shape: Shape,
    /// 1 or 2.
    pub order: u8,
    /// The grain of each element.
    pub grains: Vec<GrainId>,
    pub layout: Layout,
    /// In the order of their nodes. No primary node is itself an image.
    pub images: Vec<Image>,
    /// Whether the periodic faces are flat.
    pub is_cut_to_box: bool,
    /// The sides that face a void, with that void, in order of the voids.
    pub void_facets: Vec<(GrainId, Facet)>,
    /// That of a foam's walls, or the diameter of its struts.
    pub thickness: Option<f64>,
}

/// One side of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Facet {
    pub element: u32,
    pub side: u8,
}

pub enum Layout {
    /// Nodes and elements follow from the grid, x fastest, and take no memory.
    Grid(VoxelGrid),
    /// Elements list their nodes in the order of Abaqus, which is also VTK's.
    Listed { nodes: Vec<Vec3>, connectivity: Vec<u32> },
}

impl Mesh {
    pub fn element_count(&self) -> usize {
        self.grains.len()
    }

    pub fn node_count(&self) -> usize {
        match &self.layout {
            Layout::Grid(grid) => grid.node_count(),
            Layout::Listed { nodes, .. } => nodes.len(),
        }
    }

    pub fn nodes_per_element(&self) -> usize {
        self.shape.nodes(self.order)
    }

    #[inline]
    pub fn node(&self, node: u32) -> Vec3 {
        match &self.layout {
            Layout::Grid(grid) => grid.node(node),
            Layout::Listed { nodes, .. } => nodes[node as usize],
        }
    }

    /// An element's nodes, which `buffer` may be needed to hold.
    #[inline]
    pub fn element<'a>(&'a self, element: usize, buffer: &'a mut [u32; MAX_NODES]) -> &'a [u32] {
        let width = self.nodes_per_element();
        match &self.layout {
            Layout::Grid(grid) => {
                buffer[..8].copy_from_slice(&grid.corners(element as u32));
                &buffer[..width]
            }
            Layout::Listed { connectivity, .. } => &connectivity[element * width..][..width],
        }
    }

    /// The primary node that `node` is an image of, and the shift from there; or `node` itself.
    pub fn primary(&self, node: u32) -> (u32, Shift) {
        let found = self.images.binary_search_by_key(&node, |image| image.node);
        found.map_or((node, [0; 3]), |at| (self.images[at].primary, self.images[at].shift))
    }

    /// Those that have elements.
    pub fn meshed_grains(&self) -> BTreeSet<GrainId> {
        self.grains.chunk_by(|a, b| a == b).map(|run| run[0]).collect()
    }

    /// The elements sorted by grain, and where each grain's start, with the total at the end.
    pub fn elements_by_grain(&self, grain_count: usize) -> (Vec<u32>, Vec<usize>) {
        let runs = || self.grains.chunk_by(|a, b| a == b);
        let mut starts = vec![0; grain_count + 1];
        runs().for_each(|run| starts[run[0].index() + 1] += run.len());
        (0..grain_count).for_each(|grain| starts[grain + 1] += starts[grain]);
        let (mut sorted, mut next, mut first) = (vec![0; self.grains.len()], starts.clone(), 0);
        for run in runs() {
            let place = &mut next[run[0]];
            sorted[*place..*place + run.len()]
                .iter_mut()
                .zip(first..)
                .for_each(|(slot, element)| *slot = element);
            *place += run.len();
            first += run.len() as u32;
        }
        (sorted, starts)
    }
}

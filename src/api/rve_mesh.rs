//! A mesh as plain arrays.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::mesh::{Layout, MAX_NODES, Mesh};

/// Elements of one shape and order, from [`Rve::mesh`](crate::Rve::mesh).
///
/// It is whole: cohesive elements and the nodes that they need are only in the deck.
///
/// Node 0 and element 0 are number 1 in the files. An array is made when it is first asked for,
/// so voxels that are only to be written take no memory for their nodes.
pub struct RveMesh {
    mesh: Arc<Mesh>,
    nodes: OnceLock<Vec<[f64; 3]>>,
    elements: OnceLock<Vec<u32>>,
    grains: OnceLock<Vec<u32>>,
}

impl RveMesh {
    pub(super) fn new(mesh: Arc<Mesh>) -> Self {
        Self { mesh, nodes: OnceLock::new(), elements: OnceLock::new(), grains: OnceLock::new() }
    }

    /// `tri`, `quad`, `tet`, `hex`, `shell` or `beam`. Voxels are `quad` in 2D and `hex` in 3D.
    pub fn shape(&self) -> &'static str {
        self.mesh.shape.name()
    }

    /// How many nodes each element has, those in the middle of its edges among them.
    pub fn nodes_per_element(&self) -> usize {
        self.mesh.nodes_per_element()
    }

    /// The x, y and z of each node. In 2D, z is 0.
    pub fn nodes(&self) -> &[[f64; 3]] {
        self.nodes.get_or_init(|| {
            (0..self.mesh.node_count() as u32).map(|node| self.mesh.node(node).into()).collect()
        })
    }

    /// The nodes of each element in turn, as indices from 0, in the order of Abaqus and VTK.
    pub fn elements(&self) -> &[u32] {
        if let Layout::Listed { connectivity, .. } = &self.mesh.layout {
            return connectivity;
        }
        self.elements.get_or_init(|| {
            let (mut connectivity, mut buffer) = (Vec::new(), [0; MAX_NODES]);
            for element in 0..self.mesh.element_count() {
                connectivity.extend_from_slice(self.mesh.element(element, &mut buffer));
            }
            connectivity
        })
    }

    /// The grain of each element, counting from 1.
    pub fn grains(&self) -> &[u32] {
        self.grains.get_or_init(|| self.mesh.grains.iter().map(|grain| grain.number() as u32).collect())
    }

    /// Each node that is a periodic image, and the node that it is an image of, which is not one itself.
    pub fn periodic_pairs(&self) -> Vec<[u32; 2]> {
        self.mesh.images.iter().map(|image| [image.node, image.primary]).collect()
    }
}

impl fmt::Debug for RveMesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("RveMesh");
        fields.field("shape", &self.shape()).field("elements", &self.mesh.element_count()).finish()
    }
}

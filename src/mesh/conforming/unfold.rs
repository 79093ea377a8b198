//! From the torus to a mesh in space, with each image of a vertex as a node of its own.

use smallvec::SmallVec;

use super::complex::{Complex, Corner, Periods};
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::image::Image;
use crate::mesh::shape::Shape;

impl<const N: usize> Complex<N> {
    pub fn movement(&self, diameter_of: impl Fn(usize) -> f64) -> Movement {
        let (mut movement, mut count) = (Movement::default(), 0.0);
        for vertex in 0..self.vertices.len() as u32 {
            let grains: SmallVec<[usize; 64]> = self
                .around(Corner::home(vertex))
                .map(|local| self.parts[local.region.part as usize].grain as usize)
                .collect();
            if grains.iter().any(|&grain| grain != grains[0]) {
                let (stray, smallest) = (
                    self.stray(vertex),
                    grains.iter().map(|&grain| diameter_of(grain)).fold(f64::INFINITY, f64::min),
                );
                count += 1.0;
                movement.mean += (stray - movement.mean) / count;
                movement.max = movement.max.max(stray);
                movement.max_relative = movement.max_relative.max(stray / smallest);
            }
        }
        movement
    }

    /// Elements come grain by grain. Of a vertex's images, the lowest is the primary node.
    pub fn unfold(self, is_cut_to_box: bool) -> Mesh {
        let (mut nodes, mut images) = (Vec::with_capacity(self.vertices.len()), Vec::new());
        let (mut periods_of_nodes, mut first_node) =
            (Vec::with_capacity(self.vertices.len()), Vec::with_capacity(self.vertices.len()));
        for vertex in 0..self.vertices.len() as u32 {
            let mut frames: SmallVec<[Periods; 64]> =
                self.around(Corner::home(vertex)).map(|local| local.region.frame).collect();
            frames.sort_unstable();
            frames.dedup();
            let primary = nodes.len() as u32;
            first_node.push(primary);
            for &periods in &frames {
                if periods != frames[0] {
                    images.push(Image {
                        node: nodes.len() as u32,
                        primary,
                        shift: (periods - frames[0]).shift(),
                    });
                }
                nodes.push(self.position(Corner { vertex, periods }));
                periods_of_nodes.push(periods);
            }
        }
        let node_of = |corner: Corner| {
            (first_node[corner.vertex as usize]..)
                .find(|&node| periods_of_nodes[node as usize] == corner.periods)
        };
        let mut elements: Vec<(u32, [u32; N])> = self
            .simplices()
            .map(|simplex| {
                (
                    self.parts[simplex.part as usize].grain,
                    simplex.corners.map(|corner| node_of(corner).unwrap_or(0)),
                )
            })
            .collect();
        elements.sort_by_key(|element| element.0);
        Mesh {
            shape: if N == 3 { Shape::Tri } else { Shape::Tet },
            order: 1,
            grains: elements.iter().map(|element| element.0).collect(),
            layout: Layout::Listed {
                nodes,
                connectivity: elements.iter().flat_map(|element| element.1).collect(),
            },
            images,
            is_cut_to_box,
            domain: self.domain,
        }
    }
}

/// How far the vertices on grain boundaries are from the exact cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Movement {
    pub max: f64,
    pub mean: f64,
    /// The largest, over the diameter of the smallest grain at that vertex.
    pub max_relative: f64,
}

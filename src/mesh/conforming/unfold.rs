//! From the torus to a mesh in space, with each image of a vertex as a node of its own.

use serde::Deserialize;
use serde::Serialize;
use smallvec::SmallVec;

use crate::base::GrainId;
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::image::Image;
use crate::mesh::shape::Shape;
use crate::simplices::{Boundaries, Complex, Corner, Periods, stray_of_vertex};

/// How far the vertices on grain boundaries are from the exact cells.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Movement {
    pub max: f64,
    pub mean: f64,
    /// The largest, over the diameter of the smallest grain at that vertex.
    pub max_over_diameter: f64,
    /// The share by which the cells' volumes were changed, for the first mesh, to get off a degeneracy.
    #[serde(default)]
    pub nudge: f64,
}

pub fn boundary_movement<const N: usize>(
    complex: &Complex<N>,
    boundaries: &dyn Boundaries,
    diameter_of: impl Fn(GrainId) -> f64,
) -> Movement {
    let (boundaries, nudge) = boundaries.before_nudge().unwrap_or((boundaries, 0.0));
    let (mut movement, mut count) = (Movement { nudge, ..Movement::default() }, 0.0);
    for vertex in complex.vertex_ids() {
        let grains: SmallVec<[GrainId; 64]> =
            complex.around(Corner::home(vertex)).map(|local| complex.grain(local.region.part)).collect();
        if grains.iter().any(|&grain| grain != grains[0]) {
            let (stray, smallest) = (
                stray_of_vertex(complex, boundaries, vertex),
                grains.iter().map(|&grain| diameter_of(grain)).fold(f64::INFINITY, f64::min),
            );
            count += 1.0;
            movement.mean += (stray - movement.mean) / count;
            movement.max = movement.max.max(stray);
            movement.max_over_diameter = movement.max_over_diameter.max(stray / smallest);
        }
    }
    movement
}

/// Elements come grain by grain. Of a vertex's images, the lowest is the primary node.
pub fn unfold<const N: usize>(complex: Complex<N>, is_cut_to_box: bool) -> Mesh {
    let (mut nodes, mut images) = (Vec::with_capacity(complex.vertices.len()), Vec::new());
    let (mut periods_of_nodes, mut first_node) =
        (Vec::with_capacity(complex.vertices.len()), Vec::with_capacity(complex.vertices.len()));
    for vertex in complex.vertex_ids() {
        let mut frames: SmallVec<[Periods; 64]> =
            complex.around(Corner::home(vertex)).map(|local| local.region.frame).collect();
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
            nodes.push(complex.position(Corner { vertex, periods }));
            periods_of_nodes.push(periods);
        }
    }
    let node_of = |corner: Corner| {
        (first_node[corner.vertex]..).find(|&node| periods_of_nodes[node as usize] == corner.periods)
    };
    let mut elements: Vec<(GrainId, [u32; N])> = complex
        .simplices()
        .map(|simplex| {
            (complex.grain(simplex.part), simplex.corners.map(|corner| node_of(corner).unwrap_or(0)))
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
        void_facets: Vec::new(),
        domain: complex.domain,
    }
}

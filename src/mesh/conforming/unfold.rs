//! From the torus to a mesh in space, with each image of a vertex as a node of its own.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::base::GrainId;
use crate::geometry::{Domain, Vec3};
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::image::images_among;
use crate::mesh::shape::Shape;
use crate::simplices::{Corner, Periods, Simplex, Simplices};

/// Takes elements one by one. Of a vertex's images, the lowest is the primary node.
pub struct Unfolder<Position> {
    position: Position,
    at_home: Vec<u32>,
    away: FxHashMap<Corner, u32>,
    nodes: Vec<Vec3>,
    connectivity: Vec<u32>,
    grains: Vec<GrainId>,
    shape: Shape,
}

impl<Position: Fn(Corner) -> Vec3> Unfolder<Position> {
    /// For so many vertices, and about so many elements.
    pub fn new(shape: Shape, vertices: usize, elements: usize, position: Position) -> Self {
        Self {
            position,
            at_home: vec![u32::MAX; vertices],
            away: FxHashMap::default(),
            nodes: Vec::new(),
            connectivity: Vec::with_capacity(elements * shape.corners()),
            grains: Vec::with_capacity(elements),
            shape,
        }
    }

    #[inline]
    pub fn add(&mut self, grain: GrainId, corners: &[Corner]) {
        self.grains.push(grain);
        for &corner in corners {
            let node = if corner.periods == Periods::default() {
                &mut self.at_home[corner.vertex]
            } else {
                self.away.entry(corner).or_insert(u32::MAX)
            };
            if *node == u32::MAX {
                *node = self.nodes.len() as u32;
                self.nodes.push((self.position)(corner));
            }
            self.connectivity.push(*node);
        }
    }

    pub fn finish(self, domain: &Domain, is_cut_to_box: bool) -> Mesh {
        let Self { at_home, away, nodes, connectivity, grains, shape, .. } = self;
        let homes = away
            .keys()
            .map(|corner| (Corner::home(corner.vertex), at_home[corner.vertex]))
            .filter(|entry| entry.1 != u32::MAX);
        let copies = homes.chain(away.iter().map(|(&corner, &node)| (corner, node)));
        let images = images_among(
            copies
                .map(|(corner, node)| {
                    ((corner.vertex.index() as u32, corner.periods), node, corner.periods.shift())
                })
                .collect(),
            |key| key.0,
        );
        let layout = Layout::Listed { nodes, connectivity };
        Mesh {
            domain: domain.clone(),
            shape,
            order: 1,
            grains,
            layout,
            images,
            is_cut_to_box,
            void_facets: Vec::new(),
            thickness: None,
        }
    }
}

/// Elements come grain by grain.
pub fn unfold<const N: usize>(mesh: Simplices<N>, is_cut_to_box: bool) -> Mesh {
    let mut runs: Vec<&[Simplex<N>]> = mesh.par_runs().collect();
    runs.par_sort_by_key(|run| mesh.grain(run[0].part));
    let (shape, count) =
        (if N == 3 { Shape::Tri } else { Shape::Tet }, runs.iter().map(|run| run.len()).sum());
    let mut unfolder = Unfolder::new(shape, mesh.vertices.len(), count, |corner| mesh.position(corner));
    runs.into_iter().flatten().for_each(|simplex| unfolder.add(mesh.grain(simplex.part), &simplex.corners));
    unfolder.finish(&mesh.domain, is_cut_to_box)
}

//! From the torus to a mesh in space, with each image of a vertex as a node of its own.

use rayon::prelude::*;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::Serialize;

use super::volumes::{Touch, touches};
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::image::Image;
use crate::mesh::shape::Shape;
use crate::simplices::{Boundaries, Corner, Periods, Regions, Simplex, Simplices, stray_at};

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
    mesh: &mut Simplices<N>,
    boundaries: &dyn Boundaries,
    diameters: &[f64],
) -> Movement {
    Arc::make_mut(&mut mesh.parts).iter_mut().for_each(|part| part.swelling = 0.0);
    let (boundaries, nudge) = boundaries.before_nudge().unwrap_or((boundaries, 0.0));
    let of_vertex = |same: &[Touch]| {
        let (own, regions): (_, Regions) =
            (mesh.vertex(same[0].vertex), same.iter().map(|touch| touch.region).collect());
        let grains = || regions.iter().map(|region| mesh.grain(region.part));
        let smallest = grains().map(|grain| diameters[grain]).fold(f64::INFINITY, f64::min);
        (grains().min() != grains().max())
            .then(|| (stray_at(mesh, boundaries, &regions, (&own.position, own.size)), smallest))
    };
    let strays: Vec<(f64, f64)> =
        touches(mesh).par_chunk_by(|a, b| a.vertex == b.vertex).filter_map(of_vertex).collect();
    let mut movement = Movement { nudge, ..Movement::default() };
    for &(stray, smallest) in &strays {
        movement.mean += stray / strays.len() as f64;
        (movement.max, movement.max_over_diameter) =
            (movement.max.max(stray), movement.max_over_diameter.max(stray / smallest));
    }
    movement
}

/// Elements come grain by grain. Of a vertex's images, the lowest is the primary node.
pub fn unfold<const N: usize>(mesh: Simplices<N>, is_cut_to_box: bool) -> Mesh {
    let mut runs: Vec<&[Simplex<N>]> = mesh.par_runs().collect();
    runs.par_sort_by_key(|run| mesh.grain(run[0].part));
    let count = runs.iter().map(|run| run.len()).sum();
    let (mut nodes, mut connectivity, mut grains) =
        (Vec::with_capacity(mesh.vertices.len()), Vec::with_capacity(N * count), Vec::with_capacity(count));
    let (mut at_home, mut away) = (vec![u32::MAX; mesh.vertices.len()], FxHashMap::default());
    for run in runs {
        grains.resize(grains.len() + run.len(), mesh.grain(run[0].part));
        for &corner in run.iter().flat_map(|simplex| &simplex.corners) {
            let node = if corner.periods == Periods::default() {
                &mut at_home[corner.vertex]
            } else {
                away.entry(corner).or_insert(u32::MAX)
            };
            if *node == u32::MAX {
                *node = nodes.len() as u32;
                nodes.push(mesh.position(corner));
            }
            connectivity.push(*node);
        }
    }
    let homes = away
        .keys()
        .map(|corner| (Corner::home(corner.vertex), at_home[corner.vertex]))
        .filter(|entry| entry.1 != u32::MAX);
    let mut copies: Vec<(Corner, u32)> =
        homes.chain(away.iter().map(|(&corner, &node)| (corner, node))).collect();
    copies.sort_unstable();
    copies.dedup();
    let mut images = Vec::new();
    for same in copies.chunk_by(|a, b| a.0.vertex == b.0.vertex) {
        images.extend(same[1..].iter().map(|&(corner, node)| Image {
            node,
            primary: same[0].1,
            shift: (corner.periods - same[0].0.periods).shift(),
        }));
    }
    images.sort_unstable_by_key(|image| image.node);
    let (shape, layout) =
        (if N == 3 { Shape::Tri } else { Shape::Tet }, Layout::Listed { nodes, connectivity });
    Mesh {
        shape,
        order: 1,
        grains,
        layout,
        images,
        is_cut_to_box,
        void_facets: Vec::new(),
        domain: mesh.domain,
    }
}

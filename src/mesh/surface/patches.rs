//! The outer facets of a mesh, by the wall that they lie on or the shift that pairs them.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::facets::{facets_where, sides_at};
use crate::geometry::{BoxSide, Shift, WallSet};
use crate::mesh::elements::{Facet, Mesh};
use crate::mesh::image::{PeriodicKey, periodic_key};

/// A node this near a plane of the domain, as a share of the box, is on it.
const ON_WALL: f64 = 1e-9;

/// The name of the walls that cut the box, taken together.
pub const ALL_WALLS: &str = "WALLS";

/// Facets that lie on one flat face, or that share one periodic shift.
pub struct Patch {
    pub name: String,
    pub facets: Vec<Facet>,
    /// The patch that this one is an image of, and the shift from there. Facets match in order.
    pub source: Option<(usize, Shift)>,
}

impl Patch {
    /// In rising order.
    pub fn nodes(&self, mesh: &Mesh) -> Vec<u32> {
        Vec::from_iter(self.facets.iter().flat_map(|facet| facet.nodes(mesh)).collect::<BTreeSet<u32>>())
    }
}

/// The sides of the box that are walls, the other walls together, the voids together, and a pair of patches for each
/// periodic shift.
pub fn patches(mesh: &Mesh) -> Vec<Patch> {
    let (mut on_sides, mut on_planes, mut periodic) =
        (BTreeMap::<BoxSide, Vec<Facet>>::new(), Vec::new(), Vec::new());
    for (corners, facet) in outer_facets(mesh) {
        let corners = &corners[..mesh.shape.sides()[usize::from(facet.side)].len()];
        let shared = corners.iter().fold(WallSet::ALL, |walls, &node| walls & walls_at(mesh, node));
        match shared.sides().next() {
            Some(side) if !mesh.domain.periodic[side.axis] => on_sides.entry(side).or_default().push(facet),
            _ if shared.planes().next().is_some() => on_planes.push(facet),
            _ => periodic.push((periodic_key(corners.iter().map(|&node| mesh.primary(node))), facet)),
        }
    }
    let sides = on_sides.into_iter().map(|(side, facets)| (side.name(), facets));
    let others = [
        (ALL_WALLS.into(), on_planes),
        ("VOIDS".into(), mesh.void_facets.iter().map(|entry| entry.1).collect()),
    ];
    let walls = sides.chain(others.into_iter().filter(|(_, facets)| !facets.is_empty()));
    let mut patches: Vec<Patch> = walls.map(|(name, facets)| Patch { name, facets, source: None }).collect();
    for ((shift, [sources, images]), number) in pairs_by_shift(periodic).into_iter().rev().zip(1..) {
        let [source_name, image_name] = match mesh.is_cut_to_box {
            true => {
                BoxSide::pair(shift.iter().position(|&periods| periods != 0).unwrap_or(0)).map(BoxSide::name)
            }
            false => [0, 1].map(|side| format!("PERIODIC{number}_{side}")),
        };
        let source = Some((patches.len(), shift));
        patches.push(Patch { name: source_name, facets: sources, source: None });
        patches.push(Patch { name: image_name, facets: images, source });
    }
    patches
}

pub fn walls_at(mesh: &Mesh, node: u32) -> WallSet {
    sides_at(mesh, node) | mesh.domain.walls_at(&mesh.node(node), ON_WALL)
}

/// The facets of only one element whose corners are all on walls or periodic, with those corners.
fn outer_facets(mesh: &Mesh) -> Vec<([u32; 4], Facet)> {
    let nodes = (0..mesh.node_count() as u32).into_par_iter().with_min_len(4096);
    let mut is_outer: Vec<bool> = nodes.map(|node| !walls_at(mesh, node).is_empty()).collect();
    for image in &mesh.images {
        (is_outer[image.node as usize], is_outer[image.primary as usize]) = (true, true);
    }
    let mut candidates = facets_where(mesh, |corners| corners.iter().all(|&node| is_outer[node as usize]));
    candidates.par_sort_unstable();
    candidates.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|same| same[0]).collect()
}

/// For each shift, facets and their images in the same order. One with no partner is left out.
fn pairs_by_shift(mut keyed: Vec<((PeriodicKey, Shift), Facet)>) -> BTreeMap<Shift, [Vec<Facet>; 2]> {
    keyed.sort_unstable();
    let mut by_shift: BTreeMap<Shift, [Vec<Facet>; 2]> = BTreeMap::new();
    for same in keyed.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
        if let &[((_, from), source), ((_, to), image)] = same {
            let [sources, images] = by_shift.entry([0, 1, 2].map(|axis| to[axis] - from[axis])).or_default();
            sources.push(source);
            images.push(image);
        }
    }
    by_shift
}

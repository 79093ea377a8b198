//! The nodes on the walls that cut the box.

use std::collections::{BTreeMap, BTreeSet};

use super::facets::for_each_side;
use super::patches::{ALL_WALLS, patches};
use crate::geometry::Vec3;
use crate::mesh::elements::{Facet, Mesh};

/// The nodes of each named wall, and of all together as `WALLS`. Voxels follow a wall in steps, so
/// an outer facet that is not on a side of the box belongs to the nearest wall.
pub fn wall_nodes(mesh: &Mesh) -> BTreeMap<String, Vec<u32>> {
    let (domain, mut sets) = (&mesh.domain, BTreeMap::<String, BTreeSet<u32>>::new());
    if domain.walls.is_empty() {
        return BTreeMap::new();
    }
    let mut outer = Vec::new();
    for_each_side(mesh, true, |same| outer.extend(same.first().filter(|_| same.len() == 1)));
    let on_box: BTreeSet<Facet> = patches(mesh)
        .into_iter()
        .filter(|patch| patch.name != ALL_WALLS)
        .flat_map(|patch| patch.facets)
        .collect();
    for nodes in
        outer.into_iter().filter(|facet: &Facet| !on_box.contains(facet)).map(|facet| facet.nodes(mesh))
    {
        let middle = nodes.iter().map(|&node| mesh.node(node)).sum::<Vec3>() / nodes.len() as f64;
        let depth = |wall: usize| domain.walls[wall].1 - domain.walls[wall].0.dot(&middle);
        let nearest = (0..domain.walls.len()).min_by(|&a, &b| depth(a).total_cmp(&depth(b))).unwrap_or(0);
        for name in [domain.wall_name(nearest), ALL_WALLS.into()] {
            sets.entry(name).or_default().extend(&nodes);
        }
    }
    sets.into_iter().map(|(name, nodes)| (name, nodes.into_iter().collect())).collect()
}

//! The surfaces that a user may want to name: outer faces, walls, voids and grain boundaries.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use super::facets::for_each_side;
use super::joints::{Joint, grain_joints};
use super::patches::{ALL_WALLS, Patch, patches};
use crate::base::GrainId;
use crate::geometry::{BoxSide, grid_sites, mean_point};
use crate::mesh::elements::{Facet, Layout, Mesh};
use crate::mesh::grid::VoxelGrid;
use crate::mesh::shape::Shape;

fn named(name: String, facets: Vec<Facet>) -> Patch {
    Patch { name, facets, source: None }
}

/// The sides of the box or the jagged periodic faces, the voids together as `VOIDS`, and the walls, each and together as `WALLS`.
pub fn outer_surfaces(mesh: &Mesh) -> Vec<Patch> {
    let domain = &mesh.domain;
    if let Layout::Grid(grid) = &mesh.layout {
        return BoxSide::ALL[..2 * domain.dim]
            .iter()
            .map(|&side| named(side.name(), grid_side(grid, mesh.shape, side)))
            .collect();
    }
    let mut surfaces = patches(mesh);
    surfaces.retain(|patch| patch.name != ALL_WALLS);
    if domain.walls.is_empty() {
        return surfaces;
    }
    // Voxels follow a wall in steps, so any other outer facet belongs to the nearest wall.
    let (known, mut walls): (BTreeSet<Facet>, _) = (
        surfaces.iter().flat_map(|patch| patch.facets.clone()).collect(),
        BTreeMap::<String, Vec<Facet>>::new(),
    );
    for_each_side(mesh, true, |same| {
        let Some(&facet) = same.first().filter(|facet| same.len() == 1 && !known.contains(facet)) else {
            return;
        };
        let middle = mean_point(&facet.nodes(mesh).iter().map(|&node| mesh.node(node)).collect::<Vec<_>>());
        let depth = |wall: usize| domain.walls[wall].1 - domain.walls[wall].0.dot(&middle);
        let nearest = (0..domain.walls.len()).min_by(|&a, &b| depth(a).total_cmp(&depth(b))).unwrap_or(0);
        [domain.wall_name(nearest), ALL_WALLS.into()]
            .into_iter()
            .for_each(|name| walls.entry(name).or_default().push(facet));
    });
    surfaces.extend(walls.into_iter().map(|(name, facets)| named(name, facets)));
    surfaces
}

/// The same with no search, which would take as long as writing the voxels.
fn grid_side(grid: &VoxelGrid, shape: Shape, side: BoxSide) -> Vec<Facet> {
    let (cells, sides) =
        (grid.cells, if shape == Shape::Hex { [5, 3, 2, 4, 0, 1] } else { [3, 1, 0, 2, 0, 0] });
    let facet = |mut site: [usize; 3]| {
        site[side.axis] = if side.is_high { cells[side.axis] - 1 } else { 0 };
        Facet {
            element: (site[0] + cells[0] * (site[1] + cells[1] * site[2])) as u32,
            side: sides[side.number()],
        }
    };
    grid_sites([0, 1, 2].map(|axis| if axis == side.axis { 1 } else { cells[axis] })).map(facet).collect()
}

/// One for each void, such as `VOID_7`.
pub fn void_surfaces(mesh: &Mesh) -> Vec<Patch> {
    let each = mesh.void_facets.chunk_by(|a, b| a.0 == b.0);
    each.map(|same| named(format!("VOID_{}", same[0].0.number()), same.iter().map(|entry| entry.1).collect()))
        .collect()
}

/// One for each pair of grains, such as `BOUNDARY_3_7`, of the facets of the first.
pub fn boundary_surfaces(mesh: &Mesh) -> Vec<Patch> {
    let surface = |same: &[Joint]| {
        let [first, second] = same[0].grains.map(GrainId::number);
        named(format!("BOUNDARY_{first}_{second}"), same.iter().map(|joint| joint.facets[0]).collect())
    };
    grain_joints(mesh).chunk_by(|a, b| a.grains == b.grains).map(surface).collect()
}

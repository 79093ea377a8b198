//! Gmsh's `.msh` 4.1, for MOOSE and FEniCS: a physical group a grain, named faces, periodic pairs.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::folder::{Text, stream_each};
use crate::geometry::bounding_box;
use crate::mesh::{MAX_NODES, Mesh, Patch, Shape, boundary_surfaces, patches};

/// Gmsh's element type, and for each of its nodes the place in our order.
pub fn element_type(shape: Shape, order: u8) -> (u8, &'static [usize]) {
    const SAME: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
    match (shape, order) {
        (Shape::Beam, 1) => (1, &SAME[..2]),
        (Shape::Beam, _) => (8, &SAME[..3]),
        (Shape::Tri | Shape::Shell, 1) => (2, &SAME[..3]),
        (Shape::Tri | Shape::Shell, _) => (9, &SAME[..6]),
        (Shape::Quad, 1) => (3, &SAME[..4]),
        (Shape::Quad, _) => (16, &SAME),
        (Shape::Tet, 1) => (4, &SAME[..4]),
        (Shape::Tet, _) => (11, &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
        (Shape::Hex, 1) => (5, &SAME),
        (Shape::Hex, _) => (17, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14]),
    }
}

fn facet_type(mesh: &Mesh) -> u8 {
    match mesh.shape {
        Shape::Tet => element_type(Shape::Tri, mesh.order).0,
        Shape::Hex => element_type(Shape::Quad, mesh.order).0,
        _ => element_type(Shape::Beam, mesh.order).0,
    }
}

/// Whose physical groups have the low numbers. MOOSE wants the numbers to differ across dimensions too.
#[derive(Clone, Copy)]
pub enum GroupNumbers {
    GrainsFirst,
    /// A grain's group is its number and this many more.
    FacesFirst(usize),
}

pub fn write(
    out: &mut (impl Write + Send),
    mesh: &Mesh,
    grain_count: usize,
    names_boundaries: bool,
    numbers: GroupNumbers,
) -> io::Result<()> {
    let (dim, mut patches) = (mesh.domain.dim, patches(mesh));
    patches.extend(names_boundaries.then(|| boundary_surfaces(mesh)).into_iter().flatten());
    let (sorted, starts) = mesh.elements_by_grain(grain_count);
    let grains: Vec<usize> = (0..grain_count).filter(|&grain| starts[grain] < starts[grain + 1]).collect();
    let [before_grains, before_patches] = match numbers {
        GroupNumbers::GrainsFirst => [0, grain_count],
        GroupNumbers::FacesFirst(count) => [count, 0],
    };
    let group_of_patch = |patch: usize| before_patches + patch + 1;

    writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", patches.len() + grains.len())?;
    for (index, patch) in patches.iter().enumerate() {
        writeln!(out, "{} {} \"{}\"", dim - 1, group_of_patch(index), patch.name)?;
    }
    grains
        .iter()
        .try_for_each(|grain| writeln!(out, "{dim} {} \"GRAIN_{}\"", before_grains + grain + 1, grain + 1))?;
    let mut entities = [0; 4];
    (entities[dim - 1], entities[dim]) = (patches.len(), grains.len());
    writeln!(out, "$EndPhysicalNames\n$Entities\n{}", entities.map(|count| count.to_string()).join(" "))?;
    let [low, high] = bounding_box((0..mesh.node_count() as u32).map(|node| mesh.node(node)));
    let bounds = low.iter().chain(&high).map(|value| format!("{value:?}")).collect::<Vec<_>>().join(" ");
    (0..patches.len())
        .try_for_each(|patch| writeln!(out, "{} {bounds} 1 {} 0", patch + 1, group_of_patch(patch)))?;
    grains
        .iter()
        .try_for_each(|grain| writeln!(out, "{} {bounds} 1 {} 0", grain + 1, before_grains + grain + 1))?;

    let nodes = mesh.node_count();
    writeln!(out, "$EndEntities\n$Nodes\n1 {nodes} 1 {nodes}\n{dim} {} 0 {nodes}", grains[0] + 1)?;
    stream_each(out, nodes, 16384, |node, text| {
        text.integer(node + 1).text("\n");
    })?;
    stream_each(out, nodes, 4096, |node, text| {
        let point = mesh.node(node as u32);
        text.exact(point.x).text(" ").exact(point.y).text(" ").exact(point.z).text("\n");
    })?;

    let total = mesh.element_count() + patches.iter().map(|patch| patch.facets.len()).sum::<usize>();
    writeln!(out, "$EndNodes\n$Elements\n{} {total} 1 {total}", patches.len() + grains.len())?;
    let mut numbered = mesh.element_count();
    for (index, patch) in patches.iter().enumerate() {
        writeln!(out, "{} {} {} {}", dim - 1, index + 1, facet_type(mesh), patch.facets.len())?;
        stream_each(out, patch.facets.len(), 4096, |facet, text| {
            add_element(text, numbered + facet, patch.facets[facet].nodes(mesh))
        })?;
        numbered += patch.facets.len();
    }
    let (kind, places) = element_type(mesh.shape, mesh.order);
    stream_each(out, sorted.len(), 4096, |at, text| {
        let (element, mut buffer) = (sorted[at] as usize, [0; MAX_NODES]);
        let grain = mesh.grains[element].index();
        if at == starts[grain] {
            text.text(&format!("{dim} {} {kind} {}\n", grain + 1, starts[grain + 1] - at));
        }
        let nodes = mesh.element(element, &mut buffer);
        add_element(text, element, places.iter().map(|&place| nodes[place]));
    })?;
    writeln!(out, "$EndElements")?;
    write_periodic(out, mesh, &patches)
}

fn add_element(text: &mut Vec<u8>, element: usize, nodes: impl IntoIterator<Item = u32>) {
    text.integer(element + 1);
    nodes.into_iter().for_each(|node| {
        text.text(" ").integer(node + 1);
    });
    text.text("\n");
}

fn write_periodic(out: &mut impl Write, mesh: &Mesh, patches: &[Patch]) -> io::Result<()> {
    let links: Vec<_> =
        patches.iter().enumerate().filter_map(|(index, patch)| Some((index, patch.source?))).collect();
    if links.is_empty() {
        return Ok(());
    }
    writeln!(out, "$Periodic\n{}", links.len())?;
    for (image, (source, shift)) in links {
        let mut pairs = BTreeMap::new();
        for (&facet, &source_facet) in patches[image].facets.iter().zip(&patches[source].facets) {
            let candidates = source_facet.nodes(mesh);
            for node in facet.nodes(mesh) {
                let (primary, own) = mesh.primary(node);
                let wanted = (primary, [0, 1, 2].map(|axis| own[axis] - shift[axis]));
                pairs.extend(
                    candidates
                        .iter()
                        .find(|&&other| mesh.primary(other) == wanted)
                        .map(|&other| (node, other)),
                );
            }
        }
        let [x, y, z] = mesh.domain.translation(shift).into();
        writeln!(out, "{} {} {}", mesh.domain.dim - 1, image + 1, source + 1)?;
        writeln!(out, "16 1 0 0 {x:?} 0 1 0 {y:?} 0 0 1 {z:?} 0 0 0 1\n{}", pairs.len())?;
        pairs.iter().try_for_each(|(node, other)| writeln!(out, "{} {}", node + 1, other + 1))?;
    }
    writeln!(out, "$EndPeriodic")
}

//! Nodes, elements, sets and periodic equations.

use std::io::{self, Write};

use super::deck::Deck;
use super::spec::Solver;
use super::supports::{reference_name, reference_node};
use crate::base::GrainId;
use crate::export::names::identifiers;
use crate::folder::{PER_LINE, Text, add_numbers, real, stream_each};
use crate::geometry::{BoxSide, Vec3, WallSet};
use crate::mesh::{Layout, MAX_NODES, Patch, Shape};

fn add_node_set(text: &mut Vec<u8>, name: &str, members: &[u32]) {
    if !members.is_empty() {
        add_numbers(text.text("*NSET, NSET=").text(name).text("\n"), members);
    }
}

pub fn write_mesh(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    write_nodes(deck, out)?;
    write_elements(deck, out)?;
    deck.cohesive.iter().try_for_each(|parts| parts.write_elements(deck.microstructure, out))?;
    write_element_sets(deck, out)?;
    write_node_sets(deck, out)?;
    write_surfaces(deck, out)
}

/// An outer one has a node set too, as the sides of the box have already.
fn write_surfaces(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let [outer, inner] = &deck.surfaces;
    stream_each(out, outer.len() + inner.len(), (inner.len() / 64).max(1), |index, text| {
        let patch @ Patch { name, facets, .. } =
            outer.get(index).unwrap_or_else(|| &inner[index - outer.len()]);
        if index < outer.len() && BoxSide::ALL.iter().all(|side| side.name() != *name) {
            add_node_set(text, name, &patch.nodes(deck.mesh));
        }
        text.text("*SURFACE, NAME=").text(name).text(", TYPE=ELEMENT\n");
        for facet in facets {
            text.integer(facet.element + 1).text(",S").integer(facet.side + 1).text("\n");
        }
    })
}

fn write_nodes(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let (mesh, dim) = (deck.mesh, deck.mesh.domain.dim);
    let add_node = |text: &mut Vec<u8>, node: u32, point: Vec3| {
        text.integer(node + 1);
        point.iter().take(dim).for_each(|&value| {
            text.text(",").real(value);
        });
        text.text("\n");
    };
    writeln!(out, "*NODE")?;
    if let Layout::Grid(grid) = &mesh.layout {
        let printed = |axis: usize| {
            (0..=grid.cells[axis]).map(|plane| format!(",{}", real(grid.coordinate(axis, plane)))).collect()
        };
        let coordinates: Vec<Vec<String>> = (0..dim).map(printed).collect();
        stream_each(out, mesh.node_count(), 8192, |node, text| {
            text.integer(node + 1);
            coordinates.iter().zip(grid.planes(node as u32)).for_each(|(printed, plane)| {
                text.text(&printed[plane]);
            });
            text.text("\n");
        })?;
    } else {
        stream_each(out, mesh.node_count(), 4096, |node, text| {
            add_node(text, node as u32, mesh.node(node as u32))
        })?;
    }
    // In the same block, since some readers keep only the last.
    let mut text = Vec::new();
    for axis in mesh.domain.periodic_axes() {
        add_node(&mut text, reference_node(mesh, axis), Vec3::ith(axis, mesh.domain.size[axis]));
    }
    for axis in mesh.domain.periodic_axes() {
        add_node_set(&mut text, &reference_name(axis), &[reference_node(mesh, axis)]);
    }
    out.write_all(&text)
}

fn write_elements(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let mesh = deck.mesh;
    writeln!(out, "*ELEMENT, TYPE={}, ELSET=ALL_ELEMENTS", deck.spec.element_name(mesh))?;
    stream_each(out, mesh.element_count(), 4096, |element, text| {
        text.integer(element + 1);
        let mut buffer = [0; MAX_NODES];
        let nodes = mesh.element(element, &mut buffer);
        // A beam's middle node is its second.
        let is_turned = mesh.shape == Shape::Beam && mesh.order == 2;
        for (place, node) in
            (0..nodes.len()).map(|place| (place, nodes[if is_turned { (3 - place) % 3 } else { place }]))
        {
            text.text(",");
            if place + 1 == PER_LINE {
                text.text("\n");
            }
            text.integer(node + 1);
        }
        text.text("\n");
    })
}

fn write_element_sets(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let grains = &deck.microstructure.grains;
    let per_chunk = (32_768 * grains.len() / deck.mesh.element_count()).clamp(1, 4096);
    stream_each(out, grains.len(), per_chunk, |index, text| {
        let grain = GrainId::new(index);
        if deck.is_meshed(grain) {
            text.text("*ELSET, ELSET=GRAIN_").integer(grain.number()).text("\n");
            add_numbers(text, deck.elements_of(grain));
        }
    })?;
    for (phase, name) in identifiers(&deck.microstructure.phases).iter().enumerate() {
        let members: Vec<GrainId> = GrainId::all(grains.len())
            .filter(|&grain| grains[grain].phase as usize == phase && deck.is_meshed(grain))
            .collect();
        if !members.is_empty() {
            writeln!(out, "*ELSET, ELSET=PHASE_{}", name.to_uppercase())?;
        }
        for line in members.chunks(PER_LINE / 2) {
            writeln!(
                out,
                "{}",
                line.iter().map(|grain| format!("GRAIN_{}", grain.number())).collect::<Vec<_>>().join(",")
            )?;
        }
    }
    Ok(())
}

/// Faces, edges and corners: X0, X0Y1, X0Y1Z0 and so on.
fn write_node_sets(deck: &Deck, out: &mut impl Write) -> io::Result<()> {
    let choices = |axis: usize| [None, Some(BoxSide::low(axis)), Some(BoxSide::high(axis))];
    let combinations = choices(2)
        .into_iter()
        .flat_map(|z| choices(1).into_iter().flat_map(move |y| choices(0).map(|x| [x, y, z])));
    let mut sets: Vec<WallSet> =
        combinations.skip(1).map(|sides| sides.into_iter().flatten().map(WallSet::side).collect()).collect();
    sets.sort_by_key(|set| set.sides().count());
    let mut text = Vec::new();
    for set in sets {
        let on_all = deck.side_nodes.iter().filter(|&&(_, sides)| sides & set == set);
        let name: String = set.sides().map(BoxSide::name).collect();
        add_node_set(&mut text, &name, &on_all.map(|&(node, _)| node).collect::<Vec<_>>());
    }

    out.write_all(&text)
}

/// Each image is tied straight to its primary node, so no eliminated freedom is used again.
pub fn write_constraints(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let mesh = deck.mesh;
    if !mesh.images.is_empty() {
        writeln!(
            out,
            "** u(image) - u(primary) = u(REF_a) for each period crossed, and u(REF_a) = H \
                 L_a.\n*EQUATION"
        )?;
    }
    stream_each(out, mesh.images.len(), 1024, |index, text| {
        let image = &mesh.images[index];
        let crossed = (0..3).filter(|&axis| image.shift[axis] != 0);
        let terms = [(image.node, 1), (image.primary, -1)]
            .into_iter()
            .chain(crossed.map(|axis| (reference_node(mesh, axis), -image.shift[axis])));
        for freedom in 1..=mesh.domain.dim {
            text.integer(terms.clone().count());
            for (place, (node, coefficient)) in terms.clone().enumerate() {
                // Abaqus takes at most four terms a line.
                text.text(if place % 4 == 0 { "\n" } else { "," })
                    .integer(node + 1)
                    .text(",")
                    .integer(freedom)
                    .text(",")
                    .integer(coefficient)
                    .text(".");
            }
            text.text("\n");
        }
        // Images turn alike.
        for freedom in if mesh.domain.dim == 2 { 6..=6 } else { 4..=6 }.filter(|_| mesh.shape.is_foam()) {
            text.text(&format!("2\n{},{freedom},1.,{},{freedom},-1.\n", image.node + 1, image.primary + 1));
        }
    })?;
    if deck.spec.solver == Solver::Calculix {
        writeln!(out, "*NSET, NSET={}\n{}", deck.stamp, deck.supports.anchor + 1)?;
    }
    writeln!(out, "*NSET, NSET=PINNED\n{}\n*BOUNDARY\nPINNED,1,{}", deck.supports.anchor + 1, mesh.domain.dim)
}

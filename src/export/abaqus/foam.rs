//! The sections of shells and beams. Their material is the isotropic mean of their phase's.

use std::collections::BTreeSet;
use std::io;
use std::io::Write;

use smallvec::SmallVec;

use super::deck::Deck;
use super::spec::Solver;
use super::supports::reference_node;
use crate::export::names::identifiers;
use crate::folder::{Text, add_constants, add_numbers};
use crate::geometry::{AXES, Vec3};
use crate::mesh::{MAX_NODES, Mesh, Shape};

pub fn write_foam_sections(deck: &Deck, thickness: f64, out: &mut impl Write) -> io::Result<()> {
    let (mesh, phases, mut text) = (deck.mesh, &deck.microstructure.phases, Vec::new());
    // A beam's section needs a direction that is not its own.
    let across = |element: usize| {
        let ends = mesh
            .element(element, &mut [0; MAX_NODES])
            .iter()
            .take(2)
            .map(|&node| mesh.node(node))
            .collect::<SmallVec<[Vec3; 2]>>();
        if mesh.shape == Shape::Beam && mesh.domain.dim == 3 { (ends[1] - ends[0]).iamin() } else { 2 }
    };
    for (index, (phase, name)) in
        phases.iter().zip(identifiers(phases).iter().map(|name| name.to_uppercase())).enumerate()
    {
        let mut members: [Vec<u32>; 3] = Default::default();
        (0..mesh.element_count())
            .filter(|&element| deck.microstructure.grains[mesh.grains[element]].phase as usize == index)
            .for_each(|element| members[across(element)].push(element as u32));
        add_constants(
            text.text(&format!("*MATERIAL, NAME=MATERIAL_{name}\n*ELASTIC\n")),
            &phase.material.stiffness.hill_constants(),
        );
        for (axis, members) in members.iter().enumerate().filter(|entry| !entry.1.is_empty()) {
            let set = format!("ELSET=SECTION_{name}_{}", AXES[axis].to_ascii_uppercase());
            add_numbers(text.text(&format!("*ELSET, {set}\n")), members);
            let (keyword, profile, sizes) = match (mesh.shape, mesh.domain.dim, deck.spec.solver) {
                (Shape::Shell, ..) => ("SHELL", "", vec![thickness]),
                (_, 2, _) => ("BEAM", ", SECTION=RECT", vec![1.0, thickness]),
                (.., Solver::Abaqus) => ("BEAM", ", SECTION=CIRC", vec![0.5 * thickness]),
                (.., Solver::Calculix) => ("BEAM", ", SECTION=CIRC", vec![thickness; 2]),
            };
            add_constants(
                text.text(&format!("*{keyword} SECTION, {set}, MATERIAL=MATERIAL_{name}{profile}\n")),
                &sizes,
            );
            if mesh.shape == Shape::Beam {
                add_constants(&mut text, Vec3::ith(axis, -1.0).as_slice());
            }
        }
    }
    if deck.spec.solver == Solver::Calculix && !mesh.images.is_empty() {
        add_stubs(mesh, thickness, &identifiers(phases)[0].to_uppercase(), &mut text);
    }
    out.write_all(&text)
}

/// CalculiX heeds an equation between rotations only where elements meet at an angle. So each periodic node gets a
/// short beam with a free end, which carries no load.
fn add_stubs(mesh: &Mesh, thickness: f64, material: &str, text: &mut Vec<u8>) {
    let roots: BTreeSet<u32> = mesh.images.iter().flat_map(|image| [image.node, image.primary]).collect();
    let first = reference_node(mesh, 3);
    text.text("*NODE\n");
    for (point, node) in roots
        .iter()
        .flat_map(|&root| {
            [0.1, 0.2].map(|share| mesh.node(root) + Vec3::new(1.0, 2.1, 3.3) * (share * thickness))
        })
        .zip(first..)
    {
        add_constants(text.integer(node + 1).text(","), point.as_slice());
    }
    text.text("*ELEMENT, TYPE=B32R, ELSET=STUBS\n");
    for (&root, stub) in roots.iter().zip(0..) {
        add_numbers(
            text,
            &[mesh.element_count() as u32 + stub, root, first + 2 * stub, first + 2 * stub + 1],
        );
    }
    add_constants(
        text.text(&format!("*BEAM SECTION, ELSET=STUBS, MATERIAL=MATERIAL_{material}, SECTION=RECT\n")),
        &[0.1 * thickness; 2],
    );
    text.text("1.,0.,0.\n");
}

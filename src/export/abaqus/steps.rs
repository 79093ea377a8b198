//! The steps and their output requests, which differ between Abaqus and CalculiX.

use std::io::{self, Write};

use super::deck::Deck;
use super::spec::Solver;
use super::supports::{NodalValues, reference_name};
use crate::folder::{Text, real};
use crate::geometry::BoxSide;
use crate::load::{OUTPUTS, Step};

pub fn write_steps(deck: &Deck, out: &mut impl Write) -> io::Result<()> {
    let mut before: Option<(NodalValues, NodalValues)> = None;
    for step in &deck.load.steps {
        write_opening(deck, out, step)?;
        let (moves, forces) = deck.supports.conditions(deck.mesh, &deck.side_nodes, deck.load, step);
        let mut text = Vec::new();
        // Conditions outlive their step, so those that no longer apply must be cleared.
        if before
            .as_ref()
            .is_some_and(|(earlier, _)| earlier.keys().any(|freedom| !moves.contains_key(freedom)))
        {
            text.text("*BOUNDARY, OP=NEW\nPINNED,1,").integer(deck.mesh.domain.dim).text("\n");
        } else if !moves.is_empty() {
            text.text("*BOUNDARY\n");
        }
        for (&(node, direction), &value) in &moves {
            add_node(deck, &mut text, node)
                .integer(direction + 1)
                .text(",")
                .integer(direction + 1)
                .text(",")
                .real(value)
                .text("\n");
        }
        if !forces.is_empty() || before.as_ref().is_some_and(|(_, earlier)| !earlier.is_empty()) {
            text.text(if before.is_some() { "*CLOAD, OP=NEW\n" } else { "*CLOAD\n" });
        }
        for (&(node, direction), &value) in &forces {
            add_node(deck, &mut text, node).integer(direction + 1).text(",").real(value).text("\n");
        }
        out.write_all(&text)?;
        write_output_requests(deck, out, step)?;
        writeln!(out, "*END STEP")?;
        before = Some((moves, forces));
    }
    Ok(())
}

/// A reference node goes by its name.
fn add_node<'a>(deck: &Deck, text: &'a mut Vec<u8>, node: u32) -> &'a mut Vec<u8> {
    let beyond = (node as usize).checked_sub(deck.mesh.node_count());
    match beyond.and_then(|number| deck.mesh.domain.periodic_axes().nth(number)) {
        Some(axis) => text.text(&reference_name(axis)).text(","),
        None => text.integer(node + 1).text(","),
    }
}

/// An elastic deck is linear, and takes each step in one increment.
fn write_opening(deck: &Deck, out: &mut impl Write, step: &Step) -> io::Result<()> {
    let is_linear = deck.template.is_none() && !deck.may_fail();
    let limit = 1000 + 100 * step.even_increments().min(1_000_000);
    match (deck.spec.solver, is_linear) {
        (Solver::Abaqus, true) => writeln!(out, "*STEP, NAME={}, NLGEOM=NO", step.name)?,
        (Solver::Abaqus, false) => writeln!(out, "*STEP, NAME={}, NLGEOM=YES, INC={limit}", step.name)?,
        (Solver::Calculix, true) => writeln!(out, "** {}\n*STEP", step.name)?,
        (Solver::Calculix, false) => writeln!(out, "** {}\n*STEP, NLGEOM, INC={limit}", step.name)?,
    }
    if is_linear {
        return writeln!(out, "*STATIC");
    }
    let (first, longest) =
        (step.seconds * step.first_increment(), step.seconds / step.even_increments() as f64);
    writeln!(out, "*STATIC\n{}", [first, step.seconds, 1e-5 * first, longest].map(real).join(","))
}

fn write_output_requests(deck: &Deck, out: &mut impl Write, step: &Step) -> io::Result<()> {
    let references = deck.mesh.domain.periodic_axes().map(reference_name);
    if deck.spec.solver == Solver::Calculix {
        writeln!(out, "*NODE FILE\nU\n*EL FILE\nS,E\n*EL PRINT, ELSET=ALL_ELEMENTS, GLOBAL=YES\nS,EVOL,E")?;
        writeln!(out, "*NODE PRINT, NSET={}\nU", deck.stamp)?;
        return references.into_iter().try_for_each(|name| writeln!(out, "*NODE PRINT, NSET={name}\nU"));
    }
    match deck.template {
        None => {
            writeln!(out, "*OUTPUT, FIELD\n*NODE OUTPUT\nU,RF,CF\n*ELEMENT OUTPUT, DIRECTIONS=YES\nS,E,IVOL")?
        }
        Some(_) => writeln!(
            out,
            "*OUTPUT, FIELD, NUMBER INTERVAL={}\n*NODE OUTPUT\nU,RF,CF\n*ELEMENT OUTPUT\nS,LE,SDV,IVOL",
            step.even_increments().min(OUTPUTS)
        )?,
    }
    if deck.may_fail() {
        writeln!(out, "*ELEMENT OUTPUT, ELSET=COHESIVE\nSDEG,QUADSCRT")?;
    }
    let faces = deck.supports.driven.iter().map(|&axis| BoxSide::high(axis).name());
    references
        .chain(faces)
        .try_for_each(|name| writeln!(out, "*OUTPUT, HISTORY\n*NODE OUTPUT, NSET={name}\nU,RF"))
}

//! Puts the parts of a deck together, in one file or several.

use std::io::{self, Write};

use super::cohesive::CohesiveParts;
use super::deck::Deck;
use super::foam::write_foam_sections;
use super::materials::write_materials;
use super::model::{write_constraints, write_mesh};
use super::spec::{DECK_PARTS, DeckSpec};
use super::steps::write_steps;
use super::supports::Supports;
use super::template::MaterialTemplate;
use crate::base::Result;
use crate::export::stored::job_checksum;
use crate::folder::{Folder, OutputFile};
use crate::load::Load;
use crate::mesh::{Mesh, boundary_surfaces, outer_surfaces, side_nodes, void_surfaces};
use crate::microstructure::Microstructure;

/// What Abaqus's own Python runs, to write `curve.csv`.
pub const CURVE_SCRIPT: &str = include_str!("../../../templates/abaqus_curve.py");

/// A mesh, and what a deck is to have at its grain boundaries.
pub struct DeckMesh<'a> {
    pub whole: &'a Mesh,
    pub cohesive: Option<CohesiveParts<'a>>,
    pub names_boundaries: bool,
}

pub fn write_deck(
    folder: &mut Folder,
    microstructure: &Microstructure,
    DeckMesh { whole, cohesive, names_boundaries }: DeckMesh,
    spec: &DeckSpec,
    template: Option<&MaterialTemplate>,
    load: &Load,
) -> Result<()> {
    let (mesh, mut surfaces) =
        (cohesive.map_or(whole, |parts| &parts.cut.solid), [outer_surfaces(whole), void_surfaces(whole)]);
    surfaces[1].extend(names_boundaries.then(|| boundary_surfaces(whole)).into_iter().flatten());
    let side_nodes = side_nodes(mesh);
    let supports = Supports::new(mesh, &side_nodes, load)?;
    let by_grain = mesh.elements_by_grain(microstructure.grains.len());
    let deck = Deck {
        microstructure,
        mesh,
        cohesive,
        surfaces,
        spec,
        template,
        load,
        side_nodes,
        supports,
        by_grain,
        stamp: format!("JOB_{}", job_checksum(microstructure, mesh.element_count(), load)),
    };
    folder.write(OutputFile::Deck, |out| {
        writeln!(out, "*HEADING\nGrainsmith polycrystal of {} grains", microstructure.grains.len())?;
        writeln!(
            out,
            "** Lengths are in {}, stresses in MPa, and times in seconds.",
            microstructure.unit.name()
        )?;
        for part in DECK_PARTS {
            if spec.split {
                writeln!(out, "*INCLUDE, INPUT={}", part.name())?
            } else {
                write_part(&deck, out, part)?
            }
        }
        Ok(())
    })?;
    spec.files().skip(1).try_for_each(|part| folder.write(part, |out| write_part(&deck, out, part)))
}

fn write_part(deck: &Deck, out: &mut (impl Write + Send), part: OutputFile) -> io::Result<()> {
    match part {
        OutputFile::DeckMesh => write_mesh(deck, out),
        OutputFile::DeckMaterials => match deck.mesh.thickness {
            Some(thickness) => write_foam_sections(deck, thickness, out),
            None => {
                write_materials(deck, out)?;
                deck.cohesive
                    .iter()
                    .try_for_each(|parts| parts.write_materials(deck.microstructure, deck.may_fail(), out))
            }
        },
        OutputFile::DeckConstraints => write_constraints(deck, out),
        _ => write_steps(deck, out),
    }
}

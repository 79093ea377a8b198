//! Materials, orientations, and a section for each grain.

use std::io::{self, Write};

use super::deck::Deck;
use super::spec::{PlaneState, Solver};
use crate::base::GrainId;
use crate::crystal::Laue;
use crate::export::names::identifiers;
use crate::folder::{Text, add_constants, stream};

/// Abaqus's default for solids, as a share of the shear modulus.
const HOURGLASS_FACTOR: f64 = 0.005;

pub fn write_materials(deck: &Deck, out: &mut (impl Write + Send)) -> io::Result<()> {
    let (phases, is_solid) = (&deck.microstructure.phases, deck.mesh.domain.dim == 3);
    let names: Vec<String> =
        identifiers(phases).iter().map(|name| format!("MATERIAL_{}", name.to_uppercase())).collect();
    let mut text = Vec::new();
    if deck.template.is_none() && is_solid {
        for (phase, name) in phases.iter().zip(&names).filter(|entry| !entry.0.is_void) {
            let stiffness = &phase.material.stiffness;
            let (kind, values): (_, Vec<f64>) = if stiffness.has_symmetry(Laue::Orthorhombic) {
                (
                    "ORTHOTROPIC",
                    stiffness.triangle(3).chain((3..6).map(|shear| stiffness.0[(shear, shear)])).collect(),
                )
            } else {
                ("ANISOTROPIC", stiffness.triangle(6).collect())
            };
            add_constants(text.text(&format!("*MATERIAL, NAME={name}\n*ELASTIC, TYPE={kind}\n")), &values);
        }
    } else if deck.template.is_none() {
        // Abaqus demands an orientation for any anisotropic solid.
        text.text("*ORIENTATION, NAME=SAMPLE, SYSTEM=RECTANGULAR\n1.,0.,0.,0.,1.,0.\n");
    }
    out.write_all(&text)?;
    stream(out, deck.microstructure.grains.len(), 256, |grains, text| {
        grains
            .map(GrainId::new)
            .filter(|&grain| deck.is_meshed(grain))
            .try_for_each(|grain| add_grain(deck, text, grain, &names))
    })
}

fn add_grain(deck: &Deck, text: &mut Vec<u8>, id: GrainId, phase_materials: &[String]) -> io::Result<()> {
    let (grain, stiffness) =
        (&deck.microstructure.grains[id], &deck.microstructure.phase_of(id).material.stiffness);
    let is_solid = deck.mesh.domain.dim == 3;
    let own_name = format!("GRAIN_{}", id.number());
    let mut material = &own_name;
    let mut orientation = is_solid.then(|| format!("ORIENTATION_{}", id.number()));
    if let Some(template) = deck.template {
        let block = template
            .render_grain(deck.microstructure, id, deck.mesh.element_count())
            .map_err(io::Error::other)?;
        // A UMAT gets its angles as constants; with an orientation too it would turn twice.
        orientation.take_if(|_| block.has_user_material);
        text.text("*MATERIAL, NAME=").text(material).text("\n").text(&block.text);
    } else if is_solid {
        material = &phase_materials[grain.phase as usize];
    } else {
        // A plane element's axes cannot leave its plane, so the stiffness is turned instead.
        let turned = stiffness.in_sample(grain.orientation());
        let turned =
            if deck.spec.plane == PlaneState::Stress { turned.without_out_of_plane_shear() } else { turned };
        let values: Vec<f64> = turned.triangle(6).collect();
        add_constants(
            text.text("*MATERIAL, NAME=").text(material).text("\n*ELASTIC, TYPE=ANISOTROPIC\n"),
            &values,
        );
    }
    if let Some(name) = &orientation {
        let rows = grain.orientation().matrix().transpose();
        add_constants(
            text.text("*ORIENTATION, NAME=").text(name).text(", SYSTEM=RECTANGULAR\n"),
            &rows.as_slice()[..6],
        );
    }
    text.text("*SOLID SECTION, ELSET=").text(&own_name).text(", MATERIAL=").text(material);
    if let Some(name) = orientation.as_deref().or(deck.template.is_none().then_some("SAMPLE")) {
        text.text(", ORIENTATION=").text(name);
    }
    text.text(if is_solid { "\n" } else { "\n1.\n" });
    if deck.spec.reduced && deck.mesh.order == 1 && deck.spec.solver == Solver::Abaqus {
        text.text("*HOURGLASS STIFFNESS\n").real(HOURGLASS_FACTOR * stiffness.shear_modulus()).text("\n");
    }
    Ok(())
}

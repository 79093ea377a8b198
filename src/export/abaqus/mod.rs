//! The Abaqus deck, which CalculiX also reads: flat, in the domain's unit and MPa.

mod materials;
mod model;
mod steps;
mod supports;
mod template;

use std::io::{self, Write};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::supports::Supports;
pub use self::supports::check_load;
pub use self::template::Template;
use super::{Folder, Load, OutputFile};
use crate::error::Result;
use crate::mesh::{Mesh, Shape, Surface};
use crate::microstructure::Microstructure;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Solver {
    #[default]
    Abaqus,
    Calculix,
}

/// What a 2D model does across its thickness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Plane {
    #[default]
    Strain,
    Stress,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct DeckSpec {
    /// Whose steps and output requests to write.
    pub solver: Solver,
    /// `elastic`, `huang`, `oxford`, `icams`, or the path of a template.
    pub material: String,
    /// Reduced integration, for quadrilaterals and hexahedra.
    pub reduced: bool,
    pub plane: Plane,
    /// Whether to keep the mesh, materials, constraints and steps in included files.
    pub split: bool,
}

impl Default for DeckSpec {
    fn default() -> Self {
        Self {
            solver: Solver::Abaqus,
            material: "elastic".into(),
            reduced: false,
            plane: Plane::Strain,
            split: false,
        }
    }
}

const PARTS: [OutputFile; 4] =
    [OutputFile::DeckMesh, OutputFile::DeckMaterials, OutputFile::DeckConstraints, OutputFile::DeckSteps];

impl DeckSpec {
    pub fn files(&self) -> impl Iterator<Item = OutputFile> {
        std::iter::once(OutputFile::Deck).chain(PARTS.into_iter().take(if self.split {
            PARTS.len()
        } else {
            0
        }))
    }

    /// Such as C3D10 or CPE4R.
    pub fn element_name(&self, shape: Shape, order: u8) -> String {
        let family = match (shape.dim(), self.plane) {
            (3, _) => "C3D",
            (_, Plane::Strain) => "CPE",
            (_, Plane::Stress) => "CPS",
        };
        format!("{family}{}{}", shape.nodes(order), if self.reduced { "R" } else { "" })
    }
}

/// Everything that the parts of a deck share.
struct Deck<'a> {
    microstructure: &'a Microstructure,
    mesh: &'a Mesh,
    spec: &'a DeckSpec,
    template: Option<&'a Template>,
    load: &'a Load,
    surface: Surface,
    supports: Supports,
    /// The elements sorted by grain, and where each grain's start.
    by_grain: (Vec<u32>, Vec<usize>),
}

impl Deck<'_> {
    /// Abaqus refuses a section on an empty set, so a grain with no element is left out.
    fn is_meshed(&self, grain: usize) -> bool {
        self.by_grain.1[grain] < self.by_grain.1[grain + 1]
    }

    fn write_part(&self, out: &mut (impl Write + Send), part: OutputFile) -> io::Result<()> {
        match part {
            OutputFile::DeckMesh => self.write_mesh(out),
            OutputFile::DeckMaterials => self.write_materials(out),
            OutputFile::DeckConstraints => self.write_constraints(out),
            _ => self.write_steps(out),
        }
    }
}

pub fn write(
    folder: &mut Folder,
    microstructure: &Microstructure,
    mesh: &Mesh,
    spec: &DeckSpec,
    template: Option<&Template>,
    load: &Load,
) -> Result<()> {
    let surface = mesh.surface();
    let supports = Supports::new(mesh, &surface, load)?;
    let by_grain = mesh.elements_by_grain(microstructure.grains.len());
    let deck = Deck { microstructure, mesh, spec, template, load, surface, supports, by_grain };
    folder.write(OutputFile::Deck, |out| {
        writeln!(out, "*HEADING\nGrainsmith polycrystal of {} grains", microstructure.grains.len())?;
        writeln!(
            out,
            "** Lengths are in {}, stresses in MPa, and times in seconds.",
            microstructure.unit.name()
        )?;
        for part in PARTS {
            if spec.split {
                writeln!(out, "*INCLUDE, INPUT={}", part.name())?
            } else {
                deck.write_part(out, part)?
            }
        }
        Ok(())
    })?;
    spec.files().skip(1).try_for_each(|part| folder.write(part, |out| deck.write_part(out, part)))
}

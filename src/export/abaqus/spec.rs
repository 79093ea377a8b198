//! The keys of `output.abaqus`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::folder::OutputFile;
use crate::mesh::{Mesh, Shape};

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
pub enum PlaneState {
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
    pub plane: PlaneState,
    /// Whether to keep the mesh, materials, constraints and steps in included files.
    pub split: bool,
}

impl Default for DeckSpec {
    fn default() -> Self {
        Self {
            solver: Solver::Abaqus,
            material: "elastic".into(),
            reduced: false,
            plane: PlaneState::Strain,
            split: false,
        }
    }
}

pub const DECK_PARTS: [OutputFile; 4] =
    [OutputFile::DeckMesh, OutputFile::DeckMaterials, OutputFile::DeckConstraints, OutputFile::DeckSteps];

impl DeckSpec {
    pub fn files(&self) -> impl Iterator<Item = OutputFile> {
        std::iter::once(OutputFile::Deck).chain(DECK_PARTS.into_iter().take(if self.split {
            DECK_PARTS.len()
        } else {
            0
        }))
    }

    pub fn integration_points(&self, shape: Shape, order: u8) -> usize {
        match shape {
            Shape::Tri | Shape::Tet => {
                if order == 1 {
                    1
                } else {
                    shape.corners()
                }
            }
            _ => usize::from(order + u8::from(!self.reduced)).pow(shape.dim() as u32),
        }
    }

    /// Such as C3D10, CPE4R or B31.
    pub fn element_name(&self, mesh: &Mesh) -> String {
        let family = match (mesh.shape, self.solver, self.plane) {
            (Shape::Shell, Solver::Abaqus, _) if mesh.order == 2 => return "STRI65".into(),
            (Shape::Shell, ..) => "S",
            (Shape::Beam, Solver::Calculix, _) if mesh.order == 2 => return "B32R".into(),
            (Shape::Beam, ..) => return format!("B{}{}", mesh.domain.dim, mesh.order),
            (Shape::Tet | Shape::Hex, ..) => "C3D",
            (.., PlaneState::Strain) => "CPE",
            (.., PlaneState::Stress) => "CPS",
        };
        format!("{family}{}{}", mesh.nodes_per_element(), if self.reduced { "R" } else { "" })
    }
}

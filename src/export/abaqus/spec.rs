//! The keys of `output.abaqus`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::folder::OutputFile;
use crate::mesh::Shape;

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

    /// Such as C3D10 or CPE4R.
    pub fn element_name(&self, shape: Shape, order: u8) -> String {
        let family = match (shape.dim(), self.plane) {
            (3, _) => "C3D",
            (_, PlaneState::Strain) => "CPE",
            (_, PlaneState::Stress) => "CPS",
        };
        format!("{family}{}{}", shape.nodes(order), if self.reduced { "R" } else { "" })
    }
}

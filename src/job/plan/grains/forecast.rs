//! Grains that are yet to be made or have been read back, and what is known of them already.

use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit};
use crate::microstructure::{Microstructure, Phase, Recipe};
use crate::tessellation::ShapeKind;

pub enum PlannedGrains {
    New(Box<Recipe>),
    Stored(Box<Microstructure>),
}

/// What the plan of the output needs to know of a polycrystal.
pub struct Forecast {
    pub domain: Domain,
    pub unit: Unit,
    pub kind: ShapeKind,
    pub phases: Vec<Phase>,
    /// In which lamellae still to be made are only estimated.
    pub grains: usize,
    /// How many cells are yet to be made for each.
    pub cells_per_grain: f64,
    /// The files that its kind of shape is stored in, beside `grains.csv`.
    pub shape_files: Vec<OutputFile>,
}

impl PlannedGrains {
    pub fn forecast(&self) -> Forecast {
        match self {
            Self::New(recipe) => Forecast {
                domain: recipe.domain.clone(),
                unit: recipe.unit,
                kind: recipe.method.kind,
                phases: recipe.phases.iter().map(|recipe| recipe.phase.clone()).collect(),
                grains: recipe.expected_volumes().count(),
                cells_per_grain: recipe.method.cells_per_grain.unwrap_or(1.0),
                shape_files: recipe.shape_files(),
            },
            Self::Stored(stored) => Forecast {
                domain: stored.domain.clone(),
                unit: stored.unit,
                kind: stored.tessellation.figures().kind,
                phases: stored.phases.clone(),
                grains: stored.grains.len(),
                cells_per_grain: 1.0,
                shape_files: stored.tessellation.files(),
            },
        }
    }

    pub fn volumes(&self) -> Vec<f64> {
        match self {
            Self::New(recipe) => recipe.expected_volumes().collect(),
            Self::Stored(stored) => stored.target_volumes(),
        }
    }
}

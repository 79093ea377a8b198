//! Grains that are yet to be made or have been read back, and what is known of them already.

use crate::base::GrainId;
use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit};
use crate::microstructure::{Microstructure, Phase, Recipe};
use crate::tessellation::{GrainExtent, ShapeKind};

pub enum PlannedGrains {
    New(Box<Recipe>),
    Stored(Box<Microstructure>),
}

/// What the plan of the output needs to know of a polycrystal.
pub struct Forecast {
    pub domain: Domain,
    pub unit: Unit,
    pub kind: ShapeKind,
    /// An image's own, along each axis.
    pub voxels: Option<[usize; 3]>,
    pub phases: Vec<Phase>,
    /// In which lamellae still to be made are only estimated.
    pub grains: usize,
    /// How many cells are yet to be made for each.
    pub cells_per_grain: f64,
    /// The files that its kind of shape is stored in, beside `grains.csv`.
    pub shape_files: Vec<OutputFile>,
    /// The axis along which all grains are columns.
    pub column_axis: Option<usize>,
    /// How many of the grains are inclusions.
    pub inclusions: usize,
}

impl Forecast {
    /// The mean side of an image's voxels, along the axes that have several.
    pub fn voxel_side(&self) -> Option<f64> {
        let (cells, size) = (self.voxels?, self.domain.size);
        let sides: Vec<f64> = (0..self.domain.dim)
            .filter(|&axis| axis == 0 || cells[axis] > 1)
            .map(|axis| size[axis] / cells[axis] as f64)
            .collect();
        Some(libm::pow(sides.iter().product(), 1.0 / sides.len() as f64))
    }
}

impl PlannedGrains {
    pub fn forecast(&self) -> Forecast {
        match self {
            Self::New(recipe) => Forecast {
                domain: recipe.domain.clone(),
                unit: recipe.unit,
                kind: recipe.method.kind,
                voxels: recipe
                    .imported
                    .as_ref()
                    .and_then(|(shapes, _)| shapes.image())
                    .map(|(image, _)| image.cells),
                phases: recipe.phases.iter().map(|recipe| recipe.phase.clone()).collect(),
                grains: recipe.expected_count(),
                cells_per_grain: recipe.method.cells_per_grain.unwrap_or(1.0),
                shape_files: recipe.shape_files(),
                column_axis: recipe.column_axis(),
                inclusions: recipe
                    .phases
                    .iter()
                    .filter(|phase| phase.inclusions.is_some())
                    .map(|phase| phase.volumes.len())
                    .sum(),
            },
            Self::Stored(stored) => Forecast {
                domain: stored.domain.clone(),
                unit: stored.unit,
                kind: stored.tessellation.figures().kind,
                voxels: stored.tessellation.image().map(|(image, _)| image.cells),
                phases: stored.phases.clone(),
                grains: stored.grains.len(),
                cells_per_grain: 1.0,
                shape_files: stored.tessellation.files(),
                column_axis: stored.tessellation.cross_section().map(|section| section.0),
                inclusions: GrainId::all(stored.grains.len())
                    .filter(|&grain| stored.phase_of(grain).has_inclusions)
                    .count(),
            },
        }
    }

    pub fn extents(&self) -> Vec<GrainExtent> {
        match self {
            Self::New(recipe) => recipe.expected_extents(),
            Self::Stored(stored) => stored.extents(),
        }
    }
}

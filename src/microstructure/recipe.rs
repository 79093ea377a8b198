//! Everything that decides a microstructure, checked and with no gaps.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use super::lamellae::Lamellae;
use super::phase::Phase;
use super::placement::Placement;
use super::shapes::ShapeSource;
use super::texture::OrientationSource;
use crate::base::{Purpose, Random};
use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit, Vec3, axis_ratios, ball_diameter, mean_ratios};
use crate::tessellation::{CellForm, InclusionSite, LabelledPoint, Method, Tessellation, laguerre_files};

pub struct Recipe {
    pub seed: u64,
    pub domain: Domain,
    pub unit: Unit,
    pub phases: Vec<PhaseRecipe>,
    pub method: Method,
    /// The phase of each grain in turn. `None` numbers the grains phase by phase.
    pub sequence: Option<Vec<u32>>,
    /// Those of the map, in a fit to one.
    pub points: Vec<LabelledPoint>,
    /// The shapes of an import, and what its file calls each grain. Nothing is then solved.
    pub imported: Option<(Box<dyn Tessellation>, Vec<i64>)>,
}

impl Recipe {
    /// The volumes of the grains and, roughly, of their lamellae.
    pub fn expected_volumes(&self) -> impl Iterator<Item = f64> + '_ {
        self.phases.iter().flat_map(|phase| phase.expected_volumes(self.domain.dim))
    }

    /// The files that the shapes will be stored in, beside `grains.csv`.
    pub fn shape_files(&self) -> Vec<OutputFile> {
        if let Some((shapes, _)) = &self.imported {
            return shapes.files();
        }
        laguerre_files(
            self.method.cells_per_grain.is_some(),
            self.phases.iter().any(|phase| phase.lamellae.is_some()),
        )
    }
}

pub struct PhaseRecipe {
    pub phase: Phase,
    /// With those of the other phases, these fill the domain.
    pub volumes: Vec<f64>,
    /// Where the generators start: from a table, or else by `placement`.
    pub positions: Option<Vec<Vec3>>,
    /// Those of Laguerre cells that are given outright.
    pub weights: Option<Vec<f64>>,
    /// For anisotropic cells.
    pub shapes: Option<ShapeSource>,
    pub placement: Vec<(f64, Placement)>,
    pub orientations: OrientationSource,
    /// Whether to match the disorientations between neighbours to the measurement's.
    pub matches_neighbours: bool,
    pub lamellae: Option<Lamellae>,
    pub inclusions: Option<InclusionSpec>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct InclusionSpec {
    /// Where they lie among the grains.
    pub site: InclusionSite,
    /// They touch neither one another nor a wall, even when enlarged by this share.
    pub gap: f64,
}

impl Default for InclusionSpec {
    fn default() -> Self {
        Self { site: InclusionSite::Random, gap: 0.1 }
    }
}

impl PhaseRecipe {
    pub fn new(
        phase: Phase,
        volumes: Vec<f64>,
        positions: Option<Vec<Vec3>>,
        orientations: OrientationSource,
    ) -> Self {
        Self {
            phase,
            volumes,
            positions,
            weights: None,
            shapes: None,
            placement: vec![(1.0, Placement::Matrix)],
            orientations,
            matches_neighbours: false,
            lamellae: None,
            inclusions: None,
        }
    }

    /// The form of each grain, or none if they have no shapes. `index` is the phase's.
    pub fn take_forms(&mut self, dim: usize, index: usize, seed: u64) -> Vec<CellForm> {
        let Some(shapes) = self.shapes.take() else { return Vec::new() };
        let forms = shapes.forms(dim, index, &self.volumes, &mut Random::new(seed, Purpose::Shapes, index));
        let asked = |form: &CellForm| {
            if let CellForm::Shape(shape) = form { Some(axis_ratios(dim, &shape.spread)) } else { None }
        };
        self.phase.aspect = mean_ratios(forms.iter().filter_map(asked));
        forms
    }

    fn expected_volumes(&self, dim: usize) -> impl Iterator<Item = f64> + '_ {
        self.volumes.iter().flat_map(move |&volume| {
            let (count, fraction) = self.lamellae.as_ref().map_or((0, 0.0), |lamellae| {
                (lamellae.slicing.count(1.2 * ball_diameter(dim, volume)), lamellae.slicing.fraction)
            });
            (fraction < 1.0)
                .then_some(volume * (1.0 - fraction))
                .into_iter()
                .chain(std::iter::repeat_n(volume * fraction / count as f64, count))
        })
    }
}

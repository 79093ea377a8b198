//! Everything that decides a microstructure, checked and with no gaps.

use super::lamellae::Lamellae;
use super::phase::Phase;
use super::placement::Placement;
use super::shapes::ShapeSource;
use super::texture::OrientationSource;
use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit, Vec3, ball_diameter};
use crate::tessellation::{LabelledPoint, Method, laguerre_files};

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
}

impl Recipe {
    /// The volumes of the grains and, roughly, of their lamellae.
    pub fn expected_volumes(&self) -> impl Iterator<Item = f64> + '_ {
        self.phases.iter().flat_map(|phase| phase.expected_volumes(self.domain.dim))
    }

    /// The files that the shapes will be stored in, beside `grains.csv`.
    pub fn shape_files(&self) -> Vec<OutputFile> {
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
        }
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

//! Everything that decides a microstructure, checked and with no gaps.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use super::lamellae::Lamellae;
use super::phase::Phase;
use super::placement::Placement;
use super::shapes::ShapeSource;
use super::texture::OrientationSource;
use crate::base::{GrainId, Purpose, Random};
use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit, Vec3, axis_ratios, ball_diameter, mean_ratios};
use crate::tessellation::{
    CellForm, GrainExtent, InclusionSite, LabelledPoint, Layering, Method, ShapeKind, Tessellation,
    laguerre_files,
};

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
    /// Of the grains and, roughly, of their lamellae.
    pub fn expected_count(&self) -> usize {
        self.phases
            .iter()
            .map(|phase| {
                if phase.lamellae.is_some() {
                    phase.expected_extents(&self.domain, &self.method).count()
                } else {
                    phase.volumes.len()
                }
            })
            .sum()
    }

    /// Those of an import's grains. Of new ones and their lamellae, the volumes and a guess at the rest. Inclusions come last.
    pub fn expected_extents(&self) -> Vec<GrainExtent> {
        let guesses = |are_inclusions: bool| {
            let phases = self.phases.iter().filter(move |phase| phase.inclusions.is_some() == are_inclusions);
            phases.flat_map(|phase| phase.expected_extents(&self.domain, &self.method))
        };
        let Some((shapes, _)) = &self.imported else { return guesses(false).chain(guesses(true)).collect() };
        let volumes: Vec<f64> =
            GrainId::all(guesses(false).count()).map(|grain| shapes.volume_and_centroid(grain).0).collect();
        GrainExtent::all(&**shapes, &volumes).into_iter().chain(guesses(true)).collect()
    }

    /// The axis along which the grains will be columns.
    pub fn column_axis(&self) -> Option<usize> {
        let is_plain = self.phases.iter().all(|phase| phase.lamellae.is_none() && phase.inclusions.is_none());
        let axis = self.imported.as_ref().map_or_else(
            || self.method.settings.pinned_axis.or(self.levelled_axis()),
            |(shapes, _)| Some(shapes.cross_section()?.0),
        );
        axis.filter(|_| is_plain)
    }

    /// The normal of a plate so thin that the Lloyd steps will bring every generator to its middle plane.
    fn levelled_axis(&self) -> Option<usize> {
        let (Self { domain, method, .. }, axis) = (self, self.domain.size.imin());
        let smallest =
            self.phases.iter().flat_map(|phase| &phase.volumes).fold(f64::INFINITY, |a, &b| a.min(b));
        // Each step shrinks their heights by more than this factor.
        let factor = (domain.size[axis] / method.aspect[axis] * method.aspect.max()
            / ball_diameter(2, smallest / domain.size[axis]))
        .powi(2);
        let is_plain = method.kind == ShapeKind::Laguerre
            && method.cells_per_grain.is_none()
            && method.settings.damping == 1.0;
        let is_plate = domain.dim == 3 && !domain.periodic[axis] && domain.is_prism_along(axis);
        (is_plain && is_plate && factor.powi(method.settings.lloyd_steps as i32) < 1e-9).then_some(axis)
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

    fn expected_extents<'a>(
        &'a self,
        domain: &'a Domain,
        method: &'a Method,
    ) -> impl Iterator<Item = GrainExtent> + 'a {
        let dim = domain.dim;
        self.volumes.iter().flat_map(move |&volume| {
            let diameter = ball_diameter(dim, volume);
            let lengths = match (&self.shapes, method.settings.pinned_axis) {
                (Some(ShapeSource::Drawn { lengths, .. }), _) => *lengths,
                (_, Some(axis)) => Vec3::from_fn(|own, _| {
                    if own == axis { domain.size[axis] } else { ball_diameter(2, volume / domain.size[axis]) }
                }),
                _ => method.aspect,
            };
            let scale = libm::pow(lengths.iter().take(dim).product(), 1.0 / dim as f64);
            let mean = |power: i32| {
                lengths.iter().take(dim).map(|length| (length / scale).powi(power)).sum::<f64>() / dim as f64
            };
            // Curved cells that are long are also ragged.
            let roughness = 1.1
                * mean(-1)
                * if self.shapes.is_some() { libm::pow(lengths.max() / scale, 0.35) } else { 1.0 };
            let (width, surface) =
                (1.2 * diameter * mean(1), roughness * 2.0 * dim as f64 * volume / diameter);
            let (count, fraction) = self
                .lamellae
                .as_ref()
                .map_or((0, 0.0), |lamellae| (lamellae.slicing.count(width), lamellae.slicing.fraction));
            let (pitch, faces) = (width / count as f64, 2.0 * volume / width);
            let layering = (count > 0 && fraction < 1.0).then(|| Layering {
                host: GrainId::NONE,
                normal: Vec3::zeros(),
                diameter,
                pitch,
                thickness: fraction * pitch,
            });
            let host = GrainExtent {
                volume: volume * (1.0 - fraction),
                surface: surface * (1.0 - fraction) + faces * count as f64,
                layering,
            };
            let lamella = GrainExtent {
                volume: volume * fraction / count as f64,
                surface: faces + surface * fraction / count as f64,
                layering,
            };
            (fraction < 1.0).then_some(host).into_iter().chain(std::iter::repeat_n(lamella, count))
        })
    }
}

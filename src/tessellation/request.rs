//! What the shapes of the grains are made from, and how that went.

use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use super::stopping::StopRule;
use crate::base::GrainId;
use crate::curved::{Law, ShapeGoal};
use crate::geometry::Vec3;
use crate::solving::{SolveError, SolverSettings};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ShapeKind {
    /// Convex cells, with flat faces.
    #[default]
    Laguerre,
    /// Curved cells, each with a shape of its own.
    Anisotropic,
    /// Curved cells that grow from their generators at one speed.
    Apollonius,
    /// The voxels of an imported image.
    #[schemars(skip)]
    Image,
    /// Imported polygons or polyhedra.
    #[schemars(skip)]
    Polyhedra,
}

impl ShapeKind {
    /// That of its cells, if they are curved.
    pub fn law(self) -> Option<Law> {
        [None, Some(Law::Anisotropic), Some(Law::Apollonius), None, None][self as usize]
    }

    pub fn may_have_parts(self) -> bool {
        self.law().is_some() || self == Self::Image
    }

    pub fn is_imported(self) -> bool {
        matches!(self, Self::Image | Self::Polyhedra)
    }
}

/// What is asked of one anisotropic cell.
#[derive(Clone, Copy, Debug)]
pub enum CellForm {
    /// This very matrix.
    Metric(Matrix3<f64>),
    Shape(ShapeGoal),
}

/// A point of a map, in the box, and its measured grain.
#[derive(Clone, Copy, Debug)]
pub struct LabelledPoint {
    pub position: Vec3,
    pub grain: GrainId,
    /// Whether it was in a gap, and went to the nearest grain.
    pub is_filled: bool,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub kind: ShapeKind,
    pub settings: SolverSettings,
    pub has_volume_control: bool,
    pub stop: StopRule,
    /// The mean grain's shape, with a product of 1.
    pub aspect: Vec3,
    pub cells_per_grain: Option<f64>,
    /// For a fit: the steps that bring the centroids to the starting positions.
    pub centroid_steps: Option<usize>,
}

/// Where the generators start, and what else is known of each cell.
#[derive(Default)]
pub struct Seeds {
    pub starts: Vec<Vec3>,
    /// With these, nothing is solved.
    pub weights: Option<Vec<f64>>,
    /// For each anisotropic cell.
    pub forms: Vec<CellForm>,
}

/// How the solve went.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// After each Lloyd step.
    pub energies: Vec<f64>,
    /// Of a fit: each centroid's distance from the measured one, in equivalent radii.
    pub centroid_errors: Vec<f64>,
    /// Of a fit to a map: the share of the measured grains' points that are in their own cells.
    pub points_in_own_grain: Option<f64>,
}

/// Why there are no cells.
#[derive(Debug)]
pub enum BuildError {
    Solve(SolveError),
    /// The small cells could not be glued into connected grains.
    Unglued,
    /// The weights that were given leave this grain nothing.
    Hidden(GrainId),
    /// The inclusions found room for only a part of their share of the domain.
    Crowded {
        reached: f64,
        wanted: f64,
    },
    /// Inclusions leave this grain nothing, or not its volume.
    Covered(GrainId),
}

impl From<SolveError> for BuildError {
    fn from(cause: SolveError) -> Self {
        Self::Solve(cause)
    }
}

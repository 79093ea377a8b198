//! The shapes that a phase's grains are to have.

use nalgebra::Matrix3;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use super::shares::largest_first;
use super::texture::{OrientationSource, TextureSpec};
use crate::base::{KeyContext, Notes, Random, Result, require};
use crate::crystal::{Laue, Material, Orientation, Symmetry};
use crate::curved::ShapeGoal;
use crate::geometry::{Vec3, map_eigenvalues, unimodular};
use crate::input::ShortOrLong;
use crate::tessellation::CellForm;

/// The longest axis of a shape over its shortest.
pub const MAX_ASPECT: f64 = 30.0;
/// A grain takes its shape from among this share of the measured ones, those nearest to it in size.
const SIZE_WINDOW: f64 = 0.2;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GrainShapeSpec {
    /// The mean lengths of the grains' axes, as ratios. One number is that of a needle.
    aspect: ShortOrLong<f64, Vec<f64>>,
    /// How much the longer axes vary from grain to grain: their standard deviation over their mean.
    #[serde(default)]
    spread: f64,
    /// How the axes lie: along x, y and z, at random, or as the crystal axes of a texture do.
    #[serde(default = "fixed_axes")]
    pub axes: ShortOrLong<AxesWord, TextureSpec>,
    /// The root-mean-square angle by which each grain is turned from there, in degrees.
    #[serde(default)]
    tilt: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AxesWord {
    Fixed,
    Random,
}

fn fixed_axes() -> ShortOrLong<AxesWord, TextureSpec> {
    ShortOrLong::Short(AxesWord::Fixed)
}

pub enum ShapeSource {
    Drawn {
        lengths: Vec3,
        spread: f64,
        axes: OrientationSource,
        tilt: f64,
    },
    /// The second moments of measured grains, from the smallest grain up.
    Measured(Vec<Matrix3<f64>>),
    /// The second moments of each grain.
    Listed(Vec<Matrix3<f64>>),
    /// The matrix of each cell.
    Metrics(Vec<Matrix3<f64>>),
}

impl GrainShapeSpec {
    pub fn check(&self, dim: usize, material: &Material, notes: &mut Notes) -> Result<ShapeSource> {
        let ratios = match &self.aspect {
            ShortOrLong::Short(length) => [*length, 1.0, 1.0][..dim].to_vec(),
            // A 2D job may keep the third number of a 3D one, if that says nothing.
            ShortOrLong::Long(ratios) if dim == 2 && ratios.get(2..) == Some(&[1.0]) => ratios[..2].to_vec(),
            ShortOrLong::Long(ratios) => ratios.clone(),
        };
        let least = ratios.iter().copied().fold(f64::MAX, f64::min);
        require!(ratios.len() == dim && least > 0.0, "aspect", "needs one number or {dim}, above zero");
        require!(
            ratios.iter().all(|ratio| ratio / least <= MAX_ASPECT),
            "aspect",
            "is beyond the limit of {MAX_ASPECT} to 1"
        );
        require!((0.0..=1.0).contains(&self.spread), "spread", "is a share of the mean, from 0 to 1");
        require!((0.0..=90.0).contains(&self.tilt), "tilt", "needs degrees from 0 to 90");
        let axes = match &self.axes {
            ShortOrLong::Short(AxesWord::Fixed) => OrientationSource::Fixed([0.0; 3]),
            ShortOrLong::Short(AxesWord::Random) => OrientationSource::Random,
            ShortOrLong::Long(texture) => texture.source(material, notes).under_key("axes")?,
        };
        if self.tilt > 0.0 && matches!(axes, OrientationSource::Random) {
            notes.warnings.push("a shape's `tilt` has no effect on axes that are random".into());
        }
        let lengths = Vec3::from_fn(|axis, _| ratios.get(axis).map_or(1.0, |ratio| ratio / least));
        Ok(ShapeSource::Drawn { lengths, spread: self.spread, axes, tilt: self.tilt.to_radians() })
    }
}

impl ShapeSource {
    /// Grains that all have these lengths along x, y and z.
    pub fn aligned(lengths: Vec3) -> Self {
        Self::Drawn { lengths, spread: 0.0, axes: OrientationSource::Fixed([0.0; 3]), tilt: 0.0 }
    }

    /// A form for each of the grains that have these volumes.
    pub fn forms(self, dim: usize, phase: usize, volumes: &[f64], random: &mut Random) -> Vec<CellForm> {
        let may_turn = dim == 2 && matches!(self, Self::Drawn { axes: OrientationSource::Random, .. });
        let spreads = match self {
            Self::Metrics(metrics) => return metrics.into_iter().map(CellForm::Metric).collect(),
            Self::Listed(spreads) => spreads,
            Self::Measured(measured) => by_size(&measured, volumes, random),
            Self::Drawn { lengths, spread, axes, tilt } => {
                let turns = axes.assign(volumes, &Symmetry::new(Laue::Orthorhombic), random).0;
                turns
                    .into_iter()
                    .map(|euler| drawn(dim, lengths, spread, Orientation::from_euler(euler), tilt, random))
                    .collect()
            }
        };
        let form = |spread: &Matrix3<f64>| {
            let longest = spread.view((0, 0), (dim, dim)).norm();
            let limited =
                map_eigenvalues(dim, spread, |moment| moment.max(longest / (2.0 * MAX_ASPECT).powi(2)));
            CellForm::Shape(ShapeGoal { spread: unimodular(dim, &limited), group: phase, may_turn })
        };
        spreads.par_iter().map(form).collect()
    }
}

/// In 2D, the first axis lies where its projection does.
fn drawn(
    dim: usize,
    lengths: Vec3,
    spread: f64,
    axes: Orientation,
    tilt: f64,
    random: &mut Random,
) -> Matrix3<f64> {
    let (variance, longest) = (libm::log1p(spread * spread), lengths.max());
    // The shortest axes are the measure of the others. Of a round shape, the last one is.
    let varies = |axis: usize| lengths[axis] > 1.0 || longest == 1.0 && axis + 1 < dim;
    let mut factor = || libm::exp(variance.sqrt() * random.normal() - 0.5 * variance);
    let lengths =
        Vec3::from_fn(|axis, _| if varies(axis) { lengths[axis] * factor() } else { lengths[axis] });
    let scatter = Vec3::from_fn(|_, _| random.normal()) * tilt;
    let turn = match dim {
        2 => {
            let first = axes.0 * Vec3::x();
            Orientation::about(Vec3::z(), libm::atan2(first.y, first.x) + scatter.z)
        }
        _ if tilt > 0.0 => Orientation::about(scatter, scatter.norm() / 3_f64.sqrt()) * axes,
        _ => axes,
    };
    turn.matrix().transpose() * Matrix3::from_diagonal(&lengths.component_mul(&lengths)) * turn.matrix()
}

/// Each grain takes the shape of a measured one at about the same place in the order of sizes.
fn by_size(measured: &[Matrix3<f64>], volumes: &[f64], random: &mut Random) -> Vec<Matrix3<f64>> {
    let mut spreads = vec![Matrix3::identity(); volumes.len()];
    for (grain, rank) in largest_first(volumes).into_iter().rev().zip(0_u32..) {
        let place =
            (f64::from(rank) + random.unit()) / volumes.len() as f64 + SIZE_WINDOW * (random.unit() - 0.5);
        // Mirrored at the ends, so that every measured grain is as likely as any other.
        let place = 1.0 - (1.0 - place.abs()).abs();
        spreads[grain] = measured[((place * measured.len() as f64) as usize).min(measured.len() - 1)];
    }
    spreads
}

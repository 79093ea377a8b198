//! The keys of `tessellation`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::words::FromEbsd;
use crate::geometry::Axis;
use crate::input::ShortOrLong;
use crate::tessellation::{ShapeKind, StopRule};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct TessellationSpec {
    /// By default `laguerre`, or `anisotropic` once a phase has a `shape` or its table has matrices.
    #[serde(rename = "type")]
    pub kind: Option<ShapeKind>,
    /// Steps that make the grains rounder. 0 keeps the generators where they start.
    pub lloyd_steps: Option<usize>,
    /// The bound on every grain's relative volume error. By default 1e-6, or 1e-3 for curved cells.
    pub tolerance: Option<f64>,
    /// The share of the way to its centroid that a generator goes in a step.
    pub damping: f64,
    /// Ends the steps early.
    pub stop: Option<StopRule>,
    /// `false` gives the cells of the seeds, whatever volumes those have. That is the default for seeds with no sizes.
    pub volume_control: Option<bool>,
    /// The mean grain's extent along each axis, as ratios.
    pub aspect: Option<ShortOrLong<FromEbsd, Vec<f64>>>,
    /// Makes every grain a column along this axis.
    pub columnar: Option<Axis>,
    /// Makes each grain of this many small cells, on average, so that it is not convex.
    pub cells_per_grain: Option<f64>,
    /// For a fit: steps that bring the centroids to the measured ones.
    pub centroid_steps: Option<usize>,
    /// An earlier output folder, to mesh again without solving.
    pub from: Option<PathBuf>,
}

impl Default for TessellationSpec {
    fn default() -> Self {
        Self {
            kind: None,
            lloyd_steps: None,
            tolerance: None,
            damping: 1.0,
            stop: None,
            volume_control: None,
            aspect: None,
            columnar: None,
            cells_per_grain: None,
            centroid_steps: None,
            from: None,
        }
    }
}

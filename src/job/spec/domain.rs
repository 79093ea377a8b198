//! The keys of `domain`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::words::default_count;
use crate::geometry::{Axis, Unit};
use crate::input::ShortOrLong;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct DomainSpec {
    /// The sides of the box; two make the job 2D. By default, the cube that holds the grains.
    pub size: Option<Vec<f64>>,
    /// 2 or 3, where there is no size to tell.
    pub dimensions: Option<usize>,
    /// By default, um.
    pub unit: Option<Unit>,
    /// For all axes, or one flag an axis. By default, true.
    pub periodic: Option<ShortOrLong<bool, Vec<bool>>>,
    /// A round body that just fits in the box.
    pub shape: Option<ShapeSpec>,
    /// Planes that cut the box.
    pub half_spaces: Option<Vec<HalfSpaceSpec>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum ShapeSpec {
    Cylinder {
        #[serde(default = "z_axis")]
        axis: Axis,
        #[serde(default = "default_count::<24>")]
        facets: usize,
    },
    Disc {
        #[serde(default = "default_count::<48>")]
        facets: usize,
    },
    Sphere {
        #[serde(default = "default_count::<92>")]
        facets: usize,
    },
}

fn z_axis() -> Axis {
    Axis::Z
}

/// Keeps the points whose product with `normal` is at most `offset`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HalfSpaceSpec {
    pub normal: Vec<f64>,
    pub offset: f64,
}

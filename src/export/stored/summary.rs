//! `summary.json`: what a run made, and how well. The fields are its keys, in their order.

use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::{Error, Result};
use crate::crystal::{Laue, MaterialSpec, Stiffness};
use crate::folder::damaged;
use crate::geometry::Unit;
use crate::input::{read_text, values};
use crate::load::{Load, Target};
use crate::mesh::{BlockMethod, MeshKind, Movement};
use crate::microstructure::Microstructure;
use crate::tessellation::ShapeKind;

/// The version of the output folder's layout.
pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SummaryFile {
    pub format: u32,
    pub version: String,
    pub seed: u64,
    pub input_checksum: u32,
    /// See [`job_checksum`]. The first release wrote none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job_checksum: Option<u32>,
    pub domain: DomainFigures,
    #[serde(default)]
    pub tessellation: ShapeKind,
    pub aspect: [f64; 3],
    pub grains: usize,
    pub max_volume_error: f64,
    /// Of curved cells and images: how many are in several parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grains_in_parts: Option<usize>,
    pub phases: Vec<PhaseFigures>,
    pub diagrams: f64,
    /// DAMASK's voxels, if the mesh is not those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid: Option<VoxelFigures>,
    pub mesh: MeshFigures,
    pub energy: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centroid_error: Option<CentroidErrors>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points_in_own_grain: Option<f64>,
    #[serde(skip_deserializing)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness_bounds: Option<StiffnessBounds>,
    pub seconds: Option<Seconds>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    pub files: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DomainFigures {
    pub size: Vec<f64>,
    pub periodic: Vec<bool>,
    pub unit: Unit,
    /// Within the walls.
    #[serde(default)]
    pub volume: f64,
    /// Each unit normal, and then its offset.
    pub walls: Vec<[f64; 4]>,
    /// How many of the walls, from the first, are the facets of a round body.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub round_facets: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PhaseFigures {
    pub name: String,
    pub grains: usize,
    pub fraction: f64,
    /// A phase of lamellae may have got none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_diameter: Option<f64>,
    pub sd_diameter: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<ShapeFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured: Option<MeasuredFigures>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub inclusions: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub void: bool,
    pub symmetry: Laue,
    #[serde(serialize_with = "without_absent_keys")]
    pub material: MaterialSpec,
}

/// The mean ratios of the grains' axes to their shortest, from the longest down.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShapeFigures {
    pub target_aspect: Vec<f64>,
    pub aspect: Vec<f64>,
}

/// What the measurement says of a phase, and how far the result is from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MeasuredFigures {
    pub fraction: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub texture_distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub texture_distance_of_random_draws: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub neighbour_distance: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MeshFigures {
    #[serde(rename = "type")]
    pub kind: MeshKind,
    #[serde(flatten, deserialize_with = "leaving_the_keys")]
    pub voxels: Option<VoxelFigures>,
    #[serde(flatten)]
    pub conforming: Option<ConformingFigures>,
    #[serde(flatten)]
    pub counts: Option<MeshCounts>,
}

impl MeshFigures {
    pub fn max_volume_error(&self) -> Option<f64> {
        self.voxels
            .as_ref()
            .map(|voxels| voxels.max_volume_error)
            .or(self.conforming.as_ref().map(|mesh| mesh.max_volume_error))
    }

    pub fn is_foam(&self) -> bool {
        self.conforming.as_ref().is_some_and(|mesh| mesh.thickness.is_some())
    }

    pub fn is_cohesive(&self) -> bool {
        self.counts.as_ref().is_some_and(|counts| counts.cohesive_elements.is_some())
    }

    /// Whether the grains are solid and bonded, as the bounds on the stiffness take them to be.
    pub fn is_bonded_solid(&self) -> bool {
        !self.is_foam() && !self.is_cohesive()
    }
}

/// A flattened struct uses up its keys even if it is absent, and a conforming mesh has `max_volume_error` too.
fn leaving_the_keys<'de, D: Deserializer<'de>>(
    keys: D,
) -> std::result::Result<Option<VoxelFigures>, D::Error> {
    Ok(VoxelFigures::deserialize(serde_json::Value::deserialize(keys)?).ok())
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VoxelFigures {
    pub cells: Vec<usize>,
    pub grains_without_voxels: usize,
    pub max_volume_error: f64,
    /// With exact volumes: how many differ from the sampled ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved_voxels: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConformingFigures {
    pub min_quality: f64,
    pub mean_quality: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_angle: Option<f64>,
    pub max_volume_error: f64,
    pub longest_edge: f64,
    pub boundary_movement: Movement,
    /// Of curved grains, and of fitted hexahedra: the share of the volume in elements whose centres lie in their own grain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_in_own_grain: Option<f64>,
    /// How quadrilaterals or hexahedra were made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<BlockMethod>,
    /// Of a mesh that was swept along columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layers: Option<usize>,
    /// That of a foam's walls, or the diameter of its struts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MeshCounts {
    /// Its name in Abaqus.
    pub element: String,
    pub elements: usize,
    pub nodes: usize,
    /// How many more there would be, but that they were cut off from the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loose_elements: Option<usize>,
    /// The deck has these too, and more nodes for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohesive_elements: Option<usize>,
}

/// Of a fit, in equivalent radii.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CentroidErrors {
    pub median: f64,
    pub max: f64,
    pub within_one_radius: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct StiffnessBounds {
    pub voigt: [[f64; 6]; 6],
    pub reuss: [[f64; 6]; 6],
}

impl From<[Stiffness; 2]> for StiffnessBounds {
    fn from([voigt, reuss]: [Stiffness; 2]) -> Self {
        Self { voigt: voigt.0.into(), reuss: reuss.0.into() }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Seconds {
    pub tessellation: f64,
    pub mesh: f64,
    pub write: f64,
}

fn without_absent_keys<S: Serializer>(
    value: &MaterialSpec,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    values::without_nulls(values::to_value(value)).serialize(serializer)
}

impl SummaryFile {
    pub fn to_json(&self) -> String {
        format!("{:#}", values::to_value(self))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (text, _) = read_text(path, 256, &mut Vec::new())?;
        let json: serde_json::Value = serde_json::from_str(&text).map_err(|cause| damaged(path, cause))?;
        // Another format may have other keys, so this one is looked at first.
        let format = &json["format"];
        if *format != FORMAT {
            return Err(Error::in_file(
                path,
                format!("has the format {format}, and this version reads {FORMAT}"),
            ));
        }
        values::typed(&json).map_err(|cause| damaged(path, cause))
    }
}

/// Tells a solver's result from those of other grains, materials, meshes and loads.
pub fn job_checksum(microstructure: &Microstructure, elements: usize, load: &Load) -> u32 {
    let grains = microstructure.grains.iter().flat_map(|grain| {
        grain.euler.into_iter().chain([grain.volume, grain.centroid.x, grain.phase.into()])
    });
    let materials = microstructure.phases.iter().flat_map(|phase| phase.material.stiffness.triangle(6));
    let targets = load.steps.iter().flat_map(|step| step.targets).flatten().map(Target::value);
    let mut sum = flate2::Crc::new();
    grains
        .chain(materials)
        .chain(targets)
        .chain([elements as f64])
        .for_each(|value| sum.update(&value.to_le_bytes()));
    sum.sum()
}

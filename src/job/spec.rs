//! The keys of a job file. The comments here are the descriptions in its JSON Schema.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value;

use crate::crystal::{
    AngleUnit, Component, Frame, HexagonalX, MaterialSpec, NamedRelation, RelationSpec, TextureSpec,
};
use crate::export::{DeckSpec, SectionSpec};
use crate::geometry::{Axis, Unit};
use crate::input::{OneOrMany, ShortOrLong};
use crate::load::LoadSpec;
use crate::microstructure::{DistributionSpec, PlacementSpec, StopRule};
use crate::table::{Column, Decimal};

/// A Grainsmith job. Paths are relative to the job file.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(title = "Grainsmith job")]
pub struct JobSpec {
    /// Decides every random choice.
    pub seed: u64,
    pub domain: DomainSpec,
    /// A measurement: the whole job, or for phases to draw on.
    pub ebsd: Option<EbsdSpec>,
    pub phases: Vec<PhaseSpec>,
    pub tessellation: TessellationSpec,
    pub mesh: MeshSpec,
    /// One load, or several in a row.
    pub load: Option<OneOrMany<LoadSpec>>,
    pub output: OutputSpec,
}

impl Default for JobSpec {
    fn default() -> Self {
        let (domain, tessellation, mesh, output) = Default::default();
        Self { seed: 1, domain, ebsd: None, phases: Vec::new(), tessellation, mesh, load: None, output }
    }
}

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

fn default_count<const N: usize>() -> usize {
    N
}

fn yes() -> bool {
    true
}

/// Keeps the points whose product with `normal` is at most `offset`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HalfSpaceSpec {
    pub normal: Vec<f64>,
    pub offset: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum FromEbsd {
    Ebsd,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "needs a number, with a decimal point and no comma, or the word `ebsd`")]
pub enum NumberOrEbsd {
    Number(f64),
    Ebsd(FromEbsd),
}

impl NumberOrEbsd {
    pub const EBSD: Self = Self::Ebsd(FromEbsd::Ebsd);
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AtRandom {
    #[default]
    Random,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct PhaseSpec {
    pub name: Option<Name>,
    /// How many grains. By default, as many as fill the phase's volume.
    pub grains: Option<usize>,
    /// The phase's share of the volume.
    pub fraction: Option<NumberOrEbsd>,
    /// The diameter of the ball or disc of a grain's volume.
    pub diameter: Option<ShortOrLong<NumberOrEbsd, DistributionSpec>>,
    /// The volume of a grain, or its area in 2D.
    pub volume: Option<ShortOrLong<f64, DistributionSpec>>,
    /// A file with a row a grain: a size, and optionally a position and an orientation.
    pub table: Option<ShortOrLong<PathBuf, TableSpec>>,
    /// Where the grains start.
    pub placement: Option<ShortOrLong<AtRandom, PlacementSpec>>,
    /// By default the table's, or else random.
    pub orientations: Option<ShortOrLong<OrientationWord, TextureSpec>>,
    /// The name or number of the measured phase to draw on.
    pub ebsd_phase: Option<Name>,
    /// A preset, or constants. By default, the preset that the phase's name means.
    pub material: Option<ShortOrLong<String, MaterialSpec>>,
    /// Twins or laths inside the grains.
    pub lamellae: Option<LamellaeSpec>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct LamellaeSpec {
    /// How many in each grain. By default, 1.
    pub count: Option<usize>,
    /// In place of the count.
    pub thickness: Option<f64>,
    /// Their share of each grain's volume.
    pub fraction: f64,
    /// The share of the grains that have any.
    pub share: f64,
    /// The indices of their plane in the parent. By default, the relation's.
    pub habit: Option<Vec<f64>>,
    pub relation: ShortOrLong<NamedRelation, RelationSpec>,
    /// Their phase, if it is not the parent's.
    pub name: Option<Name>,
    pub material: Option<ShortOrLong<String, MaterialSpec>>,
}

impl Default for LamellaeSpec {
    fn default() -> Self {
        let relation = ShortOrLong::Short(NamedRelation::Sigma3);
        Self {
            count: None,
            thickness: None,
            fraction: 0.2,
            share: 1.0,
            habit: None,
            relation,
            name: None,
            material: None,
        }
    }
}

/// Text, which YAML may have taken for a number.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name or a whole number")]
pub enum Name {
    Number(i64),
    Text(String),
}

impl std::fmt::Display for Name {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Listing {
    /// From the measurement.
    Ebsd,
    /// From the phase's table.
    Table,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum OrientationWord {
    Listed(Listing),
    Component(Component),
}

impl OrientationWord {
    pub const EBSD: Self = Self::Listed(Listing::Ebsd);
    pub const TABLE: Self = Self::Listed(Listing::Table);
    pub const RANDOM: Self = Self::Component(Component::Random);
}

// Derived, it would not list the choices when a word is misspelt.
impl<'de> Deserialize<'de> for OrientationWord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let word = Value::String(String::deserialize(deserializer)?);
        let component = || Component::deserialize(&word).map(Self::Component);
        let found = Listing::deserialize(&word).map(Self::Listed).or_else(|_| component());
        found.map_err(|choices| de::Error::custom(format!("{choices}, `ebsd`, `table`")))
    }
}

/// A table, and what its header does not say.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TableSpec {
    pub file: PathBuf,
    /// The column for a role, such as `area: 4` or `x: "Centroid X"`.
    pub columns: Option<BTreeMap<String, Column>>,
    pub angles: Option<AngleUnit>,
    /// Of the lengths in the file. By default the header's, or else the domain's.
    pub unit: Option<Unit>,
    pub decimal: Option<Decimal>,
    /// A second file, with an orientation for each row.
    pub orientations: Option<PathBuf>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EbsdSpec {
    /// A map, a grain table, or a folder of slices.
    pub file: PathBuf,
    /// Makes a new polycrystal of this many grains, with the measured statistics.
    pub grains: Option<usize>,
    /// Makes a cell for each measured grain.
    #[serde(default)]
    pub fit: bool,
    /// Also matches the disorientations between neighbours.
    #[serde(default)]
    pub match_neighbours: bool,
    /// The disorientation, in degrees, at which neighbouring points are in different grains.
    #[serde(default = "usual_threshold")]
    pub threshold: f64,
    /// Smaller grains are dropped.
    #[serde(default = "default_count::<5>")]
    pub min_points: usize,
    /// Whether the gaps go to the nearest grain.
    #[serde(default = "yes")]
    pub fill: bool,
    /// Points with a lower confidence index count as unindexed.
    pub min_confidence: Option<f64>,
    /// Points with a larger mean angular deviation, in degrees, count as unindexed.
    pub max_mad: Option<f64>,
    /// Of the lengths in the file. By default, that of the format.
    pub unit: Option<Unit>,
    /// The distance between the slices of a stack, in the file's unit.
    pub slice_spacing: Option<f64>,
    /// For a table: the column for a role.
    pub columns: Option<BTreeMap<String, Column>>,
    pub decimal: Option<Decimal>,
    /// For a table: a second file, with an orientation for each row.
    pub orientations: Option<PathBuf>,
    /// How the vendor's Euler frame lies in the map.
    #[serde(default)]
    pub frame: Frame,
    /// By default, the convention of the format's vendor.
    pub hexagonal_x: Option<HexagonalX>,
    /// By default, that of the format.
    pub angles: Option<AngleUnit>,
    /// Whether to accept a map that stops before its scan does.
    #[serde(default)]
    pub partial: bool,
}

fn usual_threshold() -> f64 {
    10.0
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct TessellationSpec {
    /// Steps that make the grains rounder. 0 keeps the generators where they start.
    pub lloyd_steps: Option<usize>,
    /// The bound on every grain's relative volume error.
    pub tolerance: f64,
    /// The share of the way to its centroid that a generator goes in a step.
    pub damping: f64,
    /// Ends the steps early.
    pub stop: Option<StopRule>,
    /// `false` gives a Voronoi tessellation, whatever volumes that has.
    pub volume_control: bool,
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
            lloyd_steps: None,
            tolerance: 1e-6,
            damping: 1.0,
            stop: None,
            volume_control: true,
            aspect: None,
            columnar: None,
            cells_per_grain: None,
            centroid_steps: None,
            from: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum MeshKind {
    Voxel,
    Tet,
    Hex,
    Tri,
    Quad,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Boundary {
    /// Cut to the box, with flat faces.
    Box,
    /// Whole grains.
    Grains,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct MeshSpec {
    #[serde(rename = "type")]
    pub kind: MeshKind,
    /// Voxels along the longest side, or along each axis. Also sets DAMASK's grid.
    pub cells: Option<ShortOrLong<usize, Vec<usize>>>,
    /// Conforming: the edge of an element, over the diameter of its grain.
    pub size: Option<f64>,
    /// Conforming: the longest that any edge may be.
    pub max_edge: Option<f64>,
    /// 1, or 2 for mid-side nodes.
    pub order: u8,
    /// Conforming and periodic: where the mesh ends.
    pub boundary: Boundary,
}

impl Default for MeshSpec {
    fn default() -> Self {
        Self {
            kind: MeshKind::Voxel,
            cells: None,
            size: None,
            max_edge: None,
            order: 1,
            boundary: Boundary::Box,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Abaqus,
    Vtk,
    Damask,
    Gmsh,
    /// A section, as an EDAX map.
    Ang,
    /// A section, as an Oxford map.
    Ctf,
    /// A page for a web browser.
    Report,
}

impl Format {
    pub fn name(self) -> &'static str {
        ["abaqus", "vtk", "damask", "gmsh", "ang", "ctf", "report"][self as usize]
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct OutputSpec {
    /// By default, those that suit the mesh.
    pub formats: Option<Vec<Format>>,
    pub abaqus: DeckSpec,
    /// The plane of the formats `ang` and `ctf`.
    pub section: Option<SectionSpec>,
}

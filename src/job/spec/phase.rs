//! The keys of a phase.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value;

use super::words::{FromEbsd, Name, NumberOrEbsd};
use crate::base::{Error, KeyContext, Result};
use crate::crystal::{AngleUnit, Frame, HexagonalX, MaterialSpec, NamedRelation, RelationSpec};
use crate::geometry::Unit;
use crate::input::ShortOrLong;
use crate::microstructure::{
    Component, Distribution, DistributionSpec, GrainShapeSpec, InclusionSpec, PlacementSpec, SizeSource,
    TextureSpec,
};
use crate::table::{Column, Decimal};

pub const ONE_SIZE: &str = "takes only one of `diameter`, `volume` and a `table` with sizes";

/// Where a job lists a phase, for messages.
pub fn phase_key(phase: usize) -> String {
    format!("phases[{phase}]")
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
    /// A file with a row a grain: its size, its position, its orientation, or several of these.
    pub table: Option<ShortOrLong<PathBuf, TableSpec>>,
    /// The grains' aspect and axes, or `ebsd`. It makes cells anisotropic, and inclusions ellipsoids.
    pub shape: Option<ShortOrLong<FromEbsd, GrainShapeSpec>>,
    /// Where the grains start.
    pub placement: Option<ShortOrLong<AtRandom, PlacementSpec>>,
    /// By default the table's, or else random.
    pub orientations: Option<ShortOrLong<OrientationWord, TextureSpec>>,
    /// The name or number of the measured phase to draw on.
    pub ebsd_phase: Option<Name>,
    /// A preset, or constants. By default, the preset that the phase's name means.
    pub material: Option<MaterialKey>,
    /// Twins or laths inside the grains.
    pub lamellae: Option<LamellaeSpec>,
    /// Makes its grains balls, or with `shape` ellipsoids, that lie over those of the other phases.
    pub inclusions: Option<InclusionSpec>,
    /// Makes its grains pores, with no elements.
    pub void: Option<bool>,
}

impl PhaseSpec {
    /// The distribution that is given, if there is one.
    pub fn size_source(
        &self,
        measured: impl FnOnce(&mut Vec<String>) -> Result<Distribution>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<SizeSource>> {
        let (key, distribution) = match (&self.diameter, &self.volume) {
            (None, None) => return Ok(None),
            (Some(ShortOrLong::Short(NumberOrEbsd::Ebsd(_))), None) => ("diameter", measured(warnings)),
            (Some(ShortOrLong::Short(NumberOrEbsd::Number(value))), None) => {
                ("diameter", Distribution::constant(*value))
            }
            (Some(ShortOrLong::Long(spec)), None) => ("diameter", spec.check(warnings)),
            (None, Some(ShortOrLong::Short(value))) => ("volume", Distribution::constant(*value)),
            (None, Some(ShortOrLong::Long(spec))) => ("volume", spec.check(warnings)),
            _ => return Err(Error::input(ONE_SIZE)),
        };
        let kind = if key == "diameter" { SizeSource::Diameters } else { SizeSource::Volumes };
        Ok(Some(kind(distribution.under_key(key)?)))
    }

    pub fn is_void(&self) -> bool {
        self.void == Some(true)
    }

    /// The paths of its files.
    pub fn files(&mut self) -> Vec<&mut PathBuf> {
        let mut files = match &mut self.table {
            None => Vec::new(),
            Some(ShortOrLong::Short(file)) => vec![file],
            Some(ShortOrLong::Long(table)) => {
                std::iter::once(&mut table.file).chain(&mut table.orientations).collect()
            }
        };
        let sizes = [
            self.diameter.as_mut().and_then(ShortOrLong::long_mut),
            self.volume.as_mut().and_then(ShortOrLong::long_mut),
        ];
        files.extend(sizes.into_iter().flatten().flat_map(DistributionSpec::files));
        let axes =
            self.shape.as_mut().and_then(ShortOrLong::long_mut).and_then(|shape| shape.axes.long_mut());
        let textures = [self.orientations.as_mut().and_then(ShortOrLong::long_mut), axes];
        files.extend(textures.into_iter().flatten().flat_map(TextureSpec::files));
        files
    }

    /// The first key that draws on the measurement.
    pub fn measured_key(&self) -> Option<&'static str> {
        let uses = [
            ("orientations", matches!(self.orientations, Some(ShortOrLong::Short(OrientationWord::EBSD)))),
            ("diameter", matches!(self.diameter, Some(ShortOrLong::Short(NumberOrEbsd::Ebsd(_))))),
            ("shape", matches!(self.shape, Some(ShortOrLong::Short(_)))),
            ("fraction", matches!(self.fraction, Some(NumberOrEbsd::Ebsd(_)))),
        ];
        uses.into_iter().find(|entry| entry.1).map(|entry| entry.0)
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AtRandom {
    #[default]
    Random,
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
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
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
    pub frame: Option<Frame>,
    pub hexagonal_x: Option<HexagonalX>,
    /// A second file, with an orientation for each row.
    pub orientations: Option<PathBuf>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct LamellaeSpec {
    /// How many in each grain. By default, 1.
    pub count: Option<usize>,
    /// In place of the count.
    pub thickness: Option<f64>,
    /// Their share of each grain's volume. With 1, they fill it.
    pub fraction: f64,
    /// The share of the grains that have any.
    pub share: f64,
    /// The indices of their plane in the parent. By default, the relation's.
    pub habit: Option<Vec<f64>>,
    pub relation: ShortOrLong<NamedRelation, RelationSpec>,
    /// Their phase, if it is not the parent's.
    pub name: Option<Name>,
    pub material: Option<MaterialKey>,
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

/// A preset, or constants.
pub type MaterialKey = ShortOrLong<String, MaterialSpec>;

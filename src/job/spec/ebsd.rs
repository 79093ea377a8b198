//! The keys of `ebsd` and of `import`, which read a measurement alike.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::words::{Name, default_count};
use crate::base::{Error, Result, positive};
use crate::crystal::{AngleUnit, Frame, HexagonalX, Laue};
use crate::ebsd::{Criteria, MapFilters};
use crate::geometry::Unit;
use crate::input::{ShortOrLong, not_one_of};
use crate::table::{Column, Decimal, ReadOptions};

const USUAL_POINTS: usize = 5;

/// A section with keys of its own, and then those that say how a file is read. Serde's `flatten`
/// would let a misspelt key pass.
macro_rules! with_reading_keys {
    ($name:ident { $($own:tt)* }) => {
        #[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $($own)*
            /// The disorientation, in degrees, at which neighbouring points are in different grains.
            #[serde(default = "usual_threshold")]
            pub threshold: f64,
            /// Whether the gaps go to the nearest grain. In an import they are otherwise void.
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
            /// The Laue group, such as `m-3m`, of all phases or of each. By default, the file's or the material's.
            pub symmetry: Option<ShortOrLong<Name, Vec<Name>>>,
            /// Which of the scans or images in an HDF5 file, by name or by number from 1.
            pub scan: Option<Name>,
            /// Whether to read the measured points of an `.h5oina` file that also has cleaned ones.
            pub raw: Option<bool>,
            /// Whether DREAM.3D's `FeatureIds` are the grains. By default, if each has one orientation.
            pub feature_ids: Option<bool>,
        }

        impl $name {
            pub fn read_options(&self) -> Result<ReadOptions> {
                let laue = |name: &Name| {
                    let symbol = name.to_string();
                    Laue::from_symbol(&symbol).ok_or_else(|| {
                        Error::at_key("symmetry", not_one_of("Laue group", &symbol, &Laue::ALL.map(Laue::symbol)))
                    })
                };
                Ok(ReadOptions {
                    symmetry: self
                        .symmetry
                        .iter()
                        .flat_map(|names| names.repeated(1))
                        .map(|name| laue(&name))
                        .collect::<Result<_>>()?,
                    scan: self.scan.as_ref().map(Name::to_string),
                    raw: self.raw.unwrap_or(false),
                    // A threshold of the user's own asks for grains to be found with it.
                    feature_ids: self.feature_ids.or((self.threshold != usual_threshold()).then_some(false)),
                    angles: self.angles,
                    unit: self.unit,
                    frame: self.frame,
                    hexagonal_x: self.hexagonal_x,
                    slice_spacing: self
                        .slice_spacing
                        .map(|spacing| positive("slice_spacing", spacing))
                        .transpose()?,
                    columns: self.columns.clone().unwrap_or_default(),
                    decimal: self.decimal,
                    orientations: self.orientations.clone(),
                    ..ReadOptions::default()
                })
            }

            pub fn criteria(&self) -> Criteria {
                let min_points = Option::from(self.min_points).unwrap_or(USUAL_POINTS);
                Criteria { threshold: self.threshold, min_points, fill: self.fill }
            }

            pub fn filters(&self) -> MapFilters {
                MapFilters {
                    min_confidence: self.min_confidence,
                    max_mad: self.max_mad,
                    accepts_partial: self.partial,
                    has_slice_spacing: self.slice_spacing.is_some(),
                }
            }
        }
    };
}

with_reading_keys!(EbsdSpec {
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
    /// Smaller grains are dropped.
    #[serde(default = "default_count::<USUAL_POINTS>")]
    pub min_points: usize,
});

with_reading_keys!(ImportSpec {
    /// An EBSD map or a folder of slices, or a .dream3d, .vti, .tess, .tesr, .npy or .tif file.
    pub file: PathBuf,
    /// For an image of labels, their phases and orientations. For DAMASK's grid, its material.yaml.
    pub table: Option<PathBuf>,
    /// The sides of a voxel, in a file that does not give them.
    pub spacing: Option<ShortOrLong<f64, Vec<f64>>>,
    /// The part of an image to keep.
    pub crop: Option<CropSpec>,
    /// Makes a 2D file a slab of this thickness.
    pub extrude: Option<f64>,
    /// Smaller grains of a map are dropped. By default 5, or 1 if the file names its grains.
    pub min_points: Option<usize>,
});

/// Lengths from the low corner, in the domain's unit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CropSpec {
    pub x: Option<[f64; 2]>,
    pub y: Option<[f64; 2]>,
    pub z: Option<[f64; 2]>,
}

fn usual_threshold() -> f64 {
    10.0
}

fn yes() -> bool {
    true
}

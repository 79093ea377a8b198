//! What every reader gives.

use std::path::PathBuf;

use crate::base::GrainId;
use crate::crystal::{Euler, MaterialSpec};
use crate::ebsd::{Criteria, MapFilters, MapPhase};
use crate::geometry::{HalfSpace, Outline, Unit};
use crate::table::{CrystalAxes, ReadOptions};
use crate::tessellation::LabelImage;

/// What a user can say about a file to import.
pub struct ImportOptions {
    pub read: ReadOptions,
    /// For a map. The fewest points of a grain have a default that depends on the file.
    pub criteria: Criteria,
    pub min_points: Option<usize>,
    pub filters: MapFilters,
    /// The phases and orientations of an image's labels.
    pub table: Option<PathBuf>,
}

pub enum FileShapes {
    /// A voxel with no label has [`GrainId::NONE`].
    Image(LabelImage),
    /// With the walls that cut the box.
    Polyhedra(Vec<Outline>, Vec<HalfSpace>),
}

#[derive(Clone, Copy)]
pub struct FileGrain {
    /// What the file calls it.
    pub number: i64,
    /// An index into the phases.
    pub phase: usize,
    pub euler: Option<Euler>,
}

/// A polycrystal in a box with one corner at the origin.
pub struct Imported {
    pub shapes: FileShapes,
    /// Two or three.
    pub size: Vec<f64>,
    /// Whether the file tells that size. If not, a voxel has sides of 1.
    pub has_scale: bool,
    pub unit: Option<Unit>,
    pub periodic: [bool; 3],
    /// In the file's order. Some may have no voxel.
    pub grains: Vec<FileGrain>,
    pub phases: Vec<MapPhase>,
    /// By phase, if the file has them.
    pub materials: Vec<Option<MaterialSpec>>,
    pub axes: CrystalAxes,
}

impl Imported {
    /// With walls, in no unit, and with one phase.
    pub fn new(shapes: FileShapes, size: Vec<f64>, grains: Vec<FileGrain>) -> Self {
        let (phases, (unit, periodic, materials, axes)) = (vec![MapPhase::named(1, "")], Default::default());
        Self { shapes, size, has_scale: true, unit, periodic, grains, phases, materials, axes }
    }

    /// An image with one layer is 2D. `grain_of` gives the place among `grains` of a label.
    pub fn of_labels(raw: RawImage, grains: Vec<FileGrain>, grain_of: impl Fn(u32) -> Option<usize>) -> Self {
        let RawImage { cells, spacing, labels } = raw;
        let size = (0..if cells[2] == 1 { 2 } else { 3 })
            .map(|axis| cells[axis] as f64 * spacing.map_or(1.0, |spacing| spacing[axis]))
            .collect();
        let image = LabelImage {
            cells,
            grains: labels
                .into_iter()
                .map(|label| grain_of(label).map_or(GrainId::NONE, GrainId::new))
                .collect(),
        };
        Self { has_scale: spacing.is_some(), ..Self::new(FileShapes::Image(image), size, grains) }
    }
}

/// Labels as a file has them, x fastest.
pub struct RawImage {
    pub cells: [usize; 3],
    pub spacing: Option<[f64; 3]>,
    pub labels: Vec<u32>,
}

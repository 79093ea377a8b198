//! DREAM.3D files, of versions 7 and 8. Users name the groups, so the arrays are searched for.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::common::{Archive, RawMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, DeclaredCrystal, HexagonalX, Laue, Orientation, from_dream3d_quaternion};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::table::ReadOptions;

/// For each of DREAM.3D's structure codes, Oxford's Laue code.
const OXFORD_CODES: [u32; 11] = [9, 11, 8, 10, 1, 2, 3, 4, 5, 6, 7];

/// Its codes for units of length, other than um.
const UNITS: [(u64, &str); 4] = [(5, "nm"), (7, "mm"), (8, "cm"), (10, "m")];

pub fn read(archive: &Archive, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<RawMap> {
    let volume = Volume::find(archive, options.scan.as_deref(), warnings)?;
    let angles = volume.angles()?;
    let (numbers, mask) = (volume.per_cell("Phases", 1)?, volume.per_cell("Mask", 1)?);
    let (phases, declared) = volume.phases(numbers.as_deref())?;
    if numbers.is_none() && declared > 1 {
        return Err(
            archive.error(format!("there are several phases, and {} has no array Phases", volume.group))
        );
    }
    let point = |cell: usize| {
        let is_masked = mask.as_ref().is_some_and(|mask| mask[cell] == 0.0);
        let phase = numbers.as_ref().map_or(1, |numbers| numbers[cell] as i32);
        match angles.of_cell(cell) {
            Some(radians) if !is_masked => Point::new(volume.centre(cell), radians, phase, 0.0),
            _ => Point::new(volume.centre(cell), [0.0; 3], Point::UNINDEXED, 0.0),
        }
    };
    let points: Vec<Point> = (0..volume.cell_count()).into_par_iter().map(point).collect();
    let features = volume.features(
        &points,
        options.feature_ids.or(options.prefers_features.then_some(true)),
        warnings,
    )?;
    let mut map =
        RawMap { features, ..RawMap::new(phases, points, AngleUnit::Radians, HexagonalX::A, Quality::None) };
    if map.features.is_some() {
        map.assumptions.push(
            "the grains are the file's FeatureIds; `feature_ids: false` finds them from the orientations"
                .into(),
        );
    }
    let stated =
        archive.code(volume.container, "Units").and_then(|code| UNITS.iter().find(|unit| unit.0 == code));
    if let Some((_, name)) = stated.filter(|_| options.unit.is_none()) {
        map.assumptions.push(format!(
            "lengths are in um, although the file says {name}, as many do by mistake; `unit` sets another"
        ));
    }
    Ok(map)
}

/// One image of the file.
struct Volume<'a> {
    archive: &'a Archive,
    /// The group with the geometry, and the one inside it with an entry for each cell.
    container: &'a str,
    group: &'a str,
    sites: Vec<f64>,
    spacing: Vec<f64>,
    origin: Vec<f64>,
}

/// Euler angles in radians, three at a time.
enum StoredAngles {
    OfCells(Vec<f64>),
    /// With each cell's feature. Feature 0 is no grain.
    OfFeatures {
        angles: Vec<f64>,
        features: Vec<f64>,
    },
}

impl StoredAngles {
    fn of_cell(&self, cell: usize) -> Option<[f64; 3]> {
        let (angles, row) = match self {
            Self::OfCells(angles) => (angles, cell),
            Self::OfFeatures { angles, features } if features[cell] > 0.0 => {
                (angles, features[cell] as usize)
            }
            Self::OfFeatures { .. } => return None,
        };
        angles.as_chunks::<3>().0.get(row).copied()
    }
}

impl<'a> Volume<'a> {
    /// An image that has orientations or features.
    fn find(archive: &'a Archive, wanted: Option<&str>, warnings: &mut Vec<String>) -> Result<Self> {
        let cell_group = |path: &'a String| {
            let (group, name) = path.rsplit_once('/')?;
            (["EulerAngles", "Quats", "FeatureIds"].contains(&name) && archive.shape(path).len() >= 3)
                .then_some(group)
        };
        let groups = archive.datasets.iter().filter_map(cell_group);
        let mut volumes: Vec<Self> = groups.filter_map(|group| Self::around(archive, group)).collect();
        volumes.dedup_by_key(|volume| volume.group);
        if volumes.is_empty() {
            return Err(archive.error("is HDF5 in no known format: it has neither a scan of Oxford's, EDAX's or Bruker's, nor a DREAM.3D image"));
        }
        let names: Vec<&str> = volumes.iter().map(|volume| volume.group).collect();
        Ok(volumes.swap_remove(archive.choose_scan(&names, wanted, warnings)?))
    }

    /// Version 7 keeps the geometry in datasets, and version 8 in attributes.
    fn around(archive: &'a Archive, group: &'a str) -> Option<Self> {
        let (container, _) = group.rsplit_once('/')?;
        let read = |name: &str| {
            let old = archive.reals(&format!("{container}/_SIMPL_GEOMETRY/{name}"), Some(3)).ok().flatten();
            old.or_else(|| archive.triple(container, &format!("_{name}")))
        };
        Some(Self {
            archive,
            container,
            group,
            sites: read("DIMENSIONS")?,
            spacing: read("SPACING")?,
            origin: read("ORIGIN")?,
        })
    }

    fn cell_count(&self) -> usize {
        self.sites.iter().product::<f64>() as usize
    }

    fn centre(&self, cell: usize) -> [f64; 3] {
        let (across, up) = (self.sites[0] as usize, self.sites[1] as usize);
        let site = [cell % across, cell / across % up, cell / across / up];
        [0, 1, 2].map(|axis| self.origin[axis] + (site[axis] as f64 + 0.5) * self.spacing[axis])
    }

    fn per_cell(&self, name: &str, width: usize) -> Result<Option<Vec<f64>>> {
        self.archive.reals(&format!("{}/{name}", self.group), Some(self.cell_count().saturating_mul(width)))
    }

    /// The path of an array of features or of phases: this image's if it has one, or else any other's.
    fn other_array(&self, name: &str) -> Option<&'a str> {
        let (ending, of_cells) = (format!("/{name}"), format!("{}/", self.group));
        let paths = self.archive.datasets.iter().map(String::as_str);
        let named = paths.filter(|path| path.ends_with(&ending) && !path.starts_with(&of_cells));
        named.min_by_key(|path| !path.starts_with(self.container))
    }

    /// The phases that have a known structure, and how many are declared.
    fn phases(&self, numbers: Option<&[f64]>) -> Result<(Vec<MapPhase>, usize)> {
        let archive = self.archive;
        let Some(structures) = self.other_array("CrystalStructures") else {
            let last =
                numbers.map_or(1.0, |numbers| numbers.iter().copied().fold(1.0, f64::max)).min(255.0) as i32;
            return Ok(((1..=last).map(|id| MapPhase::named(id, "")).collect(), last as usize));
        };
        let beside = |name: &str| structures.replace("CrystalStructures", name);
        let codes = archive.need(structures, None)?;
        let names =
            [archive.strings(&beside("MaterialName")), archive.strings(&beside("PhaseName"))].concat();
        let cells = archive.reals(&beside("LatticeConstants"), Some(6 * codes.len()))?;
        let phase = |id: usize| {
            let laue = Laue::of_oxford_code(*OXFORD_CODES.get(codes[id] as usize)?);
            let cell = cells.as_ref().map(|cells| cells.as_chunks::<6>().0[id]);
            Some(MapPhase::new(
                id as i32,
                DeclaredCrystal {
                    name: names.get(id).cloned().unwrap_or_default(),
                    laue,
                    cell,
                    ..DeclaredCrystal::default()
                },
            ))
        };
        // Row 0 is a placeholder.
        let ids = 1..codes.len();
        Ok((ids.clone().filter_map(phase).collect(), ids.len()))
    }

    /// The feature of each point, if those are to be the grains. By default they are where each has
    /// one orientation: its points then tell no more, and two that are alike would be taken for one.
    fn features(
        &self,
        points: &[Point],
        wanted: Option<bool>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Vec<u32>>> {
        let Some(features) = self.per_cell("FeatureIds", 1)?.filter(|_| wanted != Some(false)) else {
            return Ok(None);
        };
        let features: Vec<u32> = features.into_iter().map(|feature| feature as u32).collect();
        let mut first = FxHashMap::default();
        let mut members = features.iter().zip(points).filter(|(feature, _)| **feature > 0);
        if wanted.is_none()
            && members
                .any(|(feature, point)| *first.entry(feature).or_insert(point.rotation) != point.rotation)
        {
            let advice = "the grains were found from the measured orientations. `feature_ids: true` takes the file's own FeatureIds";
            warnings.push(self.archive.error(advice).to_string());
            return Ok(None);
        }
        Ok(Some(features).filter(|features| features.iter().any(|&feature| feature > 0)))
    }

    fn angles(&self) -> Result<StoredAngles> {
        if let Some(angles) = self.per_cell("EulerAngles", 3)? {
            return Ok(StoredAngles::OfCells(angles));
        }
        if let Some(quaternions) = self.per_cell("Quats", 4)? {
            let radians = |q: &[f64]| {
                Orientation::from_quaternion(from_dream3d_quaternion(q)).euler().map(f64::to_radians)
            };
            return Ok(StoredAngles::OfCells(quaternions.par_chunks(4).flat_map_iter(radians).collect()));
        }
        let missing = || {
            self.archive.error("has no orientations: neither EulerAngles nor Quats, of cells or of features")
        };
        let path =
            self.other_array("AvgEulerAngles").or(self.other_array("EulerAngles")).ok_or_else(missing)?;
        let angles = self.archive.need(path, None)?;
        Ok(StoredAngles::OfFeatures {
            angles,
            features: self.per_cell("FeatureIds", 1)?.ok_or_else(missing)?,
        })
    }
}

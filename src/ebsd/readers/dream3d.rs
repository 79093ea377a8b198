//! DREAM.3D files, of versions 7 and 8. Users name the groups, so the arrays are searched for.

use rayon::prelude::*;

use super::common::{Archive, RawMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, HexagonalX, Laue, Orientation, from_dream3d_quaternion};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};

/// For each of DREAM.3D's structure codes, Oxford's Laue code.
const OXFORD_CODES: [usize; 11] = [9, 11, 8, 10, 1, 2, 3, 4, 5, 6, 7];

/// The dimensions, spacing and origin of the image that holds a group.
fn geometry(archive: &Archive, group: &str) -> Option<[Vec<f64>; 3]> {
    let container = group.rsplit_once('/')?.0;
    let read = |name: &str| {
        let old = archive.reals(&format!("{container}/_SIMPL_GEOMETRY/{name}"), Some(3)).ok().flatten();
        old.or_else(|| archive.triple(container, &format!("_{name}")))
    };
    Some([read("DIMENSIONS")?, read("SPACING")?, read("ORIGIN")?])
}

pub fn read(archive: &Archive, warnings: &mut Vec<String>) -> Result<RawMap> {
    let holds_cells = |name: &&String| {
        ["/EulerAngles", "/Quats", "/FeatureIds"].iter().any(|end| name.ends_with(end))
            && archive.shape(name).len() >= 3
    };
    let groups = archive
        .datasets
        .iter()
        .filter(holds_cells)
        .filter_map(|name| name.rsplit_once('/').map(|parts| parts.0));
    let mut images: Vec<_> = groups.filter_map(|group| Some((group, geometry(archive, group)?))).collect();
    images.dedup_by_key(|image| image.0);
    let (group, [sites, spacing, origin]) = images.first().ok_or_else(|| {
        archive.error("is HDF5 in no known format: it has neither an EBSD slice nor a DREAM.3D image")
    })?;
    if images.len() > 1 {
        warnings.push(
            archive.error(format!("has {} images, of which {group} was read", images.len())).to_string(),
        );
    }
    let count = sites.iter().product::<f64>() as usize;
    let per_cell = |name: &str, width: usize| {
        archive.reals(&format!("{group}/{name}"), Some(count.saturating_mul(width)))
    };
    // An array of the same image if there is one, and else of any other.
    let find = |name: &str| {
        let named = || {
            archive
                .datasets
                .iter()
                .filter(|path| path.ends_with(&format!("/{name}")) && !path.starts_with(&format!("{group}/")))
        };
        named()
            .find(|path| group.rsplit_once('/').is_some_and(|parts| path.starts_with(parts.0)))
            .or_else(|| named().next())
    };

    let structures = find("CrystalStructures")
        .ok_or_else(|| archive.error("has no array CrystalStructures, so the symmetry is unknown"))?;
    let beside = |name: &str| structures.replace("CrystalStructures", name);
    let (codes, names) = (
        archive.need(structures, None)?,
        [archive.strings(&beside("MaterialName")), archive.strings(&beside("PhaseName"))].concat(),
    );
    let cells = archive.reals(&beside("LatticeConstants"), Some(6 * codes.len()))?;
    // Row 0 is a placeholder.
    let phases = codes.iter().enumerate().skip(1).filter_map(|(id, &code)| {
        let cell = cells.as_ref().map(|cells| std::array::from_fn(|at| cells[6 * id + at]));
        Some(MapPhase::new(
            id as i32,
            names.get(id).map_or("", String::as_str),
            Laue::ALL[OXFORD_CODES.get(code as usize)? - 1],
            cell,
            None,
        ))
    });

    let from_quaternion =
        |q: &[f64]| Orientation::from_quaternion(from_dream3d_quaternion(q)).euler().map(f64::to_radians);
    let angles = match (per_cell("EulerAngles", 3)?, per_cell("Quats", 4)?) {
        (Some(angles), _) => angles,
        (None, Some(quaternions)) => quaternions.par_chunks(4).flat_map_iter(from_quaternion).collect(),
        (None, None) => {
            let missing = || {
                archive.error("has no orientations: neither EulerAngles nor Quats, of cells or of features")
            };
            let of_features =
                archive.need(find("AvgEulerAngles").or(find("EulerAngles")).ok_or_else(missing)?, None)?;
            let of_cell = |id: f64| {
                [0, 1, 2].map(|angle| {
                    of_features
                        .as_chunks::<3>()
                        .0
                        .get(id as usize)
                        .filter(|_| id > 0.0)
                        .map_or(f64::NAN, |row| row[angle])
                })
            };
            per_cell("FeatureIds", 1)?.ok_or_else(missing)?.into_iter().flat_map(of_cell).collect()
        }
    };
    let (numbers, mask) = (per_cell("Phases", 1)?, per_cell("Mask", 1)?);
    if numbers.is_none() && codes.len() > 2 {
        return Err(archive.error(format!("there are several phases, and {group} has no array Phases")));
    }
    let point = |at: usize| {
        let (across, up) = (sites[0] as usize, sites[1] as usize);
        let site = [at % across, at / across % up, at / across / up];
        let is_masked = mask.as_ref().is_some_and(|mask| mask[at] == 0.0);
        let phase = if is_masked {
            Point::UNINDEXED
        } else {
            numbers.as_ref().map_or(1, |numbers| numbers[at] as i32)
        };
        Point::new(
            [0, 1, 2].map(|axis| origin[axis] + (site[axis] as f64 + 0.5) * spacing[axis]),
            [0, 1, 2].map(|angle| angles[3 * at + angle]),
            phase,
            0.0,
        )
    };
    Ok(RawMap::new(
        phases.collect(),
        (0..count).into_par_iter().map(point).collect(),
        AngleUnit::Radians,
        HexagonalX::A,
        Quality::None,
    ))
}

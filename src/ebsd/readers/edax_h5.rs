//! EDAX's HDF5 files, `.h5` and `.oh5`.

use super::common::{Archive, RawMap, edax_map};
use crate::base::Result;
use crate::crystal::{DeclaredCrystal, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::table::ReadOptions;

/// The coordinate of a point that is not part of the scan.
const NOWHERE: f64 = -1_111_111.0;

/// `None` if this is not such a file.
pub fn read(archive: &Archive, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Option<RawMap>> {
    let scans = archive.groups_with("/EBSD/Data/Phi1");
    if scans.is_empty() {
        return Ok(None);
    }
    let scan = scans[archive.choose_scan(&scans, options.scan.as_deref(), warnings)?];
    let (data, header) =
        (|name: &str| format!("{scan}/EBSD/Data/{name}"), |name: &str| format!("{scan}/EBSD/Header/{name}"));
    let phi1 = archive.need(&data("Phi1"), None)?;
    let (needed, optional) = (
        |name: &str| archive.need(&data(name), Some(phi1.len())),
        |name: &str| archive.reals(&data(name), Some(phi1.len())),
    );
    let [tilt, phi2, x, y] = [needed("Phi")?, needed("Phi2")?, needed("X Position")?, needed("Y Position")?];
    let [numbers, confidence, fault] = [optional("Phase")?, optional("CI")?, optional("Valid")?];

    let ids = archive.numbered_groups(&header("Phase"));
    let phases: Vec<MapPhase> =
        ids.into_iter().map(|id| read_phase(archive, &header("Phase"), id)).collect::<Result<_>>()?;
    if phases.is_empty() || numbers.is_none() && phases.len() > 1 {
        return Err(archive.error(format!("{scan} does not say which phase its points have")));
    }
    let point = |at: usize| {
        let value = |values: &Option<Vec<f64>>| values.as_ref().map_or(0.0, |values| values[at]);
        let phase = if value(&confidence) < 0.0 || value(&fault) > 1.0 {
            Point::UNINDEXED
        } else {
            value(&numbers) as i32
        };
        Point::new([x[at], y[at], 0.0], [phi1[at], tilt[at], phi2[at]], phase, value(&confidence))
    };
    let points = (0..phi1.len()).filter(|&at| x[at] != NOWHERE).map(point).collect();
    let quality = if confidence.is_some() { Quality::Confidence } else { Quality::None };
    let mut map = edax_map(&archive.path, phases, points, quality, warnings);
    if let Some(setting) =
        archive.number(&header("Coordinate System/ID"))?.filter(|id| (1.0..=4.0).contains(id))
    {
        map.assumptions.push(format!(
            "the file names EDAX's setting {setting}, which only `frame: edax{setting}` applies"
        ));
    }
    Ok(Some(map))
}

fn read_phase(archive: &Archive, group: &str, id: i32) -> Result<MapPhase> {
    let entry = |name: &str| format!("{group}/{id}/{name}");
    let constant = |name: &str| archive.number(&entry(&format!("Lattice Constant {name}")));
    let cell: Option<Vec<f64>> =
        ["a", "b", "c", "alpha", "beta", "gamma"].into_iter().map(constant).collect::<Result<_>>()?;
    // Newer versions give only the number of the Laue group's or the point group's symbol.
    let codes = [
        archive.number(&entry("Symmetry"))?,
        archive.number(&entry("LGsymID"))?,
        archive.number(&entry("PGsymID"))?,
    ];
    let crystal = DeclaredCrystal {
        name: archive.text(&entry("MaterialName")),
        formula: archive.text(&entry("Formula")),
        laue: codes.into_iter().flatten().find_map(|code| Laue::of_edax(&code.to_string())),
        space_group: archive.number(&entry("SpaceGroupNumber"))?.map(|number| number as u32),
        cell: cell.and_then(|cell| cell.try_into().ok()),
    };
    Ok(MapPhase::new(id, crystal))
}

//! Bruker's HDF5 files.

use super::common::{Archive, RawMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, DeclaredCrystal, HexagonalX};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::table::ReadOptions;

/// `None` if this is not such a file.
pub fn read(archive: &Archive, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Option<RawMap>> {
    let scans = archive.groups_with("/EBSD/Data/PHI");
    if scans.is_empty() {
        return Ok(None);
    }
    let scan = scans[archive.choose_scan(&scans, options.scan.as_deref(), warnings)?];
    let (data, header) =
        (|name: &str| format!("{scan}/EBSD/Data/{name}"), |name: &str| format!("{scan}/EBSD/Header/{name}"));
    let tilt = archive.need(&data("PHI"), None)?;
    let needed = |name: &str| archive.need(&data(name), Some(tilt.len()));
    let [phi1, phi2, numbers] = [needed("phi1")?, needed("phi2")?, needed("Phase")?];
    let deviation = archive.reals(&data("MAD"), Some(tilt.len()))?;
    let [x, y] = [coordinates(archive, scan, 0, tilt.len())?, coordinates(archive, scan, 1, tilt.len())?];

    let ids = archive.numbered_groups(&header("Phases"));
    let phases =
        ids.into_iter().map(|id| read_phase(archive, &header("Phases"), id)).collect::<Result<_>>()?;
    let point = |at: usize| {
        let deviation = deviation.as_ref().map_or(0.0, |degrees| degrees[at]);
        Point::new([x[at], y[at], 0.0], [phi1[at], tilt[at], phi2[at]], numbers[at] as i32, deviation)
    };
    let quality = if deviation.is_some() { Quality::Deviation } else { Quality::None };
    Ok(Some(RawMap::new(
        phases,
        (0..tilt.len()).map(point).collect(),
        AngleUnit::Degrees,
        HexagonalX::AStar,
        quality,
    )))
}

/// The step times each point's column or row, which the versions keep in different places.
fn coordinates(archive: &Archive, scan: &str, axis: usize, count: usize) -> Result<Vec<f64>> {
    let name = ["X", "Y"][axis];
    let step = archive.need(&format!("{scan}/EBSD/Header/{name}STEP"), Some(1))?[0];
    let places = [
        format!("EBSD/Data/{name} BEAM"),
        format!("SEM/I{name}"),
        format!("EBSD/SEM/I{name}"),
        format!("EBSD/SEM/SEM I{name}"),
    ];
    let indices = match places.map(|place| format!("{scan}/{place}")).iter().find(|path| archive.has(path)) {
        Some(path) => archive.need(path, Some(count))?,
        None => {
            let across = (archive.need(&format!("{scan}/EBSD/Header/NCOLS"), Some(1))?[0] as usize).max(1);
            (0..count).map(|at| [at % across, at / across][axis] as f64).collect()
        }
    };
    Ok(indices.into_iter().map(|index| index * step).collect())
}

fn read_phase(archive: &Archive, group: &str, id: i32) -> Result<MapPhase> {
    let entry = |name: &str| format!("{group}/{id}/{name}");
    let crystal = DeclaredCrystal {
        name: archive.text(&entry("Name")),
        formula: archive.text(&entry("Formula")),
        laue: None,
        space_group: archive.number(&entry("IT"))?.map(|number| number as u32),
        cell: archive.reals(&entry("LatticeConstants"), Some(6))?.and_then(|cell| cell.try_into().ok()),
    };
    Ok(MapPhase::new(id, crystal))
}

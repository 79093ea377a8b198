//! The grains of an EBSD map or a DREAM.3D volume, as an image.

use std::path::Path;

use super::contents::{FileGrain, ImportOptions, Imported, RawImage};
use crate::base::{Error, Notes, Result, require};
use crate::ebsd::{Criteria, MeasuredGrain, Measurement, NO_GRAIN, read_measurement, reconstruct};
use crate::geometry::grid_sites;
use crate::solving::inverse_order;
use crate::table::ReadOptions;

pub fn read_map_grains(path: &Path, options: &ImportOptions, notes: &mut Notes) -> Result<Imported> {
    let lacking = || {
        Error::in_file(
            path,
            "has no grid of points. `import` takes an EBSD map, or a .dream3d, .vti, .tess, .tesr, .npy or .tif file",
        )
    };
    // The file's own grains are wanted if it has any, so no warning is due if it has none.
    let read = ReadOptions { prefers_features: true, ..options.read.clone() };
    let Measurement::Map(mut map) = read_measurement(path, &read, &mut notes.warnings)? else {
        return Err(lacking());
    };
    map.accept(&options.filters, &mut notes.warnings)?;
    notes.map = map.picture();
    let usual_points = if map.features.is_some() { 1 } else { options.criteria.min_points };
    let criteria =
        Criteria { min_points: options.min_points.unwrap_or(usual_points), fill: false, ..options.criteria };
    let (Some(found), Some(grid)) = (reconstruct(&map, criteria, map.unit)?, &map.grid) else {
        return Err(lacking());
    };
    require!(
        !found.set.grains.is_empty(),
        "min_points",
        "the map has no grain so large. Lower that, or raise the threshold"
    );

    let mut numbers: Vec<(u32, usize)> =
        (0..found.set.grains.len()).map(|grain| (grain as u32 + 1, grain)).collect();
    for (&feature, &label) in
        map.features.iter().flatten().zip(&found.labels).filter(|entry| *entry.1 != NO_GRAIN)
    {
        numbers[label as usize].0 = feature;
    }
    numbers.sort_unstable();
    let places = inverse_order(&numbers.iter().map(|entry| entry.1 as u32).collect::<Vec<_>>());
    let grain = |&(number, grain): &(u32, usize)| {
        let MeasuredGrain { phase, euler, .. } = found.set.grains[grain];
        FileGrain { number: number.into(), phase, euler }
    };
    let labels = grid_sites(grid.sites)
        .map(|site| grid.point_covering(site).map_or(NO_GRAIN, |point| found.labels[point]))
        .collect();
    let spacing = [0, 1, 2].map(|axis| grid.window()[1][axis] / grid.sites[axis] as f64);
    notes.assumptions.append(&mut map.assumptions);
    if grid.is_hexagonal {
        notes.assumptions.push("each point of the hexagonal grid is two pixels".into());
    }
    let raw = RawImage { cells: grid.sites, spacing: Some(spacing), labels };
    let imported = Imported::of_labels(raw, numbers.iter().map(grain).collect(), |label| {
        places.get(label as usize).map(|&place| place as usize)
    });
    Ok(Imported { unit: Some(map.unit), phases: map.phases, ..imported })
}

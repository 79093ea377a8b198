//! Oxford's `.h5oina` files.

use super::common::{Archive, RawMap, stack};
use crate::base::Result;
use crate::crystal::{AngleUnit, DeclaredCrystal, HexagonalX, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::table::ReadOptions;

/// `None` if this is not such a file. Several slices may be a stack or separate scans, which only
/// the user's `slice_spacing` tells.
pub fn read(archive: &Archive, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Option<RawMap>> {
    let mut slices = archive.groups_with("/EBSD/Data/Euler");
    slices.retain(|slice| !slice.contains('/'));
    if slices.is_empty() {
        return Ok(None);
    }
    if options.slice_spacing.is_none() || options.scan.is_some() {
        if slices.len() > 1 && options.scan.is_none() {
            warnings.push(
                archive
                    .error("its slices may be separate scans. If they are a stack, give `slice_spacing`")
                    .to_string(),
            );
        }
        slices = vec![slices[archive.choose_scan(&slices, options.scan.as_deref(), warnings)?]];
    }
    let slices =
        slices.into_iter().map(|slice| read_slice(archive, slice, options.raw)).collect::<Result<_>>()?;
    stack::join(&archive.path, slices, options).map(Some)
}

fn read_slice(archive: &Archive, slice: &str, is_raw: bool) -> Result<RawMap> {
    let (measured, processed) = (format!("{slice}/EBSD"), format!("{slice}/Data Processing"));
    let is_cleaned =
        !is_raw && ["Euler", "Phase"].iter().all(|name| archive.has(&format!("{processed}/Data/{name}")));
    let source = if is_cleaned { &processed } else { &measured };
    let numbers = archive.need(&format!("{source}/Data/Phase"), None)?;
    let count = numbers.len();
    let euler = archive.need(&format!("{source}/Data/Euler"), Some(3 * count))?;
    let per_point = |name: &str| archive.reals(&format!("{measured}/Data/{name}"), Some(count));
    let deviation = per_point("Mean Angular Deviation")?;
    let scalar =
        |name: &str| archive.need(&format!("{measured}/Header/{name}"), Some(1)).map(|values| values[0]);
    let (x, y) = match (per_point("X")?, per_point("Y")?) {
        (Some(x), Some(y)) => (x, y),
        _ => {
            let (across, x_step, y_step) =
                ((scalar("X Cells")? as usize).max(1), scalar("X Step")?, scalar("Y Step")?);
            (0..count).map(|at| ((at % across) as f64 * x_step, (at / across) as f64 * y_step)).unzip()
        }
    };

    let declared = [source, &measured].map(|group| format!("{group}/Header/Phases"));
    let group = &declared[usize::from(archive.numbered_groups(&declared[0]).is_empty())];
    let mut ids = archive.numbered_groups(group);
    ids.extend(numbers.iter().map(|&id| id as i32).filter(|id| (1..256).contains(id)));
    let phases = ids.into_iter().map(|id| read_phase(archive, group, id)).collect::<Result<_>>()?;
    let point = |at: usize| {
        let angles = [0, 1, 2].map(|angle| euler[3 * at + angle]);
        let deviation = deviation.as_ref().map_or(0.0, |radians| radians[at].to_degrees());
        Point::new([x[at], y[at], 0.0], angles, numbers[at] as i32, deviation)
    };
    let quality = if deviation.is_some() { Quality::Deviation } else { Quality::None };
    let mut map =
        RawMap::new(phases, (0..count).map(point).collect(), AngleUnit::Radians, HexagonalX::AStar, quality);
    if let Some(radians) = archive.reals(&format!("{measured}/Header/Specimen Orientation Euler"), Some(3))? {
        map.note_acquisition_surface([0, 1, 2].map(|angle| radians[angle].to_degrees()));
    }
    if is_cleaned {
        map.assumptions.push(
            "the cleaned points of the file's Data Processing were read; `raw: true` reads the measured ones"
                .into(),
        );
    }
    Ok(map)
}

fn read_phase(archive: &Archive, group: &str, id: i32) -> Result<MapPhase> {
    let entry = |name: &str| format!("{group}/{id}/{name}");
    let (lengths, angles) = (
        archive.reals(&entry("Lattice Dimensions"), Some(3))?,
        archive.reals(&entry("Lattice Angles"), Some(3))?,
    );
    let crystal = DeclaredCrystal {
        name: archive.text(&entry("Phase Name")),
        laue: archive.number(&entry("Laue Group"))?.and_then(|code| Laue::of_oxford_code(code as u32)),
        space_group: archive.number(&entry("Space Group"))?.map(|number| number as u32),
        cell: lengths.zip(angles).map(|(lengths, angles)| {
            std::array::from_fn(|at| if at < 3 { lengths[at] } else { angles[at - 3].to_degrees() })
        }),
        formula: String::new(),
    };
    Ok(MapPhase::new(id, crystal))
}

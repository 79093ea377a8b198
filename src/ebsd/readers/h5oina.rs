//! Oxford's `.h5oina` files.

use super::common::{Archive, RawMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, HexagonalX, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};

const EULER: &str = "/EBSD/Data/Euler";

/// One map for each slice, in order; none if this is not such a file.
pub fn read(archive: &Archive, warnings: &mut Vec<String>) -> Result<Vec<RawMap>> {
    let mut slices: Vec<&str> = archive
        .datasets
        .iter()
        .filter_map(|name| name.strip_suffix(EULER))
        .filter(|slice| !slice.contains('/'))
        .collect();
    slices.sort_by_key(|name| (name.len(), *name));
    slices.into_iter().map(|slice| read_slice(archive, slice, warnings)).collect()
}

fn read_slice(archive: &Archive, slice: &str, warnings: &mut Vec<String>) -> Result<RawMap> {
    let (data, header) = (
        |name: &str| format!("{slice}/EBSD/Data/{name}"),
        |name: &str| format!("{slice}/EBSD/Header/{name}"),
    );
    let numbers = archive.need(&data("Phase"), None)?;
    let count = numbers.len();
    let (euler, deviation) = (
        archive.need(&data("Euler"), Some(3 * count))?,
        archive.reals(&data("Mean Angular Deviation"), Some(count))?,
    );
    let scalar = |name: &str| archive.need(&header(name), Some(1)).map(|values| values[0]);
    let (x, y) = match (archive.reals(&data("X"), Some(count))?, archive.reals(&data("Y"), Some(count))?) {
        (Some(x), Some(y)) => (x, y),
        _ => {
            let (across, x_step, y_step) =
                ((scalar("X Cells")? as usize).max(1), scalar("X Step")?, scalar("Y Step")?);
            (0..count).map(|at| ((at % across) as f64 * x_step, (at / across) as f64 * y_step)).unzip()
        }
    };

    let mut phases = Vec::new();
    for id in 1..=u8::MAX {
        let entry = |name: &str| header(&format!("Phases/{id}/{name}"));
        let whole = |name: &str| {
            archive.reals(&entry(name), Some(1)).map(|values| values.map(|values| values[0] as u32))
        };
        let space_group = whole("Space Group")?;
        if let Some(laue) = MapPhase::oxford_laue(whole("Laue Group")?, space_group) {
            let (lengths, angles) = (
                archive.reals(&entry("Lattice Dimensions"), Some(3))?,
                archive.reals(&entry("Lattice Angles"), Some(3))?,
            );
            let cell = lengths.zip(angles).map(|(lengths, angles)| {
                std::array::from_fn(|at| if at < 3 { lengths[at] } else { angles[at - 3].to_degrees() })
            });
            phases.push(MapPhase::new(
                id.into(),
                &archive.strings(&entry("Phase Name")).concat(),
                laue,
                cell,
                space_group,
            ));
        } else if numbers.contains(&f64::from(id)) {
            warnings.push(
                archive.error(format!("phase {id} has no Laue group, and was given no symmetry")).to_string(),
            );
            phases.push(MapPhase::new(id.into(), "", Laue::Triclinic, None, None));
        }
    }
    let point = |at: usize| {
        let angles = [0, 1, 2].map(|angle| euler[3 * at + angle]);
        Point::new(
            [x[at], y[at], 0.0],
            angles,
            numbers[at] as i32,
            deviation.as_ref().map_or(0.0, |radians| radians[at].to_degrees()),
        )
    };
    let quality = if deviation.is_some() { Quality::Deviation } else { Quality::None };
    let mut map =
        RawMap::new(phases, (0..count).map(point).collect(), AngleUnit::Radians, HexagonalX::AStar, quality);
    if let Some(radians) = archive.reals(&header("Specimen Orientation Euler"), Some(3))? {
        map.note_acquisition_surface([0, 1, 2].map(|angle| radians[angle].to_degrees()));
    }
    Ok(map)
}

//! Oxford's binary maps: a `.cpr` text file that describes the records of a `.crc` file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::common::RawMap;
use crate::base::{Error, Result};
use crate::crystal::{AngleUnit, DeclaredCrystal, HexagonalX, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::input::{parse_number, read_text};

/// The `.cpr` and the `.crc` file, in whichever case they exist, if `path` is either of them.
pub fn pair(path: &Path) -> Option<[PathBuf; 2]> {
    let (extensions, own) = (["cpr", "crc"], path.extension()?);
    let beside = |extension: &str| {
        let upper = path.with_extension(extension.to_uppercase());
        if upper.exists() { upper } else { path.with_extension(extension) }
    };
    extensions.iter().any(|known| own.eq_ignore_ascii_case(known)).then(|| extensions.map(beside))
}

/// Values by `section.key`, in lower case and without spaces, which writers drop at will.
fn entries(text: &str) -> HashMap<String, &str> {
    let (mut section, mut entries) = (String::new(), HashMap::new());
    for line in text.lines().map(str::trim) {
        if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            section = name.to_lowercase().replace(' ', "");
        } else if let Some((key, value)) = line.split_once('=') {
            entries.insert(format!("{section}.{}", key.trim().to_lowercase()), value.trim());
        }
    }
    entries
}

pub fn read([project, records]: [PathBuf; 2]) -> Result<RawMap> {
    let (text, _) = read_text(&project, 16, &mut Vec::new())?;
    let entries = entries(&text);
    let number = |key: &str| {
        entries.get(key).and_then(|value| parse_number(value.as_bytes())).filter(|value| value.is_finite())
    };
    let need =
        |key: &str| number(key).ok_or_else(|| Error::in_file(&project, format!("has no number for {key}")));

    let read_phase = |id: u8| {
        let of_phase = |key: &str| number(&format!("phase{id}.{key}"));
        let space_group = of_phase("spacegroup").map(|group| group as u32);
        let laue = of_phase("lauegroup")
            .and_then(|code| Laue::of_oxford_code(code as u32))
            .or(space_group.and_then(Laue::of_space_group))
            .ok_or_else(|| {
                Error::in_file(&project, format!("[Phase{id}] has neither a Laue group nor a space group"))
            })?;
        let cell: Option<Vec<f64>> =
            ["a", "b", "c", "alpha", "beta", "gamma"].into_iter().map(of_phase).collect();
        let name = entries.get(&format!("phase{id}.structurename")).unwrap_or(&"");
        let cell = cell.and_then(|cell| cell.try_into().ok());
        Ok(MapPhase::new(
            id.into(),
            DeclaredCrystal {
                name: name.to_string(),
                laue: Some(laue),
                space_group,
                cell,
                formula: String::new(),
            },
        ))
    };
    let phases = (1..=need("phases.count")? as u8).map(read_phase).collect::<Result<Vec<_>>>()?;

    // A record is a byte for the phase, then the fields: ids 7 to 11 take a byte, the others four.
    let (mut offsets, mut width) = (HashMap::new(), 1);
    for field in 1..=need("fields.count")? as u8 {
        let id = need(&format!("fields.field{field}"))? as u32;
        offsets.insert(id, width);
        width += if (7..=11).contains(&id) { 1 } else { 4 };
    }
    let [x, y, phi1, tilt, phi2, deviation] = [1, 2, 3, 4, 5, 6].map(|id| offsets.get(&id).copied());
    let (Some(phi1), Some(tilt), Some(phi2)) = (phi1, tilt, phi2) else {
        return Err(Error::in_file(&project, "[Fields] lists no Euler angles"));
    };
    let bytes = std::fs::read(&records)
        .map_err(|cause| Error::in_file(&records, format!("cannot be read: {cause}")))?;
    let count = number("job.noofpoints").map_or_else(|| Ok(need("job.xcells")? * need("job.ycells")?), Ok)?;
    if count * width as f64 != bytes.len() as f64 {
        let cause = format!(
            "is cut off, or belongs to another project: it has {} bytes, and not {count} points of {width}",
            bytes.len()
        );
        return Err(Error::in_file(&records, cause));
    }
    let grid = if x.is_some() && y.is_some() {
        [1.0; 3]
    } else {
        [need("job.xcells")?.max(1.0), need("job.griddistx")?, need("job.griddisty")?]
    };
    let read_point = |(index, record): (usize, &[u8])| {
        let real = |at: usize| f64::from(f32::from_le_bytes([0, 1, 2, 3].map(|byte| record[at + byte])));
        let (column, row) = (index % grid[0] as usize, index / grid[0] as usize);
        let position = [x.map_or(column as f64 * grid[1], real), y.map_or(row as f64 * grid[2], real), 0.0];
        Point::new(position, [phi1, tilt, phi2].map(real), record[0].into(), deviation.map_or(0.0, real))
    };
    let points = bytes.par_chunks_exact(width).enumerate().map(read_point).collect();
    let quality = if deviation.is_some() { Quality::Deviation } else { Quality::None };
    let mut map = RawMap::new(phases, points, AngleUnit::Radians, HexagonalX::AStar, quality);
    map.note_acquisition_surface(
        [1, 2, 3].map(|angle| number(&format!("acquisitionsurface.euler{angle}")).unwrap_or(0.0)),
    );
    Ok(map)
}

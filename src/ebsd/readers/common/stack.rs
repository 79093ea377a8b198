//! Slices, stacked into a 3D map.

use std::path::{Path, PathBuf};

use super::raw::RawMap;
use crate::base::{Error, Result};
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::phase::MapPhase;
use crate::table::ReadOptions;

/// The maps in a folder, in the order of the numbers in their names: S2 comes before S10.
pub fn slice_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .map_err(|cause| Error::in_file(folder, format!("cannot be read: {cause}")))?;
    let is_map = |path: &PathBuf| {
        let is_hidden = path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'));
        !is_hidden
            && path.extension().is_some_and(|extension| {
                ["ang", "ctf", "cpr", "h5oina", "osc", "oh5", "h5"]
                    .iter()
                    .any(|known| extension.eq_ignore_ascii_case(known))
            })
    };
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).filter(is_map).collect();
    // A scan is often kept in a binary format beside its export.
    let is_export = |path: &PathBuf| {
        path.extension().is_some_and(|extension| {
            !["osc", "oh5", "h5"].iter().any(|binary| extension.eq_ignore_ascii_case(binary))
        })
    };
    if files.iter().any(is_export) {
        files.retain(is_export);
    }
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let numbers = |path: &Path| {
        stem(path)
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| digits.parse().ok())
            .collect::<Vec<u64>>()
    };
    files.sort_by_cached_key(|path| numbers(path));
    if let Some(pair) = files.windows(2).find(|pair| numbers(&pair[0]) == numbers(&pair[1])) {
        return Err(Error::in_file(
            folder,
            format!(
                "the names {} and {} do not tell which slice comes first",
                pair[0].display(),
                pair[1].display()
            ),
        ));
    }
    let last_numbers: Vec<u64> = files.iter().filter_map(|path| numbers(path).pop()).collect();
    let steps: Vec<u64> = last_numbers.windows(2).map(|pair| pair[1].abs_diff(pair[0])).collect();
    if let Some(gap) = steps.iter().position(|step| Some(step) != steps.iter().min()) {
        return Err(Error::in_file(folder, format!("a slice is missing after number {}", last_numbers[gap])));
    }
    if files.is_empty() {
        Err(Error::in_file(folder, "is a folder with no .ang, .ctf, .cpr, .osc or HDF5 slices"))
    } else {
        Ok(files)
    }
}

pub fn join(path: &Path, slices: Vec<RawMap>, options: &ReadOptions) -> Result<RawMap> {
    let mut slices = slices.into_iter();
    let mut stack = slices.next().ok_or_else(|| Error::in_file(path, "has no slice"))?;
    if slices.len() == 0 {
        return Ok(stack);
    }
    let in_plane =
        || ScanGrid::find(&stack.points, stack.steps).ok().flatten().map_or(1.0, |grid| grid.steps()[0]);
    let spacing = options.slice_spacing.unwrap_or_else(in_plane);
    for (slice, number) in slices.zip(1..) {
        let same = |a: &MapPhase| {
            stack.phases.iter().all(|b| a.id != b.id || (a.laue(), a.name()) == (b.laue(), b.name()))
        };
        if !slice.phases.iter().all(same)
            || (slice.angles, slice.hexagonal_x) != (stack.angles, stack.hexagonal_x)
        {
            return Err(Error::in_file(
                path,
                format!("slice {} has other phases or another format than the first", number + 1),
            ));
        }
        let new: Vec<_> = slice
            .phases
            .into_iter()
            .filter(|phase| stack.phases.iter().all(|known| known.id != phase.id))
            .collect();
        stack.phases.extend(new);
        stack.points.extend(slice.points.into_iter().map(|mut point| {
            point.position[2] = f64::from(number) * spacing;
            point
        }));
        stack.promised = stack.promised.zip(slice.promised).map(|(a, b)| a.saturating_add(b));
    }
    Ok(RawMap {
        last_line: None,
        features: None,
        lacks_slice_spacing: options.slice_spacing.is_none(),
        ..stack
    })
}

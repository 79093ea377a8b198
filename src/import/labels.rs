//! Gives the labels of an image their phases and orientations, from a table.

use std::collections::BTreeMap;
use std::collections::BTreeSet;
use std::path::Path;

use super::contents::{FileGrain, ImportOptions, Imported, RawImage};
use crate::base::{Error, Notes, Result};
use crate::ebsd::MapPhase;
use crate::input::{NO_LABEL, as_labels};
use crate::table::{GrainTable, ReadOptions};

/// A grain for each label above zero, and for 0 too if the table has a row for it.
pub fn with_table(
    path: &Path,
    raw: RawImage,
    options: &ImportOptions,
    notes: &mut Notes,
) -> Result<Imported> {
    let runs = raw.labels.chunk_by(|a, b| a == b).map(|run| run[0]);
    let mut labels = Vec::from_iter(runs.filter(|&label| label != NO_LABEL).collect::<BTreeSet<u32>>());
    let read = ReadOptions {
        reads_labels: true,
        orientations: options.table.as_ref().and(options.read.orientations.clone()),
        ..options.read.clone()
    };
    let table = match (&options.table, &options.read.orientations) {
        (Some(table), _) => Some(GrainTable::read(table, &read, &mut notes.warnings)?),
        (None, Some(list)) => Some(GrainTable::read_orientations(list, &read, &mut notes.warnings)?),
        (None, None) => None,
    };
    let rows = table.as_ref().map(|table| rows_of_labels(table, &labels, notes)).transpose()?;
    labels.retain(|label| *label > 0 || rows.as_ref().is_some_and(|rows| rows.contains_key(label)));
    let grain = |&label: &u32| {
        let (Some(table), Some(rows)) = (&table, &rows) else {
            return Ok(FileGrain { number: label.into(), phase: 0, euler: None });
        };
        let &row = rows.get(&label).ok_or_else(|| {
            Error::in_file(&table.path, format!("has no row for the label {label} of {}", path.display()))
        })?;
        let phase = table.phases.as_ref().map_or(0, |(_, of_rows)| of_rows[row] as usize);
        Ok(FileGrain { number: label.into(), phase, euler: table.orientations.as_ref().map(|all| all[row]) })
    };
    let grains = labels.iter().map(grain).collect::<Result<_>>()?;
    let imported = Imported::of_labels(raw, grains, |label| labels.binary_search(&label).ok());
    let Some(mut table) = table else { return Ok(imported) };
    notes.assumptions.append(&mut table.assumptions);
    Ok(Imported { phases: MapPhase::all_of_table(&table), axes: table.axes, ..imported })
}

/// By the table's column of labels, or else by the order of its rows. `labels` are the image's, in rising order.
fn rows_of_labels(table: &GrainTable, labels: &[u32], notes: &mut Notes) -> Result<BTreeMap<u32, usize>> {
    let (count, above_zero) = (table.lines.len(), labels.strip_prefix(&[0]).unwrap_or(labels));
    let listed = match &table.labels {
        Some(numbers) => {
            as_labels(numbers.iter().copied()).map_err(|cause| Error::in_file(&table.path, cause))?
        }
        None if count == above_zero.len() => above_zero.to_vec(),
        // With gaps among the labels, the rows could as well count from 1.
        None if count == labels.len() && labels.last() == Some(&(count as u32 - 1)) => labels.to_vec(),
        None if labels.last() == Some(&(count as u32)) => (1..=count as u32).collect(),
        None => {
            return Err(Error::in_file(
                &table.path,
                format!(
                    "has {count} rows, and the image has {} labels above zero. Give it a column `label`",
                    above_zero.len()
                ),
            ));
        }
    };
    if table.labels.is_none() {
        notes
            .assumptions
            .push(format!("the table's rows are the labels in rising order, from {}", listed[0]));
    }
    let mut rows = BTreeMap::new();
    for (row, label) in listed.into_iter().enumerate() {
        if rows.insert(label, row).is_some() {
            return Err(Error::at_line(
                &table.path,
                table.lines[row] as usize,
                "an earlier row has the same label",
            ));
        }
    }
    let unused = rows.keys().filter(|label| labels.binary_search(label).is_err()).count();
    if unused > 0 {
        notes.warnings.push(format!(
            "{}: {unused} of the rows are for labels that the image does not have",
            table.path.display()
        ));
    }
    Ok(rows)
}

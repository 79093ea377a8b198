//! Reads the phases' tables, and puts their positions into the domain.

use crate::base::{Error, Result};
use crate::geometry::{Domain, Unit};
use crate::input::ShortOrLong;
use crate::job::spec::{PhaseSpec, phase_key};
use crate::table::{GrainTable, ReadOptions, SizeKind};

pub fn read_table(spec: &PhaseSpec, warnings: &mut Vec<String>) -> Result<Option<GrainTable>> {
    let table = match &spec.table {
        None => return Ok(None),
        Some(ShortOrLong::Short(file)) => GrainTable::read(file, &ReadOptions::default(), warnings)?,
        Some(ShortOrLong::Long(spec)) => {
            let (columns, orientations) =
                (spec.columns.clone().unwrap_or_default(), spec.orientations.clone());
            let options = ReadOptions {
                angles: spec.angles,
                unit: spec.unit,
                decimal: spec.decimal,
                frame: spec.frame.unwrap_or_default(),
                hexagonal_x: spec.hexagonal_x,
                columns,
                orientations,
                ..ReadOptions::default()
            };
            GrainTable::read(&spec.file, &options, warnings)?
        }
    };
    if let Some((names, _)) = table.phases.as_ref().filter(|(names, _)| names.len() > 1) {
        warnings.push(format!(
            "{} has {} phases, and all its rows were taken for one",
            table.path.display(),
            names.len()
        ));
    }
    Ok(Some(table))
}

/// Brings the table's positions into the domain's unit and, where it is periodic, its box.
pub fn place_table(
    table: &mut GrainTable,
    domain: &Domain,
    unit: Unit,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let scale = table.scale_to(unit);
    table.weights.iter_mut().flatten().for_each(|weight| *weight *= scale * scale);
    let Some(positions) = &mut table.positions else { return Ok(()) };
    if domain.dim == 3 && !table.has_z {
        return Err(Error::in_file(&table.path, "has x and y but no z, and the job is 3D"));
    }
    let (mut wrapped, first_z) = (0, positions[0].z);
    for (position, &line) in positions.iter_mut().zip(&table.lines) {
        if domain.dim == 2 && std::mem::take(&mut position.z) != first_z {
            return Err(Error::at_line(&table.path, line as usize, "z varies, and the job is 2D"));
        }
        *position *= scale;
        wrapped +=
            (0..domain.dim).filter(|&axis| !(0.0..=domain.size[axis]).contains(&position[axis])).count();
        *position =
            domain.admit(*position).map_err(|cause| Error::at_line(&table.path, line as usize, cause))?;
    }
    if wrapped > 0 {
        warnings.push(format!(
            "{}: {wrapped} coordinates lie outside the box {:?}, and were wrapped into it",
            table.path.display(),
            domain.sides()
        ));
    }
    Ok(())
}

/// Two generators in one place cannot both have a cell. `tables` has an entry for each phase.
pub fn refuse_coincident(
    tables: &[Option<&GrainTable>],
    domain: &Domain,
    pinned_axis: Option<usize>,
) -> Result<()> {
    let rows = (0_u32..).zip(tables).filter_map(|(phase, table)| Some((phase, (*table)?))).flat_map(
        |(phase, table)| {
            table
                .positions
                .iter()
                .flatten()
                .zip(&table.lines)
                .map(move |(&position, &line)| (position, (phase, line)))
        },
    );
    let Some([(first_phase, first_line), (phase, line)]) = domain.find_coincident(rows, pinned_axis) else {
        return Ok(());
    };
    let path = |phase: u32| tables[phase as usize].map(|table| table.path.clone()).unwrap_or_default();
    let other =
        if phase == first_phase { String::new() } else { format!(" of {}", path(first_phase).display()) };
    let message = format!(
        "this seed is coincident with that on line {first_line}{other}, and each grain needs its own position"
    );
    Err(Error::at_line(&path(phase), line as usize, message)
        .under_key("table")
        .under_key(&phase_key(phase as usize)))
}

/// A column's area, diameter or radius is that of its section.
pub fn table_volumes(
    table: &GrainTable,
    (dim, height): (usize, Option<f64>),
    unit: Unit,
) -> Result<Vec<f64>> {
    match (height, table.sizes()?.0) {
        (None, _) | (_, SizeKind::Volume) => table.volumes(dim, unit),
        (Some(height), _) => Ok(table.volumes(2, unit)?.into_iter().map(|area| height * area).collect()),
    }
}

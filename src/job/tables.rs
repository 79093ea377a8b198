//! Reads the phases' tables, and puts their positions into the domain.

use rayon::prelude::*;

use super::spec::PhaseSpec;
use crate::base::{Error, Result};
use crate::geometry::{AXES, Domain, Unit, Vec3};
use crate::input::ShortOrLong;
use crate::microstructure::phase_key;
use crate::table::{GrainTable, ReadOptions};

/// Starting positions that agree to this share of the box are one position.
const COINCIDENT: f64 = 1e-12;

pub fn read(spec: &PhaseSpec, warnings: &mut Vec<String>) -> Result<Option<GrainTable>> {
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
pub fn place(table: &mut GrainTable, domain: &Domain, unit: Unit, warnings: &mut Vec<String>) -> Result<()> {
    let scale = table.scale_to(unit);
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
        for axis in (0..domain.dim).filter(|&axis| !(0.0..=domain.size[axis]).contains(&position[axis])) {
            if !domain.periodic[axis] || position[axis].abs() > 1e6 * domain.size[axis] {
                let message = format!(
                    "{} = {} is outside the box, which runs from 0 to {}",
                    AXES[axis], position[axis], domain.size[axis]
                );
                return Err(Error::at_line(&table.path, line as usize, message));
            }
            wrapped += 1;
        }
        *position = domain.wrap(*position).0;
        if !domain.is_within_walls(position) {
            return Err(Error::at_line(
                &table.path,
                line as usize,
                "the position is outside the domain's walls",
            ));
        }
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
    let mut keyed = Vec::new();
    for (phase, table) in (0_u32..).zip(tables).filter_map(|(phase, table)| Some((phase, (*table)?))) {
        let key = |position: &Vec3| {
            let steps = (position / (COINCIDENT * domain.size.max())).map(f64::round);
            let period = (domain.size / (COINCIDENT * domain.size.max())).map(f64::round);
            [0, 1, 2].map(|axis| {
                if pinned_axis == Some(axis) || domain.periodic[axis] && steps[axis] == period[axis] {
                    0
                } else {
                    steps[axis] as u64
                }
            })
        };
        keyed.extend(
            table
                .positions
                .iter()
                .flatten()
                .zip(&table.lines)
                .map(|(position, &line)| (key(position), phase, line)),
        );
    }
    keyed.par_sort_unstable();
    let Some(&[(_, first_phase, first_line), (_, phase, line)]) =
        keyed.windows(2).find(|pair| pair[0].0 == pair[1].0)
    else {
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

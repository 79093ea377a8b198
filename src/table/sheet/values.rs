//! The rows of a table, and the values in the columns that have a role.

use std::collections::HashMap;

use rayon::prelude::*;

use super::layout::Sheet;
use super::numbers::Marks;
use super::roles::Roles;
use crate::base::{Error, Result};
use crate::geometry::Vec3;
use crate::input::split_fields;
use crate::table::options::Decimal;

/// What programs give as the phase of what they could not index.
const NO_PHASE: [&str; 6] = ["-1", "notindexed", "not indexed", "not_indexed", "unindexed", "zero solutions"];

pub struct ColumnValues {
    pub lines: Vec<u32>,
    numbers: Vec<(&'static str, Vec<f64>)>,
    pub phases: Option<(Vec<String>, Vec<u32>)>,
    /// The positions of the rows that were left out for having no crystal.
    pub unindexed: Vec<Vec3>,
}

impl ColumnValues {
    /// Parses the columns that have a role.
    pub fn read(
        sheet: &Sheet,
        roles: &Roles,
        decimal: Option<Decimal>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (rows, unindexed) = rows(sheet, roles, warnings)?;
        check_widths(sheet, &rows, roles, warnings)?;
        let field =
            |row: usize, column: usize| split_fields(rows[row].1, sheet.delimiter).nth(column).unwrap_or("");
        let numeric = || roles.0.iter().filter(|role| role.0 != "phase");
        let all_fields = (0..rows.len())
            .into_par_iter()
            .flat_map_iter(|row| numeric().map(move |role| (row, field(row, role.1))));
        let marks = Marks::settle(all_fields, sheet.delimiter == b';', decimal)
            .map_err(|(row, cause)| Error::at_line(&sheet.path, rows[row].0 as usize, cause))?;
        let mut numbers = Vec::new();
        for &(role, column) in numeric() {
            let parse = |row: usize| {
                marks.parse(field(row, column), role == "edge").filter(|value| value.is_finite())
            };
            let values: Option<Vec<f64>> = (0..rows.len()).into_par_iter().map(parse).collect();
            let first_fault = || {
                let row = (0..rows.len()).find(|&row| parse(row).is_none()).unwrap_or(0);
                let cause = format!("{role} is `{}`, and should be a finite number", field(row, column));
                Error::at_line(&sheet.path, rows[row].0 as usize, cause)
            };
            numbers.push((role, values.ok_or_else(first_fault)?));
        }
        let phases = roles.column("phase").map(|column| {
            let mut indices = HashMap::new();
            let mut names = Vec::new();
            let mut index_of = |name| {
                *indices.entry(str::to_lowercase(name)).or_insert_with(|| {
                    names.push(str::replace(name, "\"\"", "\""));
                    names.len() as u32 - 1
                })
            };
            let of_rows = (0..rows.len()).map(|row| index_of(field(row, column))).collect();
            (names, of_rows)
        });
        let position = |line: &str| {
            let along = |role: &str| {
                marks.parse(split_fields(line, sheet.delimiter).nth(roles.column(role)?)?, false)
            };
            Some(Vec3::new(along("x")?, along("y")?, along("z").unwrap_or(0.0)))
        };
        let unindexed = unindexed.into_iter().filter_map(position).collect();
        Ok(Self { lines: rows.iter().map(|row| row.0).collect(), numbers, phases, unindexed })
    }

    /// Whether the role's values have not been taken.
    pub fn holds(&self, role: &str) -> bool {
        self.numbers.iter().any(|entry| entry.0 == role)
    }

    pub fn take(&mut self, role: &str) -> Option<Vec<f64>> {
        let at = self.numbers.iter().position(|entry| entry.0 == role)?;
        Some(self.numbers.swap_remove(at).1)
    }
}

/// A row, with its line number.
type NumberedRow<'a> = (u32, &'a str);

/// The rows that count, and those that have no crystal.
fn rows<'a>(
    sheet: &'a Sheet,
    roles: &Roles,
    warnings: &mut Vec<String>,
) -> Result<(Vec<NumberedRow<'a>>, Vec<&'a str>)> {
    let rows: Vec<NumberedRow> = sheet.body().collect();
    let last_line = rows.last().map_or(sheet.header_line, |row| row.0 as usize);
    if rows.len() < sheet.promised.unwrap_or(1) {
        return Err(Error::at_line(
            &sheet.path,
            last_line,
            format!("the table is cut off, after {} rows", rows.len()),
        ));
    }
    let phase_column = roles.column("phase");
    let is_summary = |line: &str| {
        let first = split_fields(line, sheet.delimiter).next().unwrap_or("");
        first.len() < 9
            && ["total", "totals", "sum", "mean", "average"]
                .iter()
                .any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word))
    };
    let is_unindexed = |line: &str| {
        let field = |column: Option<usize>| split_fields(line, sheet.delimiter).nth(column?);
        let names_no_phase = |name: &str| NO_PHASE.iter().any(|word| name.eq_ignore_ascii_case(word));
        // With a phase of its own, a row that lacks angles is a fault.
        field(phase_column).map_or_else(
            || field(roles.column("phi1")).is_some_and(|angle| angle.eq_ignore_ascii_case("nan")),
            names_no_phase,
        )
    };
    let (dropped, kept): (Vec<NumberedRow>, Vec<NumberedRow>) =
        rows.into_par_iter().partition(|(_, line)| is_summary(line) || is_unindexed(line));
    if let Some((first, _)) = dropped.first() {
        warnings.push(format!(
            "{}: left out {} rows of totals, of phase -1 or notIndexed, the first at line {first}",
            sheet.path.display(),
            dropped.len()
        ));
    }
    if kept.is_empty() {
        Err(sheet.error("the table has no grain"))
    } else {
        Ok((kept, dropped.into_iter().map(|row| row.1).collect()))
    }
}

/// Refuses a row with too few fields or too many.
fn check_widths(
    sheet: &Sheet,
    rows: &[(u32, &str)],
    roles: &Roles,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let columns = sheet.names.len();
    // Rows need not reach unnamed columns at the end.
    let width = sheet.names.iter().rposition(|name| !name.text.is_empty()).map_or(columns, |last| last + 1);
    let fault = |&(number, line): &(u32, &str)| {
        let (count, used) = split_fields(line, sheet.delimiter).fold((0, 0), |(count, used), field| {
            (count + 1, if field.is_empty() { used } else { count + 1 })
        });
        let cause = if count < width {
            format!("the row is cut off: it has {count} of {width} columns")
        } else if used > columns {
            format!(
                "the row has {used} columns and the header {columns}. Decimal commas need \
                     semicolons or tabs between columns"
            )
        } else {
            return None;
        };
        Some(Error::at_line(&sheet.path, number as usize, cause))
    };
    rows.par_iter().find_map_first(fault).map_or(Ok(()), Err)?;
    if sheet.ends_abruptly && roles.0.iter().any(|role| role.1 + 1 == width) {
        warnings.push(format!(
            "{}: the last line has no line ending. If the file was cut off there, its last value \
             is wrong",
            sheet.path.display()
        ));
    }
    Ok(())
}

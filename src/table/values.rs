//! The rows of a table, and the values in the columns that have a role.

use std::collections::HashMap;

use rayon::prelude::*;

use super::numbers::Marks;
use super::options::Decimal;
use super::roles::Roles;
use super::sheet::Sheet;
use crate::base::{Error, Result};
use crate::input::split_fields;

pub struct ColumnValues {
    pub lines: Vec<u32>,
    numbers: Vec<(&'static str, Vec<f64>)>,
    pub phases: Option<(Vec<String>, Vec<u32>)>,
}

impl ColumnValues {
    /// Parses the columns that have a role.
    pub fn read(
        sheet: &Sheet,
        roles: &Roles,
        decimal: Option<Decimal>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let rows = rows(sheet, roles, warnings)?;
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
                *indices.entry(name).or_insert_with(|| {
                    names.push(str::replace(name, "\"\"", "\""));
                    names.len() as u32 - 1
                })
            };
            let of_rows = (0..rows.len()).map(|row| index_of(field(row, column))).collect();
            (names, of_rows)
        });
        Ok(Self { lines: rows.iter().map(|row| row.0).collect(), numbers, phases })
    }

    pub fn take(&mut self, role: &str) -> Option<Vec<f64>> {
        let at = self.numbers.iter().position(|entry| entry.0 == role)?;
        Some(self.numbers.swap_remove(at).1)
    }
}

/// The rows, with their line numbers.
fn rows<'a>(sheet: &'a Sheet, roles: &Roles, warnings: &mut Vec<String>) -> Result<Vec<(u32, &'a str)>> {
    let mut rows: Vec<(u32, &str)> = sheet.body().collect();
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
    let is_anti_grain = |line: &str| {
        phase_column.and_then(|column| split_fields(line, sheet.delimiter).nth(column)) == Some("-1")
    };
    let dropped: Vec<u32> = rows
        .par_iter()
        .filter(|(_, line)| is_summary(line) || is_anti_grain(line))
        .map(|row| row.0)
        .collect();
    if let Some(first) = dropped.first() {
        warnings.push(format!(
            "{}: left out {} rows of totals or of phase -1, the first at line {first}",
            sheet.path.display(),
            dropped.len()
        ));
        rows.retain(|row| dropped.binary_search(&row.0).is_err());
    }
    if rows.is_empty() { Err(sheet.error("the table has no grain")) } else { Ok(rows) }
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

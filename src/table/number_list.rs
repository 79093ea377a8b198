//! A file of plain numbers, such as a list of sizes or a histogram.

use std::path::Path;

use super::sheet::{is_comment, looks_numeric};
use crate::base::{Error, Result};
use crate::input::{parse_number, read_text, split_fields};

const MAX_MEGABYTES: usize = 256;
const WEIGHT_NAMES: [&str; 6] = ["count", "weight", "freq", "fraction", "number", "share"];

/// The columns. Lines of text above the first numbers are its header. Weights come last.
pub fn read_number_columns(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Vec<f64>>> {
    let (text, _) = read_text(path, MAX_MEGABYTES, warnings)?;
    let lines = (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.trim_matches([',', ';']).is_empty() && !is_comment(line));
    let starts_with_number = |line: &str| {
        line.split(['\t', ';', ',', ' ']).next().is_some_and(|first| looks_numeric(first.trim_matches('"')))
    };
    let lines: Vec<(usize, &str)> = lines.collect();
    let (header, rows) = lines.split_at(
        lines
            .iter()
            .position(|(_, line)| starts_with_number(line))
            .ok_or_else(|| Error::in_file(path, "has no row of numbers"))?,
    );
    // Under a header of one name, a comma can only be a decimal mark.
    let is_one_column = header.last().is_some_and(|(_, line)| !line.contains([',', ';', '\t']))
        && !rows[0].1.contains([' ', '.']);
    let delimiter = b"\t;,"
        .iter()
        .copied()
        .find(|&mark| rows[0].1.contains(char::from(mark)) && !is_one_column)
        .unwrap_or(b' ');
    let mut columns =
        vec![Vec::new(); split_fields(rows[0].1.trim_end_matches([',', ';']), delimiter).count()];
    if let Some(&(number, line)) = header.last() {
        let names: Vec<String> = split_fields(line, delimiter).map(str::to_lowercase).collect();
        let is_weight =
            |name: &String| WEIGHT_NAMES.iter().any(|word| name.trim_matches('"').starts_with(word));
        if columns.len() > 1 && names.len() == columns.len() && is_weight(&names[0]) {
            return Err(Error::at_line(path, number, "the sizes must come first, and their weights last"));
        }
        // A first row with a bad number looks like one more line of the header.
        if header.len() > 1 || names.iter().any(|name| looks_numeric(name)) {
            warnings.push(format!(
                "{}: line {number}, `{line:.60}`, was taken for a header, and not for a row",
                path.display()
            ));
        }
    }
    for &(number, line) in rows {
        let fields = split_fields(line.trim_end_matches([',', ';']), delimiter);
        let values: Option<Vec<f64>> =
            fields.map(|field| parse_number(field.as_bytes()).filter(|value| value.is_finite())).collect();
        let values = values.filter(|values| values.len() == columns.len());
        let values = values.ok_or_else(|| {
            Error::at_line(path, number, format!("should be {} numbers, as the first row is", columns.len()))
        })?;
        columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
    }
    Ok(columns)
}

//! Reads back the tables that a run has written.

use std::fmt::Display;
use std::path::Path;

use crate::base::{Error, Result};
use crate::input::{read_text, split_fields};

/// The named columns of one of our own tables.
pub fn read_rows<const N: usize>(path: &Path, names: [&str; N]) -> Result<Vec<[f64; N]>> {
    let (text, _) = read_text(path, 1 << 16, &mut Vec::new())?;
    let header: Vec<&str> = split_fields(text.lines().next().unwrap_or(""), b',').collect();
    let find = |name: &str| {
        header
            .iter()
            .position(|other| *other == name)
            .ok_or_else(|| Error::at_line(path, 1, format!("there is no column {name}")))
    };
    let columns = names.into_iter().map(find).collect::<Result<Vec<_>>>()?;
    let parse = |line: &str| {
        let fields: Vec<&str> = split_fields(line, b',').collect();
        if fields.len() != header.len() {
            return None;
        }
        let mut row = [0.0; N];
        for (value, &column) in row.iter_mut().zip(&columns) {
            *value = fields[column].parse().ok().filter(|value: &f64| value.abs() < 1e100)?;
        }
        Some(row)
    };
    let read_row = |(line, number)| {
        parse(line).ok_or_else(|| Error::at_line(path, number, "the row is cut off or damaged"))
    };
    text.lines().zip(1..).skip(1).map(read_row).collect()
}

pub fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::in_file(path, format!("is not as it was written: {cause}"))
}

/// The index of the item, among `count`, that has this number from 1.
pub fn index_of_number(number: f64, count: usize) -> Option<usize> {
    ((1.0..=count as f64).contains(&number) && number.fract() == 0.0).then(|| number as usize - 1)
}

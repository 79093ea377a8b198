//! Finds the header and the delimiter of a table in its text.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::numbers::looks_numeric;
use crate::base::{Error, Result};
use crate::input::{parse_number, read_text, split_fields};
use crate::table::dialects::{
    EulerConvention, VPSC_HEADER_LINE, oim_headings, settle_ambiguous_names, vpsc_header,
};
use crate::table::heading::Heading;
use crate::table::options::{Column, ReadOptions};

const MAX_MEGABYTES: usize = 8192;
/// How far down a header is looked for, not counting comments and empty lines.
const MAX_TITLE_LINES: usize = 50;
/// A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b"\t;,| ";

pub struct Sheet {
    pub path: PathBuf,
    text: String,
    pub ends_abruptly: bool,
    pub names: Vec<Heading>,
    pub delimiter: u8,
    /// The line of the header, or of the first row if there is none.
    pub header_line: usize,
    /// The lines above the first row.
    skipped: usize,
    /// DREAM.3D gives the number of rows first, and other blocks after them.
    pub promised: Option<usize>,
    /// Whether its program measures only plane sections.
    pub is_section: bool,
    pub convention: EulerConvention,
    pub assumptions: Vec<String>,
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c))
}

/// A row that starts with a spreadsheet's error is still a row.
pub fn is_comment(line: &str) -> bool {
    let (line, errors) =
        (line.trim_start(), ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"]);
    line.starts_with(['#', '%']) && !errors.iter().any(|error| line.starts_with(error))
}

impl Sheet {
    pub fn read(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let (text, ends_abruptly) = read_text(path, MAX_MEGABYTES, warnings)?;
        let mut sheet = Self {
            path: path.to_owned(),
            text,
            ends_abruptly,
            names: Vec::new(),
            delimiter: b' ',
            header_line: 1,
            skipped: 0,
            promised: None,
            is_section: false,

            convention: EulerConvention::Bunge,
            assumptions: Vec::new(),
        };
        sheet.names = oim_headings(sheet.preamble());
        let is_from_oim = !sheet.names.is_empty();
        if let Some((convention, count, names)) = vpsc_header(&sheet.text).filter(|_| sheet.names.is_empty())
        {
            (sheet.convention, sheet.promised, sheet.names) = (convention, Some(count), names);
            (sheet.header_line, sheet.skipped) = (VPSC_HEADER_LINE, VPSC_HEADER_LINE);
            if sheet.text.lines().skip(count.saturating_add(VPSC_HEADER_LINE)).any(|line| !is_blank(line)) {
                warnings
                    .push(format!("{}: only its first texture, of {count} rows, was read", path.display()));
            }
        }
        if sheet.names.is_empty() && !sheet.find_header(options) && !sheet.find_bare_rows() {
            return Err(sheet.error(
                "this is in no known format: not a map, and not a table with a column named \
                     volume, area, diameter or radius and rows of numbers",
            ));
        }
        settle_ambiguous_names(&mut sheet.names, &mut sheet.assumptions);
        sheet.is_section = is_from_oim
            || sheet
                .names
                .iter()
                .any(|name| ["ecd", "equivalentcirclediameter"].contains(&name.key.as_str()));
        Ok(sheet)
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::at_line(&self.path, self.header_line, message)
    }

    /// The column of this name: as it is spelt or, failing that, loosely.
    pub fn find(&self, name: &str) -> Option<usize> {
        let key = Heading::new(name).key;
        self.names
            .iter()
            .position(|heading| heading.text == name)
            .or_else(|| self.names.iter().position(|heading| heading.key == key))
    }

    /// The first lines that are not blank, with their indices.
    fn opening(&self) -> Vec<(usize, &str)> {
        let mut rows = 0;
        let lines = self.text.lines().enumerate().filter(|(_, line)| !is_blank(line)).take(100_000);
        lines
            .take_while(|(_, line)| {
                rows += usize::from(!is_comment(line));
                rows <= MAX_TITLE_LINES
            })
            .collect()
    }

    /// The header is the line that names the most known columns; of equals, the lowest.
    fn find_header(&mut self, options: &ReadOptions) -> bool {
        let chosen = options.columns.values().filter_map(|column| {
            if let Column::Name(name) = column { Some(Heading::new(name).key) } else { None }
        });
        let chosen: Vec<String> = chosen.collect();
        let opening = self.opening();
        let mut best = None;
        let may_name = |line: &str| {
            !chosen.is_empty() || line.bytes().any(|byte| !b"0123456789.,;+-eE \t\r".contains(&byte))
        };
        for (at, &(_, line)) in
            opening.iter().enumerate().filter(|(_, (_, line))| line.len() < 1 << 16 && may_name(line))
        {
            let below = opening[at + 1..]
                .iter()
                .take(100)
                .find(|(_, line)| !is_comment(line))
                .map_or("", |entry| entry.1);
            for (rank, &delimiter) in DELIMITERS.iter().enumerate() {
                let names: Vec<Heading> =
                    split_fields(line.trim_start_matches(['#', '%']), delimiter).map(Heading::new).collect();
                let known = names.iter().filter(|name| name.is_known() || chosen.contains(&name.key)).count();
                let fits = split_fields(below, delimiter).count() == names.len();
                let score = (fits, known, at, std::cmp::Reverse(rank));
                let is_plausible = known > 0 && (fits || !is_comment(line) && delimiter != b' ');
                if is_plausible && best.as_ref().is_none_or(|(best, _, _)| score > *best) {
                    best = Some((score, delimiter, names));
                }
            }
        }
        let Some(((_, _, at, _), delimiter, mut names)) = best else { return false };
        let header_line = opening[at].0 + 1;
        let mut skipped = header_line;
        if let Some(&(index, line)) = opening.get(at + 1)
            && split_fields(line, delimiter)
                .any(|field| Heading::new(field).is_unit_alone() || ["-", "[-]", "(-)"].contains(&field))
            && !split_fields(line, delimiter).any(looks_numeric)
        {
            names
                .iter_mut()
                .zip(split_fields(line, delimiter))
                .for_each(|(name, unit)| *name = Heading::new(&format!("{} {unit}", name.text)));
            skipped = index + 1;
        }
        let is_dream3d = at == 1 && names[0].key == "featureid";
        self.promised = opening[0].1.trim_matches([',', ' ', '\r']).parse().ok().filter(|_| is_dream3d);
        (self.names, self.delimiter, self.header_line, self.skipped) =
            (names, delimiter, header_line, skipped);
        true
    }

    /// With no known name, the table starts at the first line that is all numbers.
    fn find_bare_rows(&mut self) -> bool {
        let rows = self.opening().into_iter().filter(|(_, line)| !is_comment(line));
        let mut shapes = rows.flat_map(|(index, line)| {
            b"\t;| ,".map(|delimiter| (index, delimiter, split_fields(line, delimiter).collect::<Vec<_>>()))
        });
        let found =
            shapes.find(|(_, _, fields)| fields.len() > 1 && fields.iter().all(|field| looks_numeric(field)));
        let Some((index, delimiter, width)) =
            found.map(|(index, delimiter, fields)| (index, delimiter, fields.len()))
        else {
            return false;
        };
        drop(shapes);
        // Unknown names above the rows still serve to say which columns went unused.
        let above = self.opening().into_iter().rfind(|line| line.0 < index).map_or("", |line| line.1);
        let names: Vec<Heading> = split_fields(above.trim_start_matches(['#', '%']), delimiter)
            .map(|text| Heading { text: text.into(), ..Heading::default() })
            .collect();
        let names = if names.len() == width { names } else { vec![Heading::default(); width] };
        (self.names, self.delimiter, self.header_line, self.skipped) = (names, delimiter, index + 1, index);
        true
    }

    /// The lines below the header that are neither blank nor comments, with their numbers.
    pub fn body(&self) -> impl Iterator<Item = (u32, &str)> {
        let lines = (1..).zip(self.text.lines()).skip(self.skipped);
        lines
            .filter(|(_, line)| !is_blank(line) && !is_comment(line))
            .take(self.promised.unwrap_or(usize::MAX))
    }

    /// The comments that the file opens with, without their marks.
    pub fn preamble(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.lines().take_while(|line| is_comment(line) || is_blank(line));
        lines.map(|line| line.trim_start_matches(['#', ' ']))
    }

    /// Whether no column is known by its name.
    pub fn is_bare(&self) -> bool {
        !self.names.iter().any(Heading::is_known)
    }

    /// The numbers of the first rows, where they are plain ones.
    pub fn first_rows(&self) -> Vec<Vec<f64>> {
        let numbers = |line: &str| {
            split_fields(line, self.delimiter).filter_map(|field| parse_number(field.as_bytes())).collect()
        };
        self.body().take(1000).map(|(_, line)| numbers(line)).collect()
    }

    /// Whether there are rows, and none has a value in this column.
    pub fn is_empty_column(&self, column: usize) -> bool {
        let mut fields =
            self.body().map(|(_, line)| split_fields(line, self.delimiter).nth(column)).peekable();
        fields.peek().is_some() && fields.all(|field| field == Some(""))
    }
}

//! The header and the rows of a text map, read in parallel and in constant memory.

use rayon::prelude::*;

use crate::base::{Error, Result};
use crate::ebsd::point::Point;
use crate::input::{LineBlocks, parse_number};

const MAX_HEADER_LINES: usize = 100_000;
const SAMPLED_ROWS: usize = 2000;
pub const MAX_POINTS: usize = 400_000_000;
/// The columns that any reader looks at come before this one.
pub const FIELDS: usize = 24;

/// The blank-separated fields of one row.
pub struct Row<'a> {
    fields: [&'a [u8]; FIELDS],
    pub width: usize,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn new(line: &'a [u8]) -> Self {
        let mut row = Self { fields: [&[]; FIELDS], width: 0 };
        for field in line.split(|&byte| byte <= b' ').filter(|field| !field.is_empty()) {
            row.fields[row.width.min(FIELDS - 1)] = field;
            row.width += 1;
        }
        row
    }

    pub fn text(&self, column: usize) -> &'a [u8] {
        self.fields[column]
    }

    /// May be NaN, which some programs write for an unindexed point.
    #[inline]
    pub fn number(&self, column: usize) -> std::result::Result<f64, String> {
        let field = self.fields[column];
        parse_number(field).ok_or_else(|| {
            format!("column {} is `{}`, and should be a number", column + 1, field.escape_ascii())
        })
    }

    #[inline]
    pub fn coordinate(&self, column: usize) -> std::result::Result<f64, String> {
        Some(self.number(column)?)
            .filter(|value| value.abs() < 1e30)
            .ok_or_else(|| format!("the coordinate in column {} is not finite", column + 1))
    }
}

pub struct TextMap {
    blocks: LineBlocks,
    /// The lines before the first row, trimmed.
    pub header: Vec<String>,
    /// Whole lines, from the first row on.
    opening: Vec<u8>,
}

impl TextMap {
    /// Reads up to the first line for which `is_row` holds, given the header so far and what follows.
    pub fn open(mut blocks: LineBlocks, is_row: impl Fn(&[String], &str, &[u8]) -> bool) -> Result<Self> {
        let mut header = Vec::new();
        while header.len() < MAX_HEADER_LINES
            && let Some(block) = blocks.next_block()?
        {
            let mut start = 0;
            for end in memchr::memchr_iter(b'\n', &block).take(MAX_HEADER_LINES) {
                let line = LineBlocks::decode(block[start..end].to_vec()).0.trim().to_owned();
                if !line.is_empty() && is_row(&header, &line, &block[end + 1..]) {
                    blocks.unread(&block[start..]);
                    let sampled =
                        memchr::memchr_iter(b'\n', &block[end..]).take(SAMPLED_ROWS).last().unwrap_or(0);
                    return Ok(Self { blocks, header, opening: block[start..end + sampled].to_vec() });
                }
                header.push(line);
                start = end + 1;
            }
        }
        Err(Error::at_line(
            &blocks.path,
            header.len().max(1),
            "the file is cut off: it ends before its first point",
        ))
    }

    /// At least one.
    pub fn first_rows(&self) -> Vec<Row<'_>> {
        self.opening
            .split(|&byte| byte == b'\n')
            .enumerate()
            .filter(|(at, line)| *at == 0 || !line.starts_with(b"#"))
            .map(|(_, line)| Row::new(line))
            .collect()
    }

    pub fn error(&self, header_index: usize, message: impl std::fmt::Display) -> Error {
        Error::at_line(&self.blocks.path, header_index + 1, message)
    }

    /// Parses every row, each of which must have `width` fields or more. Returns the points,
    /// the number of the last line, and whether that line has no ending.
    pub fn points(
        mut self,
        width: usize,
        parse: impl Fn(&Row) -> std::result::Result<Point, String> + Sync,
    ) -> Result<(Vec<Point>, (usize, bool))> {
        let (mut points, mut lines) = (Vec::new(), self.header.len());
        let mut next = self.blocks.next_block()?;
        while let Some(block) = next {
            let parse_all = || {
                pieces(&block)
                    .into_par_iter()
                    .map(|piece| parse_piece(piece, width, &parse))
                    .collect::<Vec<_>>()
            };
            let (following, parsed) = rayon::join(|| self.blocks.next_block(), parse_all);
            for (count, result) in parsed {
                lines += count;
                points.extend(result.map_err(|cause| Error::at_line(&self.blocks.path, lines, cause))?);
            }
            if points.len() > MAX_POINTS {
                return Err(Error::at_line(
                    &self.blocks.path,
                    lines,
                    format!("more than the limit of {MAX_POINTS} points"),
                ));
            }
            next = following?;
        }
        Ok((points, (lines, self.blocks.ends_abruptly)))
    }
}

/// Splits a block at line ends, for threads to share.
fn pieces(mut block: &[u8]) -> Vec<&[u8]> {
    let mut pieces = Vec::new();
    while !block.is_empty() {
        let from = (block.len() - 1).min(1 << 16);
        let (piece, rest) =
            block.split_at(memchr::memchr(b'\n', &block[from..]).map_or(block.len(), |end| from + end + 1));
        pieces.push(piece);
        block = rest;
    }
    pieces
}

/// The number of lines read, and their points or the fault of the last.
fn parse_piece(
    piece: &[u8],
    width: usize,
    parse: &impl Fn(&Row) -> std::result::Result<Point, String>,
) -> (usize, std::result::Result<Vec<Point>, String>) {
    let (mut points, mut start, mut lines) = (Vec::with_capacity(piece.len() / 48), 0, 0);
    for end in memchr::memchr_iter(b'\n', piece) {
        let row = Row::new(&piece[start..end]);
        (start, lines) = (end + 1, lines + 1);
        if row.width == 0 || row.text(0).starts_with(b"#") {
            continue;
        }
        if row.width < width {
            return (lines, Err(format!("the row is cut off: it has {} of {width} columns", row.width)));
        }
        match parse(&row) {
            Ok(point) => points.push(point),
            Err(cause) => return (lines, Err(cause)),
        }
    }
    (lines, Ok(points))
}

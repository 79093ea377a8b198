//! EDAX's binary `.osc` files. The format is not published; this is the layout that real files have.
//!
//! Eight whole numbers come first, of which the seventh counts the points. Sections follow, each
//! with a mark and its kind. All numbers take four bytes, and are little-endian.

use std::path::Path;

use memchr::memmem;
use rayon::prelude::*;

use super::common::{RawMap, edax_map};
use crate::base::{Error, Result};
use crate::crystal::{DeclaredCrystal, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::input::LineBlocks;

const MARK: [u8; 4] = [0xb9, 0x0b, 0xef, 0xff];
const PHASES: u8 = 1;
const POINTS: u8 = 2;
/// A phase has its name, the code of its symmetry, its cell and its reflectors; then its formula.
const TEXT_BYTES: usize = 256;
const REFLECTOR_BYTES: usize = 12;
/// A point has the columns of an `.ang` file, of which there are at least this many.
const COLUMNS: std::ops::RangeInclusive<usize> = 8..=64;

fn word(bytes: &[u8], index: usize) -> Option<[u8; 4]> {
    bytes.get(4 * index..)?.first_chunk().copied()
}

fn whole(bytes: &[u8], index: usize) -> Option<usize> {
    word(bytes, index).map(|word| u32::from_le_bytes(word) as usize)
}

fn real(bytes: &[u8], index: usize) -> Option<f64> {
    word(bytes, index).map(|word| f32::from_le_bytes(word).into())
}

/// From after its kind to the end of the file. Newer files first give the place of its end.
fn section(file: &[u8], kind: u8) -> Option<&[u8]> {
    let start = memmem::find(file, &[MARK, [kind, 0, 0, 0]].concat())? + 8;
    let has_end = whole(&file[start..], 0).is_some_and(|end| (start..=file.len()).contains(&end));
    file.get(start + 4 * usize::from(has_end)..)
}

pub fn read(path: &Path, warnings: &mut Vec<String>) -> Result<RawMap> {
    let file =
        std::fs::read(path).map_err(|cause| Error::in_file(path, format!("cannot be read: {cause}")))?;
    let fault = |what: &str| {
        Error::in_file(
            path,
            format!(
                "is cut off, or not an .osc file that this version knows: {what}. OIM can export it as .ang"
            ),
        )
    };
    let (of_phases, of_points) =
        section(&file, PHASES).zip(section(&file, POINTS)).ok_or_else(|| fault("it has no scan"))?;
    let of_phases = &of_phases[..of_phases.len().saturating_sub(of_points.len())];
    let phases = read_phases(of_phases).ok_or_else(|| fault("its phases cannot be read"))?;
    let points = whole(&file, 6)
        .and_then(|count| read_points(of_points, count))
        .ok_or_else(|| fault("its points cannot be read"))?;
    Ok(edax_map(path, phases, points, Quality::Confidence, warnings))
}

/// What follows a phase's formula depends on the version, so the next phase is searched for.
fn read_phases(section: &[u8]) -> Option<Vec<MapPhase>> {
    let (count, mut rest) = (whole(section, 1).filter(|count| (1..=255).contains(count))?, section.get(8..)?);
    let mut phases = Vec::new();
    for id in 1..=count as i32 {
        let (start, (crystal, length)) =
            (0..rest.len()).find_map(|start| Some((start, read_crystal(&rest[start..])?)))?;
        phases.push(MapPhase::new(id, crystal));
        rest = &rest[start + length..];
    }
    Some(phases)
}

/// With its length in bytes. `None` unless a symmetry and a cell are where they should be.
fn read_crystal(bytes: &[u8]) -> Option<(DeclaredCrystal, usize)> {
    let numbers = bytes.get(TEXT_BYTES..)?;
    let laue = Laue::of_edax(&whole(numbers, 0).filter(|&code| code < 1000)?.to_string())?;
    let ranges = [0.1..1e3, 20.0..170.0];
    let cell: Vec<f64> = (0..6)
        .map(|at| real(numbers, 1 + at).filter(|value| ranges[at / 3].contains(value)))
        .collect::<Option<_>>()?;
    let formula_at = TEXT_BYTES + 32 + REFLECTOR_BYTES * whole(numbers, 7)?;
    let text = |at: usize| {
        let field = bytes.get(at..at + TEXT_BYTES)?.split(|&byte| byte == 0).next()?;
        Some(LineBlocks::decode(field.to_vec()).0.trim().to_owned())
    };
    let crystal = DeclaredCrystal {
        name: text(0)?,
        formula: text(formula_at)?,
        laue: Some(laue),
        space_group: None,
        cell: cell.try_into().ok(),
    };
    Some((crystal, formula_at + TEXT_BYTES))
}

/// The two steps come first, in some versions after a zero. The width of a row is not stated: it
/// is the one with which the rows have whole phases, and the second point is a step from the first.
fn read_points(section: &[u8], count: usize) -> Option<Vec<Point>> {
    let section = section.get(4 * usize::from(whole(section, 0)? == 0)..)?;
    let (steps, rows) = ([real(section, 0)?, real(section, 1)?], section.get(8..)?);
    let with_width = |width: usize| {
        let rows = rows.get(..(4 * width).checked_mul(count)?)?;
        let moved = |axis: usize| Some((real(rows, width + 3 + axis)? - real(rows, 3 + axis)?).abs());
        let is_a_step = |axis: usize| {
            moved(axis).is_some_and(|length| (length / steps[axis] - 1.0).abs() < 0.01)
                && moved(1 - axis) == Some(0.0)
        };
        if !is_a_step(0) && !is_a_step(1) {
            return None;
        }
        let point = |row: &[u8]| {
            let [phi1, tilt, phi2, x, y, _, confidence, phase] =
                std::array::from_fn(|at| real(row, at).unwrap_or(f64::NAN));
            let number = if confidence < 0.0 { Point::UNINDEXED } else { phase as i32 };
            (phase.fract() == 0.0 && phase.abs() < 256.0)
                .then(|| Point::new([x, y, 0.0], [phi1, tilt, phi2], number, confidence))
        };
        rows.par_chunks_exact(4 * width).map(point).collect()
    };
    COLUMNS.into_iter().find_map(with_width)
}

//! EDAX/TSL `.ang` files, and those that ASTAR, EMsoft and MTEX write.

use rayon::prelude::*;

use super::common::{RawMap, Row, TextMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, FULL_TURN, HexagonalX, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::geometry::Unit;
use crate::input::{LineBlocks, parse_number};

pub fn read(blocks: LineBlocks, warnings: &mut Vec<String>) -> Result<RawMap> {
    let path = blocks.path.clone();
    let text = TextMap::open(blocks, |_, line| !line.starts_with('#'))?;
    let entries: Vec<(String, &str)> = text.header.iter().map(|line| entry(line)).collect();
    let phases = read_phases(&text, &entries)?;
    let promised = promised_points(&entries);
    let is_astar = text.header.iter().any(|line| line.contains("ACOM"));

    let first = Row::new(&text.first_row);
    let width = first.width;
    if width < 5 {
        return Err(text.error(
            text.header.len(),
            format!("a row needs three angles, x and y, and this one has {width} columns"),
        ));
    }
    // Some writers put the fit before the phase.
    let is_fraction = |column| first.number(column).is_ok_and(|value| value.fract() != 0.0);
    let phase_column = (7..width.min(9)).find(|&column| !is_fraction(column));
    if phase_column.is_none() && phases.len() > 1 {
        return Err(
            text.error(text.header.len(), "there are several phases, and no column says which a point has")
        );
    }
    let (mut points, last_line) = text.points(width, |row| {
        let confidence = if width > 6 { row.number(6)? } else { 1.0 };
        let phase = phase_column.map_or(Ok(0), |column| phase_number(row, column, &phases))?;
        let phase = if confidence < 0.0 { Point::UNINDEXED } else { phase };
        let angles = [row.number(0)?, row.number(1)?, row.number(2)?];
        Ok(Point::new([row.coordinate(3)?, row.coordinate(4)?, 0.0], angles, phase, confidence))
    })?;

    if let [only] = &phases[..] {
        // With one phase, the rows say 0 or 1 whatever the header says.
        points.par_iter_mut().filter(|point| point.phase >= 0).for_each(|point| point.phase = only.id);
    } else if counts_from_zero(&phases, &points) {
        warnings.push(format!(
            "{}: the header numbers its phases from 1 and the rows from 0; they were matched in order",
            path.display()
        ));
        points.par_iter_mut().filter(|point| point.phase >= 0).for_each(|point| point.phase += 1);
    }
    let quality = if width > 6 { Quality::Confidence } else { Quality::None };
    let mut map = RawMap {
        promised,
        last_line: Some(last_line),
        ..RawMap::new(phases, points, AngleUnit::Radians, HexagonalX::A, quality)
    };
    if is_astar {
        map.unit = Unit::Nm;
        map.assumptions.push("the file is from ASTAR, so its coordinates are in nm".into());
    }
    Ok(map)
}

/// A header line's lower-case key, and the rest of it.
fn entry(line: &str) -> (String, &str) {
    let line = line.trim_start_matches('#').trim();
    let (key, value) = line.split_once(|c: char| c.is_whitespace() || c == ':').unwrap_or((line, ""));
    (key.to_lowercase(), value.trim())
}

#[derive(Default)]
struct PhaseBlock<'a> {
    line: usize,
    id: Option<i32>,
    name: Option<&'a str>,
    symmetry: Option<(usize, &'a str)>,
    cell: Option<[f64; 6]>,
}

fn read_phases(text: &TextMap, entries: &[(String, &str)]) -> Result<Vec<MapPhase>> {
    let mut blocks: Vec<PhaseBlock> = Vec::new();
    for (line, (key, value)) in entries.iter().enumerate() {
        // Only a bare integer counts: notes also start with "Phase".
        let id = value.parse().ok().filter(|_| key == "phase");
        let starts_block = match key.as_str() {
            "materialname" => blocks.last().is_none_or(|block| block.name.is_some()),
            "symmetry" => blocks.last().is_none_or(|block| block.symmetry.is_some()),
            _ => id.is_some(),
        };
        if starts_block {
            blocks.push(PhaseBlock { line, id, ..PhaseBlock::default() });
        }
        let Some(block) = blocks.last_mut() else { continue };
        match key.as_str() {
            "materialname" => block.name = Some(value),
            "symmetry" => block.symmetry = Some((line, value)),
            "latticeconstants" => {
                let numbers: Vec<f64> =
                    value.split_whitespace().filter_map(|field| parse_number(field.as_bytes())).collect();
                block.cell = numbers.try_into().ok();
            }
            _ => {}
        }
    }
    if blocks.is_empty() {
        return Err(text.error(
            text.header.len(),
            "the header above declares no phase: it needs `# MaterialName` and `# Symmetry`",
        ));
    }
    let mut phases: Vec<MapPhase> = Vec::new();
    for (block, position) in blocks.iter().zip(1..) {
        let (line, symmetry) =
            block.symmetry.ok_or_else(|| text.error(block.line, "this phase has no `# Symmetry` line"))?;
        let laue =
            laue_of(symmetry).ok_or_else(|| text.error(line, format!("unknown symmetry `{symmetry}`")))?;
        let id = block.id.unwrap_or(position);
        if phases.iter().any(|phase| phase.id == id) {
            return Err(text.error(block.line, format!("phase {id} is declared twice")));
        }
        phases.push(MapPhase::new(id, block.name.unwrap_or(""), laue, block.cell, None));
    }
    Ok(phases)
}

fn laue_of(symmetry: &str) -> Option<Laue> {
    Some(match symmetry.parse::<u32>() {
        Ok(1 | 100 | 101) => Laue::Triclinic,
        Ok(2) => Laue::Monoclinic(2),
        Ok(20 | 102..=104 | 132..=137) => Laue::Monoclinic(1),
        Ok(21) => Laue::Monoclinic(0),
        Ok(22 | 105..=107 | 222) => Laue::Orthorhombic,
        Ok(4 | 108..=110) => Laue::TetragonalLow,
        Ok(42 | 111..=114 | 422) => Laue::Tetragonal,
        Ok(3 | 115 | 116) => Laue::TrigonalLow,
        Ok(32 | 117..=119) => Laue::Trigonal(0),
        Ok(6 | 120..=122) => Laue::HexagonalLow,
        Ok(62 | 123..=126 | 622) => Laue::Hexagonal,
        Ok(23 | 127 | 128) => Laue::CubicLow,
        Ok(43 | 129..=131 | 432) => Laue::Cubic,
        _ => return Laue::from_symbol(&symmetry.replace("m3", "m-3")),
    })
}

fn promised_points(entries: &[(String, &str)]) -> Option<usize> {
    let count =
        |name: &str| entries.iter().find(|(key, _)| key == name)?.1.parse::<u32>().ok().map(u64::from);
    let (odd, rows) = (count("ncols_odd")?, count("nrows")?);
    let even = count("ncols_even").filter(|&even| even > 0).unwrap_or(odd);
    usize::try_from((odd * rows.div_ceil(2)).checked_add(even * (rows / 2))?).ok()
}

fn phase_number(row: &Row, column: usize, phases: &[MapPhase]) -> std::result::Result<i32, String> {
    match row.number(column) {
        Ok(number) if number.fract() == 0.0 => Ok(number as i32),
        Ok(number) => {
            Err(format!("the phase in column {} is {number}, and should be a whole number", column + 1))
        }
        Err(_) if row.text(column).eq_ignore_ascii_case(b"notindexed") => Ok(Point::UNINDEXED),
        Err(cause) => phases
            .iter()
            .find(|phase| phase.name.as_bytes() == row.text(column))
            .map(|phase| phase.id)
            .ok_or(cause),
    }
}

/// Whether phase 0 is a real phase: the last declared one is unused, and the points of phase 0
/// have orientations, unlike unindexed ones.
fn counts_from_zero(phases: &[MapPhase], points: &[Point]) -> bool {
    let last = phases.len() as i32;
    let zeros = || points.par_iter().filter(|point| point.phase == 0);
    let is_solved = |point: &&Point| {
        point.quality > 0.0 && point.largest_angle() > 0.0 && point.largest_angle() <= FULL_TURN
    };
    phases.iter().all(|phase| (1..=last).contains(&phase.id))
        && points.par_iter().all(|point| point.phase != last)
        && zeros().filter(is_solved).count() * 2 > zeros().count()
}

//! EDAX/TSL `.ang` files, and those that ASTAR, EMsoft and MTEX write.

use super::common::{RawMap, Row, TextMap, edax_map};
use crate::base::Result;
use crate::crystal::{DeclaredCrystal, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::geometry::Unit;
use crate::input::{LineBlocks, parse_number};

/// The header lines that hold what an operator typed.
const FREE_TEXT: [&str; 4] = ["operator", "sampleid", "scanid", "info"];

pub fn read(blocks: LineBlocks, warnings: &mut Vec<String>) -> Result<RawMap> {
    let path = blocks.path.clone();
    let text =
        TextMap::open(blocks, |_, line, next| !line.starts_with('#') && !is_wrapped_header(line, next))?;
    let entries: Vec<(String, &str)> = text.header.iter().map(|line| entry(line)).collect();
    let phases = read_phases(&text, &entries)?;
    let promised = promised_points(&entries);
    let is_astar = entries.iter().any(|(key, value)| {
        !FREE_TEXT.contains(&key.as_str())
            && (key == "acom" || value.split(|c: char| !c.is_alphanumeric()).any(|word| word == "ACOM"))
    });
    let steps = ["xstep", "ystep"]
        .map(|name| parse_number(entries.iter().find(|entry| entry.0 == name)?.1.as_bytes()));

    let first_rows = text.first_rows();
    let width = first_rows[0].width;
    if width < 5 {
        return Err(text.error(
            text.header.len(),
            format!("a row needs three angles, x and y, and this one has {width} columns"),
        ));
    }
    // Some writers put the fit before the phase.
    let is_fraction = |column| {
        first_rows
            .iter()
            .any(|row| row.number(column).is_ok_and(|value| value.is_finite() && value.fract() != 0.0))
    };
    let phase_column = (7..width.min(9)).find(|&column| !is_fraction(column));
    if phase_column.is_none() && phases.len() > 1 {
        return Err(
            text.error(text.header.len(), "there are several phases, and no column says which a point has")
        );
    }
    let (points, last_line) = text.points(width, |row| {
        let confidence = if width > 6 { row.number(6)? } else { 1.0 };
        let phase = phase_column.map_or(Ok(0), |column| phase_number(row, column, &phases))?;
        let phase = if confidence < 0.0 { Point::UNINDEXED } else { phase };
        let angles = [row.number(0)?, row.number(1)?, row.number(2)?];
        Ok(Point::new([row.coordinate(3)?, row.coordinate(4)?, 0.0], angles, phase, confidence))
    })?;

    let quality = if width > 6 { Quality::Confidence } else { Quality::None };
    let mut map = RawMap {
        promised,
        steps,
        last_line: Some(last_line),
        ..edax_map(&path, phases, points, quality, warnings)
    };
    if is_astar {
        map.unit = Unit::Nm;
        map.assumptions.push("the file is from ASTAR, so its coordinates are in nm".into());
    }
    Ok(map)
}

/// Whether a line with no `#` is the rest of a header line: it has no angle, and the header goes on.
fn is_wrapped_header(line: &str, following: &[u8]) -> bool {
    let starts_with_angle = line
        .split_whitespace()
        .next()
        .is_some_and(|first| first.contains(['.', ',']) && parse_number(first.as_bytes()).is_some());

    !starts_with_angle
        && (line.ends_with(']')
            || following.split(|&byte| byte == b'\n').take(4).any(|next| next.starts_with(b"#")))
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
    formula: &'a str,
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
            "formula" => block.formula = value,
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
        let laue = Laue::of_edax(symmetry)
            .ok_or_else(|| text.error(line, format!("unknown symmetry `{symmetry}`")))?;
        let id = block.id.unwrap_or(position);
        if phases.iter().any(|phase| phase.id == id) {
            return Err(text.error(block.line, format!("phase {id} is declared twice")));
        }
        phases.push(MapPhase::new(
            id,
            DeclaredCrystal {
                name: block.name.unwrap_or("").into(),
                formula: block.formula.into(),
                laue: Some(laue),
                cell: block.cell,
                space_group: None,
            },
        ));
    }
    Ok(phases)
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
            .find(|phase| phase.name().as_bytes() == row.text(column))
            .map(|phase| phase.id)
            .ok_or(cause),
    }
}

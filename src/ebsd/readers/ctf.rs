//! Oxford Channel text files, and those that Bruker, MTEX and EMsoft write.

use super::common::{FIELDS, RawMap, TextMap};
use crate::base::Result;
use crate::crystal::{AngleUnit, DeclaredCrystal, HexagonalX, Laue};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::input::{LineBlocks, parse_number};

fn column_names(line: &str) -> Option<Vec<String>> {
    let names: Vec<String> = line.split_whitespace().map(str::to_lowercase).collect();
    names.iter().any(|name| name == "euler1").then_some(names)
}

pub fn read(blocks: LineBlocks) -> Result<RawMap> {
    let last_entry = |header: &[String]| header.iter().rposition(|line| !line.is_empty());
    let text = TextMap::open(blocks, |header, _, _| {
        last_entry(header).is_some_and(|at| column_names(&header[at]).is_some())
    })?;
    let names_at = last_entry(&text.header).unwrap_or(0);
    let names = column_names(&text.header[names_at]).unwrap_or_default();
    let find = |name: &str| names.iter().take(FIELDS - 1).position(|other| other == name);
    let need =
        |name: &str| find(name).ok_or_else(|| text.error(names_at, format!("there is no column `{name}`")));
    let (phase, x, y, z, deviation) = (need("phase")?, need("x")?, need("y")?, find("z"), find("mad"));
    let angles = [need("euler1")?, need("euler2")?, need("euler3")?];

    let entry = |key: &str| {
        text.header.iter().enumerate().find_map(|(at, line)| {
            let mut words = line.split_whitespace();
            words.next().filter(|word| word.eq_ignore_ascii_case(key))?;
            Some((at, parse_number(words.next()?.as_bytes())?))
        })
    };
    let (phases_at, count) =
        entry("phases").ok_or_else(|| text.error(names_at, "the header above has no line `Phases`"))?;
    let lines = (phases_at + 1..names_at).filter(|&at| !text.header[at].is_empty());
    let phases = lines
        .take(count as usize)
        .zip(1..)
        .map(|(at, id)| read_phase(&text, at, id))
        .collect::<Result<Vec<_>>>()?;
    if phases.len() as f64 != count {
        return Err(
            text.error(phases_at, format!("{count} phases are promised, and {} follow", phases.len()))
        );
    }
    let value = |key: &str| entry(key).map(|(_, value)| value);
    let cells = || Some(value("xcells")? * value("ycells")? * value("zcells").unwrap_or(1.0));
    let promised = value("nomeas").or_else(cells).map(|count| count as usize).filter(|&count| count > 0);
    let steps = ["xstep", "ystep"].map(value);
    let acquisition = ["acqe1", "acqe2", "acqe3"].map(|key| value(key).unwrap_or(0.0));

    let needed =
        [phase, x, y, z.unwrap_or(0), deviation.unwrap_or(0)].into_iter().chain(angles).max().unwrap_or(0)
            + 1;
    let width = text.first_rows()[0].width.min(names.len()).max(needed);
    let (points, last_line) = text.points(width, |row| {
        let position = [row.coordinate(x)?, row.coordinate(y)?, z.map_or(Ok(0.0), |z| row.coordinate(z))?];
        let number = row.number(phase)?;
        if number.fract() != 0.0 || number > count {
            return Err(format!("the phase is {number}, and the header declares {count}"));
        }
        let euler = [row.number(angles[0])?, row.number(angles[1])?, row.number(angles[2])?];
        Ok(Point::new(
            position,
            euler,
            number as i32,
            deviation.map_or(Ok(0.0), |column| row.number(column))?,
        ))
    })?;
    let quality = if deviation.is_some() { Quality::Deviation } else { Quality::None };
    let mut map = RawMap {
        promised,
        steps,
        last_line: Some(last_line),
        ..RawMap::new(phases, points, AngleUnit::Degrees, HexagonalX::AStar, quality)
    };
    map.note_acquisition_surface(acquisition);
    Ok(map)
}

fn read_phase(text: &TextMap, at: usize, id: i32) -> Result<MapPhase> {
    let line = &text.header[at];
    // Only tabs keep a name with spaces in one piece.
    let fields: Vec<&str> = if line.contains('\t') {
        line.split('\t').map(str::trim).collect()
    } else {
        line.split_whitespace().collect()
    };
    let whole = |column: usize| fields.get(column).and_then(|field| field.parse().ok());
    let laue = whole(3)
        .and_then(Laue::of_oxford_code)
        .or(whole(4).and_then(Laue::of_space_group))
        .ok_or_else(|| {
            text.error(
            at,
            "a phase needs its cell lengths, cell angles, name and a Laue code from 1 to 11, between tabs",
        )
        })?;
    let numbers = fields[..2]
        .iter()
        .flat_map(|field| field.split(';'))
        .filter_map(|field| parse_number(field.trim().as_bytes()));
    let cell = numbers.collect::<Vec<f64>>().try_into().ok();
    Ok(MapPhase::new(
        id,
        DeclaredCrystal {
            name: fields[2].into(),
            laue: Some(laue),
            space_group: whole(4),
            cell,
            formula: String::new(),
        },
    ))
}

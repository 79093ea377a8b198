//! Plain lists of points: a table with a position and an orientation in each row, and no size.

use super::common::RawMap;
use crate::crystal::{AngleUnit, HexagonalX};
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};
use crate::geometry::Unit;
use crate::table::GrainTable;

/// `None` unless the table is such a list, on a grid.
pub fn map_of_table(table: &GrainTable) -> Option<RawMap> {
    let (None, None, Some(positions), Some(orientations)) =
        (&table.sizes, &table.weights, &table.positions, &table.orientations)
    else {
        return None;
    };
    let mut phases = MapPhase::all_of_table(table);
    let id_of = |row: usize| phases[table.phases.as_ref().map_or(0, |(_, of_rows)| of_rows[row] as usize)].id;
    // Vendors give what they could not index the phase 0, and no angles.
    let point = |row: usize| {
        let is_blank = id_of(row) == 0 && orientations[row] == [0.0; 3] && phases.len() > 1;
        Point::new(
            positions[row].into(),
            orientations[row],
            if is_blank { Point::UNINDEXED } else { id_of(row) },
            0.0,
        )
    };
    let gaps =
        table.unindexed.iter().map(|&position| Point::new(position.into(), [0.0; 3], Point::UNINDEXED, 0.0));
    let points: Vec<Point> = (0..positions.len()).map(point).chain(gaps).collect();
    ScanGrid::find(&points, [None; 2]).ok()?.filter(|grid| 3 * points.len() > grid.sites.iter().product())?;
    phases.retain(|phase| points.iter().any(|point| point.phase == phase.id));
    let mut map = RawMap::new(phases, points, AngleUnit::Degrees, HexagonalX::A, Quality::None);
    map.unit = table.unit.unwrap_or(Unit::Um);
    map.assumptions = table.assumptions.iter().filter(|said| !said.contains("hexagonal")).cloned().collect();
    map.is_converted = true;
    Some(map)
}

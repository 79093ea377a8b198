//! What EDAX's three formats share: their conventions, and how they number the phases.

use rayon::prelude::*;
use std::path::Path;

use super::raw::RawMap;
use crate::crystal::{AngleUnit, FULL_TURN, HexagonalX};
use crate::ebsd::phase::MapPhase;
use crate::ebsd::point::{Point, Quality};

/// Points whose phase is below zero are unindexed.
pub fn edax_map(
    path: &Path,
    phases: Vec<MapPhase>,
    mut points: Vec<Point>,
    quality: Quality,
    warnings: &mut Vec<String>,
) -> RawMap {
    if let [only] = &phases[..] {
        // With one phase, the points say 0 or 1 whatever the header says.
        points.par_iter_mut().filter(|point| point.phase >= 0).for_each(|point| point.phase = only.id);
    } else if counts_from_zero(&phases, &points) {
        warnings.push(format!(
            "{}: the header numbers its phases from 1 and the rows from 0; they were matched in order",
            path.display()
        ));
        points.par_iter_mut().filter(|point| point.phase >= 0).for_each(|point| point.phase += 1);
    }
    RawMap::new(phases, points, AngleUnit::Radians, HexagonalX::A, quality)
}

/// Whether phase 0 is a real phase: the last declared one is unused, and the points of phase 0
/// have orientations, unlike unindexed ones.
fn counts_from_zero(phases: &[MapPhase], points: &[Point]) -> bool {
    let last = phases.len() as i32;
    let zeros = || points.par_iter().filter(|point| point.phase == 0);
    let has_confidence = points.par_iter().any(|point| point.quality > 0.0);
    let is_solved = |point: &&Point| {
        (point.quality > 0.0 || !has_confidence)
            && point.largest_angle() > 0.0
            && point.largest_angle() <= FULL_TURN
    };
    phases.iter().all(|phase| (1..=last).contains(&phase.id))
        && points.par_iter().all(|point| point.phase != last)
        && zeros().filter(is_solved).count() * 2 > zeros().count()
}

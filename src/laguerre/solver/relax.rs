//! Corrects a few cells on their own, by changing only their weights.
//!
//! A Newton step is limited by its worst cell, and the more cells there are the worse that one
//! is. Mending the few outliers locally lets all the others take a full step.

use rayon::prelude::*;

use crate::geometry::{FaceMeasure, ball_diameter};
use crate::laguerre::cell::{CellQuery, Lost};
use crate::laguerre::diagram::PowerDiagram;
use crate::solving::SolveError;

const MAX_TRIALS: usize = 40;

/// Gives each (slot, volume) that volume within `accuracy`, as if the others stood still,
/// and brings the whole diagram up to date.
pub fn relax(diagram: &mut PowerDiagram, goals: &[(usize, f64)], accuracy: f64) -> Result<(), SolveError> {
    let solved: Vec<(f64, usize)> = goals
        .par_iter()
        .map_init(Vec::new, |faces, &(slot, goal)| weight_for(diagram, slot, goal, accuracy, faces))
        .collect();
    for (&(slot, _), (weight, trials)) in goals.iter().zip(solved) {
        diagram.sites.weights[slot] = weight;
        diagram.cells_computed += trials;
    }
    diagram.sites.index();
    // A cell that shrinks may uncover an empty one anywhere along its boundary.
    let empty = (0..diagram.cell_count()).into_par_iter().filter(|&slot| diagram.volumes[slot] == 0.0);
    let mut changed: Vec<usize> = empty.collect();
    changed.extend(goals.iter().map(|goal| goal.0));
    update_around(diagram, changed)
}

/// Recomputes the cells that changed weight, their old and new neighbours, and then any
/// cell that one of those lost touch with, since it may have been swallowed whole.
fn update_around(diagram: &mut PowerDiagram, mut wave: Vec<usize>) -> Result<(), SolveError> {
    let mut wave_of = vec![0_u32; diagram.cell_count()];
    for number in 1.. {
        wave.retain(|&slot| {
            let fresh = wave_of[slot] == 0;
            if fresh {
                wave_of[slot] = number;
            }
            fresh
        });
        if wave.is_empty() {
            break;
        }
        let before: Vec<Vec<_>> =
            wave.par_iter().with_min_len(64).map(|&slot| diagram.faces.row(slot).0.to_vec()).collect();
        diagram.update(|slot| wave_of[slot] == number)?;
        let touched = (&wave, &before).into_par_iter().with_min_len(64).flat_map_iter(|(&slot, before)| {
            let after = if diagram.volumes[slot] > 0.0 { diagram.faces.row(slot).0 } else { &[] };
            let lost = before.iter().filter(move |label| !after.contains(label));
            lost.chain(if number == 1 { after } else { &[] }).map(|label| label.index())
        });
        wave = touched.collect();
    }
    Ok(())
}

/// Newton's method on the `dim`-th root of the volume, which is concave in the weight,
/// inside a bracket. Returns the weight and the number of cells computed.
fn weight_for(
    diagram: &PowerDiagram,
    slot: usize,
    goal: f64,
    accuracy: f64,
    faces: &mut Vec<FaceMeasure>,
) -> (f64, usize) {
    let dim = diagram.domain().dim;
    let diameter = ball_diameter(dim, goal);
    let query = diagram.query(slot);
    let (mut weight, mut volume, mut slope) =
        (query.weight, diagram.volumes[slot], diagram.faces.diagonal(slot));
    let (mut too_low, mut too_high) = (f64::NEG_INFINITY, f64::INFINITY);
    let mut leap = diameter * diameter;
    for trials in 0..MAX_TRIALS {
        if (volume / goal - 1.0).abs() <= accuracy {
            return (weight, trials);
        }
        *(if volume < goal { &mut too_low } else { &mut too_high }) = weight;
        if volume > 0.0 && slope > 0.0 {
            weight += dim as f64 * volume / slope * (diameter / ball_diameter(dim, volume) - 1.0);
        } else {
            weight += leap.copysign(goal - volume);
            leap *= 3.0;
        }
        if (weight <= too_low || weight >= too_high) && (too_high - too_low).is_finite() {
            weight = 0.5 * (too_low + too_high);
        }
        (volume, slope) = match (CellQuery { weight, ..query }).measure(diagram.level, faces) {
            Ok(moments) => {
                let moving = faces.iter().filter(|face| !face.label.is_wall() && face.label.index() != slot);
                (moments.volume, moving.map(|face| 0.5 * face.area_over_normal).sum())
            }
            Err(Lost::Empty) => (0.0, 0.0),
            Err(Lost::TooManyFaces) => break,
        };
    }
    (query.weight, MAX_TRIALS)
}

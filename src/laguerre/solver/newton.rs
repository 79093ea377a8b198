//! The weights that give every cell its volume: the paper's Algorithm 1, by damped Newton
//! (Kitagawa, Merigot and Thibert, 2019).
//!
//! The equations are for the square roots of the volumes. Those are nearer to linear in the
//! weights, so a cell that must grow or shrink a lot needs fewer steps.

use rayon::prelude::*;

use super::relax::relax;
use crate::laguerre::diagram::PowerDiagram;
use crate::solving::{BLOCK, SolveError, solve_laplacian};

const MAX_STEPS: usize = 1000;
const SHORTEST_STEP: f64 = 1e-12;
/// A cell starves when a step leaves it less than this share of its safe volume.
const STARVED: f64 = 0.1;
/// Mending a cell costs about ten, so beyond this share a new diagram is better value.
const MENDABLE_SHARE: f64 = 0.06;

const MENDING_ROUNDS: usize = 16;
/// One block in this many is computed first, to reject a hopeless step early.
const PROBE_STRIDE: usize = 16;

/// How far the volumes are from their targets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misfit {
    /// The largest relative error.
    pub worst: f64,
    /// The Euclidean norm of the errors in the square roots of the volumes.
    norm: f64,
    above_tolerance: usize,
}

/// The difference of two square roots, without cancellation.
fn root_gap(target: f64, volume: f64) -> f64 {
    (target - volume) / (target.sqrt() + volume.sqrt())
}

pub fn misfit_of(diagram: &PowerDiagram, targets: &[f64], tolerance: f64) -> Misfit {
    let merge = |a: Misfit, b: Misfit| Misfit {
        worst: a.worst.max(b.worst),
        norm: a.norm + b.norm,
        above_tolerance: a.above_tolerance + b.above_tolerance,
    };
    let of_cell = |(volume, target): (&f64, &f64)| {
        let worst = (volume / target - 1.0).abs();
        Misfit {
            worst,
            norm: root_gap(*target, *volume).powi(2),
            above_tolerance: usize::from(worst >= tolerance),
        }
    };
    let parts: Vec<Misfit> = (diagram.volumes.par_chunks(4096), targets.par_chunks(4096))
        .into_par_iter()
        .map(|(volumes, targets)| volumes.iter().zip(targets).map(of_cell).fold(Misfit::default(), merge))
        .collect();
    let sum = parts.into_iter().fold(Misfit::default(), merge);
    Misfit { norm: sum.norm.sqrt(), ..sum }
}

fn starves(diagram: &PowerDiagram, slot: usize, safe: &[f64]) -> bool {
    diagram.volumes[slot] < STARVED * safe[slot]
}

fn mendable(diagram: &PowerDiagram) -> usize {
    (MENDABLE_SHARE * diagram.cell_count() as f64) as usize + 5
}

/// Changes the weights until every relative error is below `tolerance`. `targets` are by
/// slot and fill the domain; no cell may be empty at the start.
pub fn fit_volumes(
    diagram: &mut PowerDiagram,
    targets: &[f64],
    tolerance: f64,
    report: &dyn Fn(f64) -> Result<(), SolveError>,
) -> Result<(), SolveError> {
    let mut step: f64 = 1.0;
    let mut misfit = misfit_of(diagram, targets, tolerance);
    let mut safe = vec![0.0; targets.len()];
    for _ in 0..MAX_STEPS {
        raise_safe_volumes(diagram, &mut safe, targets);
        misfit = mend_outliers(diagram, targets, tolerance, &safe, misfit)?;
        report(misfit.worst)?;
        if misfit.worst < tolerance {
            return Ok(());
        }
        raise_safe_volumes(diagram, &mut safe, targets);
        match newton_step(diagram, targets, tolerance, &safe, misfit, (4.0 * step).min(1.0))? {
            Some(taken) => (step, misfit) = taken,
            None => break,
        }
    }
    Err(SolveError::NotConverged { reached: misfit.worst, tolerance })
}

/// A cell's safe volume is the most that it has had, up to its target, so that it cannot
/// dwindle step by step.
fn raise_safe_volumes(diagram: &PowerDiagram, safe: &mut [f64], targets: &[f64]) {
    (safe, targets, &diagram.volumes).into_par_iter().with_min_len(4096).for_each(
        |(safe, target, volume)| {
            *safe = target.min(*volume).max(*safe).min(0.5 * volume / STARVED);
        },
    );
}

/// The changes of volume that, to first order, take the volumes' square roots to those of
/// the targets. What keeps them from summing to zero is shared out by size, which leaves a
/// direction in which [`Misfit::norm`] falls.
pub fn shortfalls(diagram: &PowerDiagram, targets: &[f64]) -> Vec<f64> {
    let of_cell = |(&target, &volume): (&f64, &f64)| 2.0 * volume.sqrt() * root_gap(target, volume);
    let mut lack: Vec<f64> =
        (targets, &diagram.volumes).into_par_iter().with_min_len(4096).map(of_cell).collect();
    let excess = diagram.sum_over_slots(|slot| lack[slot]) / diagram.domain().volume();
    (&mut lack, &diagram.volumes)
        .into_par_iter()
        .with_min_len(4096)
        .for_each(|(lack, volume)| *lack -= excess * volume);
    lack
}

/// Solves for the change of weights that changes the volumes by `changes`.
pub fn solve_linear(diagram: &PowerDiagram, changes: Vec<f64>, reduction: f64, targets: &[f64]) -> Vec<f64> {
    let by_roots =
        |values: &[f64]| diagram.sum_over_slots(|slot| values[slot].powi(2) / diagram.volumes[slot]);
    let allowed = 0.01 * by_roots(&changes);
    // What is a small residual beside the largest cells would swamp the smallest. So each cell
    // has its own bound, and the residual must also be small in the measure of the misfit.
    let is_enough = |residual: &[f64]| {
        let cells = (residual, &diagram.volumes, targets).into_par_iter().with_min_len(4096);
        cells.all(|(left, volume, &target)| left.abs() <= 0.2 * volume.max(target))
            && by_roots(residual) <= allowed
    };
    solve_laplacian(&diagram.faces, changes, reduction, is_enough)
}

/// Halves the step until no cell starves and the misfit drops. Returns the step and the new
/// misfit, or `None` if no step helps.
fn newton_step(
    diagram: &mut PowerDiagram,
    targets: &[f64],
    tolerance: f64,
    safe: &[f64],
    before: Misfit,
    mut step: f64,
) -> Result<Option<(f64, Misfit)>, SolveError> {
    // Solving more exactly than the linearisation holds, or than is asked for, is wasted.
    let typical = 2.0 * before.norm / diagram.domain().volume().sqrt();
    let reduction = (0.3 * typical).max(0.1 * tolerance / before.worst).clamp(1e-4, 0.03);
    let direction = solve_linear(diagram, shortfalls(diagram, targets), reduction, targets);
    let start = diagram.sites.weights.clone();

    while step >= SHORTEST_STEP {
        (&mut diagram.sites.weights, &start, &direction)
            .into_par_iter()
            .with_min_len(4096)
            .for_each(|(weight, start, change)| *weight = start + step * change);
        if update_without_starving(diagram, safe)? {
            let after = misfit_of(diagram, targets, tolerance);
            // Near the end, rounding in the largest cells can hide progress in the smallest.
            if after.norm <= (1.0 - 0.25 * step) * before.norm || after.worst <= 0.5 * before.worst.min(0.01)
            {
                return Ok(Some((step, after)));
            }
        }
        step *= 0.5;
    }
    Ok(None)
}

/// Recomputes all cells and feeds those that starve, given the volume that is safe for
/// each. Returns false, with the cells out of date, if that cannot be done cheaply.
pub fn update_without_starving(diagram: &mut PowerDiagram, safe: &[f64]) -> Result<bool, SolveError> {
    let slots = 0..diagram.cell_count();
    let probed = |slot: usize| (slot / BLOCK).is_multiple_of(PROBE_STRIDE);
    diagram.sites.index();
    if slots.len() >= 2 * PROBE_STRIDE * BLOCK {
        diagram.update(probed)?;
        let sample =
            slots.clone().step_by(PROBE_STRIDE * BLOCK).flat_map(|first| first..slots.end.min(first + BLOCK));
        if sample.filter(|&slot| starves(diagram, slot, safe)).count() * PROBE_STRIDE > mendable(diagram) {
            return Ok(false);
        }
        diagram.update(|slot| !probed(slot))?;
    } else {
        diagram.update(|_| true)?;
    }
    feed_starving(diagram, safe)
}

/// Returns false if some cells still starve.
fn feed_starving(diagram: &mut PowerDiagram, safe: &[f64]) -> Result<bool, SolveError> {
    for _ in 0..MENDING_ROUNDS {
        let slots = (0..diagram.cell_count()).into_par_iter().with_min_len(4096);
        let starved = slots.filter(|&slot| starves(diagram, slot, safe));
        let goals: Vec<(usize, f64)> = starved.map(|slot| (slot, 0.7 * safe[slot])).collect();
        if goals.is_empty() || goals.len() > 2 * mendable(diagram) {
            return Ok(goals.is_empty());
        }
        relax(diagram, &goals, 0.4)?;
    }
    Ok(false)
}

/// Relaxes the cells outside the tolerance for as long as they are few, and get fewer.
fn mend_outliers(
    diagram: &mut PowerDiagram,
    targets: &[f64],
    tolerance: f64,
    safe: &[f64],
    mut misfit: Misfit,
) -> Result<Misfit, SolveError> {
    for _ in 0..MENDING_ROUNDS {
        if misfit.above_tolerance == 0
            || misfit.above_tolerance as f64 > MENDABLE_SHARE * diagram.cell_count() as f64
        {
            break;
        }
        let goals: Vec<(usize, f64)> = (&diagram.volumes, targets)
            .into_par_iter()
            .enumerate()
            .with_min_len(4096)
            .filter(|(_, (volume, target))| (*volume / *target - 1.0).abs() >= 0.9 * tolerance)
            .map(|(slot, (_, &target))| (slot, target))
            .collect();
        let weights = diagram.sites.weights.clone();
        relax(diagram, &goals, 0.3 * tolerance)?;
        if !feed_starving(diagram, safe)? {
            diagram.sites.weights = weights;
            diagram.update_all()?;
            return Ok(misfit_of(diagram, targets, tolerance));
        }
        let after = misfit_of(diagram, targets, tolerance);
        let stalled = 4 * after.above_tolerance > 3 * misfit.above_tolerance + 8;
        misfit = after;
        if stalled {
            break;
        }
    }
    Ok(misfit)
}

/// Updates the cells after the generators have moved, shrinking the weights if cells starve.
pub fn restart(diagram: &mut PowerDiagram, safe: &[f64]) -> Result<(), SolveError> {
    for _ in 0..3 {
        if update_without_starving(diagram, safe)? {
            return Ok(());
        }
        diagram.sites.weights.iter_mut().for_each(|weight| *weight *= 0.5);
    }
    // No Voronoi cell is empty.
    diagram.sites.weights.fill(0.0);
    diagram.update_all()
}

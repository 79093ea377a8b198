//! The weights for given volumes, by a damped Newton method.
//!
//! A step may starve a few cells. Those get their weights back on their own, so that they need not
//! hold up all the others.

use rayon::prelude::*;

use crate::base::release_freed;
use crate::curved::cell::{CompactFrame, MeasuredCell, Probe};
use crate::curved::diagram::CurvedDiagram;
use crate::curved::site::Site;
use crate::geometry::{ball_diameter, mean_eigenvalue};
use crate::solving::{SolveError, solve_laplacian};

const MAX_STEPS: usize = 400;
/// The likely error of the rays, as a share of the tolerance.
pub const PRECISION: f64 = 0.17;
/// A volume must be within the tolerance even if the rays are off by this many likely errors.
const ALLOWANCE: f64 = 3.5;
/// The rays' precision while the volumes are far off.
pub const ROUGH_PRECISION: f64 = 0.02;
const REVIVALS: usize = 4;

pub type Report<'a> = &'a dyn Fn(f64) -> Result<(), SolveError>;

#[derive(Clone, Copy, Debug)]
struct VolumeMisfit {
    worst: f64,
    norm: f64,
}

/// The volumes that are wanted, and how closely.
#[derive(Clone, Copy)]
pub struct VolumeGoal<'a> {
    pub targets: &'a [f64],
    pub tolerance: f64,
    /// How many of the rays' likely errors count towards a cell's.
    pub allowance: f64,
}

impl VolumeGoal<'_> {
    fn errors(self, diagram: &CurvedDiagram) -> impl Iterator<Item = f64> {
        let doubt = move |cell: &MeasuredCell| (self.allowance * cell.error).min(0.8 * self.tolerance);
        diagram
            .cells
            .iter()
            .zip(self.targets)
            .map(move |(cell, target)| (cell.volume / target - 1.0).abs() + doubt(cell))
    }

    fn misfit(self, diagram: &CurvedDiagram) -> VolumeMisfit {
        let ratios = diagram.cells.iter().zip(self.targets).map(|(cell, target)| cell.volume / target);
        VolumeMisfit {
            worst: self.errors(diagram).fold(0.0, f64::max),
            norm: ratios.map(|ratio| (ratio.sqrt().sqrt() - 1.0).powi(2)).sum::<f64>().sqrt(),
        }
    }
}

/// Brings the true volumes within `tolerance` of `targets`, with an allowance for the rays' error.
pub fn fit_curved_volumes(
    diagram: &mut CurvedDiagram,
    targets: &[f64],
    tolerance: f64,
    report: Report,
) -> Result<(), SolveError> {
    let finest = (PRECISION * tolerance).min(ROUGH_PRECISION);
    // In stages, since rays that are far finer than the misfit would be wasted.
    while diagram.precision > finest {
        let rough = diagram.precision;
        let goal = VolumeGoal { targets, tolerance: 4.0 * rough, allowance: 0.0 };
        if !approach(diagram, goal, report)? && goal.misfit(diagram).worst > 0.5 {
            break;
        }
        diagram.precision = match rough / finest {
            20.0.. => rough / 10.0,
            // The roughest rays leave more of a change than the finest could foresee.
            5.0.. if rough == ROUGH_PRECISION => rough / 3.0,
            _ => finest,
        };
        diagram.update_all();
    }
    let goal = VolumeGoal { targets, tolerance, allowance: ALLOWANCE };
    // What stalls on the noise of the rays goes on with more of them.
    for _ in 0..3 {
        if approach(diagram, goal, report)? {
            let is_measured = diagram.cells.iter().all(|cell| cell.error <= 0.3 * tolerance);
            return if is_measured { Ok(()) } else { Err(SolveError::Unmeasurable { tolerance }) };
        }
        diagram.precision *= 0.4;
        diagram.update_all();
    }
    Err(SolveError::NotConverged { reached: goal.misfit(diagram).worst, tolerance })
}

/// Whether the volumes got within the tolerance before the steps stalled.
pub fn approach(diagram: &mut CurvedDiagram, goal: VolumeGoal, report: Report) -> Result<bool, SolveError> {
    let VolumeGoal { targets, tolerance, .. } = goal;
    let least: Vec<f64> = targets.iter().map(|target| 0.02 * target).collect();
    revive(diagram, &least, 2 * REVIVALS);
    let (mut before, mut length, mut stalls) = (goal.misfit(diagram), 1.0_f64, 0);
    let mut may_relax = true;
    for _ in 0..MAX_STEPS {
        report(before.worst)?;
        if before.worst <= tolerance || stalls > 4 {
            break;
        }
        // A few stragglers are not worth measuring all the cells again.
        let stragglers = goal.errors(diagram).filter(|&error| error > tolerance).count();
        if 40 * stragglers <= targets.len()
            && before.worst < 3.0 * tolerance
            && std::mem::take(&mut may_relax)
        {
            relax_worst(diagram, goal, tolerance);
            before = goal.misfit(diagram);
            continue;
        }
        may_relax = true;
        let taken = newton_step(diagram, goal, before, (2.0 * length).min(1.0));
        if taken.is_none() {
            relax_worst(diagram, goal, tolerance.max(0.3 * before.worst.min(1.0)));
            revive(diagram, &least, REVIVALS);
        }
        let after = goal.misfit(diagram);
        stalls +=
            usize::from(taken.is_none() || after.norm > 0.98 * before.norm && after.worst < 10.0 * tolerance);
        (before, length) = (after, taken.unwrap_or(0.25));
    }
    Ok(before.worst <= tolerance)
}

/// Halves the step until no cell is empty and the misfit drops. Returns its length, unless none helps.
fn newton_step(
    diagram: &mut CurvedDiagram,
    goal: VolumeGoal,
    before: VolumeMisfit,
    mut length: f64,
) -> Option<f64> {
    let targets = goal.targets;
    let volumes: Vec<f64> = diagram.cells.iter().map(|cell| cell.volume).collect();
    // The roots of the volumes are nearer to linear in the weights.
    let changes: Vec<f64> = volumes
        .iter()
        .zip(targets)
        .map(|(volume, target)| 2.0 * ((volume * target).sqrt() - volume))
        .collect();

    let direction = solve_for_changes(diagram, changes, &volumes, before.worst);
    // The matrix is gone, and other threads could not use its memory.
    if targets.len() > 10_000 {
        release_freed();
    }
    let least: Vec<f64> =
        volumes.iter().zip(targets).map(|(volume, target)| 0.2 * volume.min(*target)).collect();
    let weights: Vec<f64> = diagram.tree.sites().iter().map(|site| site.weight).collect();
    let frames: Vec<(CompactFrame, u8)> =
        diagram.cells.iter().map(|cell| (cell.frame.compact(), cell.level)).collect();
    let go = |diagram: &mut CurvedDiagram, length: f64| {
        diagram.tree.change(|sites| {
            (0..sites.len()).for_each(|at| sites[at].weight = weights[at] + length * direction[at])
        });
        diagram
            .cells
            .iter_mut()
            .zip(&frames)
            .for_each(|(cell, (frame, level))| (cell.frame, cell.level) = (frame.expand(), *level));
        diagram.update_all();
    };
    for attempt in 0..8 {
        match attempt {
            0 => diagram.add_to_weights(&direction.iter().map(|change| length * change).collect::<Vec<_>>()),
            _ => go(diagram, length),
        }
        let starved = diagram.cells.iter().zip(&least).filter(|(cell, least)| cell.volume < **least).count();
        if 8 * starved <= targets.len() + 8
            && revive(diagram, &least, REVIVALS)
            && goal.misfit(diagram).norm < (1.0 - 0.1 * length) * before.norm
        {
            return Some(length);
        }
        length *= 0.4;
    }
    go(diagram, 0.0);
    None
}

/// The change of the weights that changes the volumes by so much. Near the end it is solved again
/// for what each cell's own rays, and not the mean of two cells', would make of it.
fn solve_for_changes(diagram: &CurvedDiagram, changes: Vec<f64>, volumes: &[f64], worst: f64) -> Vec<f64> {
    let (matrix, total, mut direction) =
        (diagram.laplacian(), volumes.iter().sum::<f64>(), vec![0.0; volumes.len()]);
    let is_enough = |residual: &[f64]| {
        residual.iter().zip(volumes).all(|(left, volume)| left.abs() <= 0.05 * worst.min(1.0) * volume)
    };
    for _ in 0..if diagram.precision < ROUGH_PRECISION && worst < 0.1 { 2 } else { 1 } {
        let left = |(index, cell): (usize, &MeasuredCell)| {
            let gains = cell.contacts.iter().map(|contact| {
                f64::from(contact.coupling) * (direction[index] - direction[contact.site as usize])
            });
            changes[index] - gains.sum::<f64>()
        };
        let mut left: Vec<f64> = diagram.cells.par_iter().enumerate().map(left).collect();
        // The rays leave the sum a little off.
        let excess = left.iter().sum::<f64>() / total;
        left.iter_mut().zip(volumes).for_each(|(left, volume)| *left -= excess * volume);
        direction
            .iter_mut()
            .zip(solve_laplacian(&matrix, left, 0.05, is_enough))
            .for_each(|(sum, part)| *sum += part);
    }
    direction
}

/// Raises the weights of the cells that have less than their `least`. Returns whether none is empty then.
fn revive(diagram: &mut CurvedDiagram, least: &[f64], rounds: usize) -> bool {
    for _ in 0..rounds {
        let starved = (0..least.len()).filter(|&cell| diagram.cells[cell].volume < least[cell]);
        let wanted: Vec<(usize, [f64; 2])> =
            starved.map(|cell| (cell, [2.0 * least[cell], 5.0 * least[cell]])).collect();
        if wanted.is_empty() {
            break;
        }
        adjust_alone(diagram, &wanted);
    }
    diagram.cells.iter().all(|cell| cell.volume > 0.0)
}

/// Takes the cells that are off by more than `limit` most of the way, each on its own.
fn relax_worst(diagram: &mut CurvedDiagram, goal: VolumeGoal, limit: f64) {
    let off = goal.errors(diagram).enumerate().filter(|entry| entry.1 > limit);
    let between = |(index, _): (usize, f64)| {
        let (cell, target) = (&diagram.cells[index], goal.targets[index]);
        let [a, b] = [0.6, 0.95].map(|share| cell.volume + share * (target - cell.volume));
        (index, [a.min(b), a.max(b)])
    };
    let wanted: Vec<_> = off.map(between).collect();
    adjust_alone(diagram, &wanted);
}

/// Gives each of these cells a volume in its range as if no other changed, and measures all that this touches.
fn adjust_alone(diagram: &mut CurvedDiagram, wanted: &[(usize, [f64; 2])]) {
    let adjust = |&(index, range): &(usize, [f64; 2])| weight_for(diagram, index, range);
    let found: Vec<(f64, MeasuredCell)> = wanted.par_iter().map(adjust).collect();
    diagram.tree.change(|sites| {
        wanted.iter().zip(&found).for_each(|(&(index, _), (weight, _))| sites[index].weight = *weight)
    });
    let (mut is_changed, mut is_stale) = (vec![false; diagram.cells.len()], vec![false; diagram.cells.len()]);
    for (&(index, _), (_, cell)) in wanted.iter().zip(found) {
        (is_changed[index], diagram.cells[index]) = (true, cell);
    }
    diagram.update(is_changed.clone());
    for (index, cell) in diagram.cells.iter().enumerate() {
        for other in cell
            .contacts
            .iter()
            .map(|contact| contact.site as usize)
            .filter(|&other| is_changed[other] != is_changed[index])
        {
            is_stale[if is_changed[index] { other } else { index }] = true;
        }
    }
    diagram.update(is_stale);
}

/// The weight that gives one cell a volume in a range, by bisection; and that cell.
fn weight_for(diagram: &CurvedDiagram, index: usize, [least, most]: [f64; 2]) -> (f64, MeasuredCell) {
    let (tree, start) = (&diagram.tree, &diagram.cells[index]);
    let (own, dim) = (tree.sites()[index], tree.domain.dim);
    let radius = 0.5 * ball_diameter(dim, most);
    let mut stride = 0.5 * tree.law.of_square(radius * radius * mean_eigenvalue(dim, &own.metric));
    let stiffness: f64 = start.contacts.iter().map(|contact| f64::from(contact.coupling)).sum();
    if start.volume > 0.0 && stiffness > 0.0 {
        stride = stride.min((0.5 * (least + most) - start.volume).abs() / stiffness);
    }
    // With this much, its old centre is its own again.
    let centre = start.frame.centre;
    let lacking = tree.law.cost(&own, &centre) - tree.cheapest(&(own.position + centre), index).1;
    let (mut low, mut high, mut best) = (None, None, (own.weight, start.clone()));
    *(if start.volume < least { &mut low } else { &mut high }) = Some(own.weight);
    for round in 0..40 {
        let weight = match (low, high) {
            (Some(low), Some(high)) => 0.5 * (low + high),
            (Some(low), None) => low + stride + if round == 0 && start.volume == 0.0 { lacking } else { 0.0 },
            (None, high) => high.unwrap_or(own.weight) - stride,
        };
        let mut cell = best.1.clone();
        Probe::with(|probe| {
            probe.measure(tree, index, &Site { weight, ..own }, &mut cell, diagram.precision)
        });
        let volume = cell.volume;
        *(if volume < least { &mut low } else { &mut high }) = Some(weight);
        if volume > 0.0 {
            best = (weight, cell);
        }
        if (least..=most).contains(&volume) {
            break;
        }
        stride *= 2.0;
    }
    best
}

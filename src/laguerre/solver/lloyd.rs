//! The paper's Algorithm 2: move each generator to its cell's centroid, fit the volumes, repeat.

use rayon::prelude::*;

use super::newton::{fit_volumes, misfit_of, restart, shortfalls, solve_linear};
use super::watcher::Watcher;
use crate::geometry::{Domain, Vec3, ball_diameter};
use crate::laguerre::diagram::{PowerDiagram, by_slot};
use crate::solving::{BLOCK, SolveError, SolverSettings};

/// Only the last step's volumes need be exact (section 4.2.2 of the paper). This bounds the worst
/// cell of the others; the typical cell is ten times closer.
const INTERIM_TOLERANCE: f64 = 0.1;

/// A diagram whose cells have `target_volumes`, which must fill the domain, or with `None` a
/// Voronoi diagram. Also returns the energy after each Lloyd step.
pub fn solve_diagram(
    domain: &Domain,
    generators: Vec<Vec3>,
    target_volumes: Option<&[f64]>,
    settings: &SolverSettings,
    watcher: &dyn Watcher,
) -> Result<(PowerDiagram, Vec<f64>), SolveError> {
    let mut diagram = PowerDiagram::new(domain, &generators, &vec![0.0; generators.len()])?;
    drop(generators);
    if diagram.volumes.contains(&0.0) {
        return Err(SolveError::EmptyCell);
    }
    let mut energies = Vec::new();
    for step in 0..settings.lloyd_steps.max(1) {
        if settings.lloyd_steps > 0 {
            move_to_centroids(&mut diagram, target_volumes, settings)?;
        }
        let mut is_last = step + 1 >= settings.lloyd_steps;
        let targets = target_volumes.map(|volumes| by_slot(volumes, &diagram.cell_in));
        let report = |error| watcher.report(step, error);
        if let Some(targets) = targets.as_ref().filter(|_| !is_last) {
            // Late steps gain little, and smooth errors, which the estimate misses, could outweigh that.
            let margin = if step < 5 { 1.0 } else { 0.02 };
            fit_roughly(&mut diagram, targets, settings, margin, &report)?;
        }
        is_last = is_last || watcher.is_regular_enough(&diagram);
        match &targets {
            Some(targets) if is_last => fit_volumes(&mut diagram, targets, settings.tolerance, &report)?,
            Some(_) => {}
            None => report(0.0)?,
        }
        energies.push(energy(&diagram, targets.as_deref().unwrap_or(&diagram.volumes)));
        if is_last {
            break;
        }
    }
    Ok((diagram, energies))
}

/// The paper's E, the integral of the squared distance from the generators. The last term
/// makes it the dual function g, which is right to second order in the volume errors.
fn energy(diagram: &PowerDiagram, targets: &[f64]) -> f64 {
    diagram.sum_over_slots(|slot| {
        let volume = diagram.volumes[slot];
        diagram.inertias[slot]
            + volume * diagram.centroids[slot].norm_squared()
            + diagram.sites.weights[slot] * (targets[slot] - volume)
    })
}

/// Fits the volumes until their errors matter less to the energy than the next step will.
fn fit_roughly(
    diagram: &mut PowerDiagram,
    targets: &[f64],
    settings: &SolverSettings,
    margin: f64,
    report: &dyn Fn(f64) -> Result<(), SolveError>,
) -> Result<(), SolveError> {
    let mut tolerance = INTERIM_TOLERANCE.max(settings.tolerance);
    loop {
        fit_volumes(diagram, targets, tolerance, report)?;
        let dim = diagram.domain().dim;
        let gain =
            diagram.sum_over_slots(|slot| diagram.volumes[slot] * diagram.centroids[slot].norm_squared());
        let doubt = diagram.sum_over_slots(|slot| {
            ((diagram.volumes[slot] - targets[slot]) * ball_diameter(dim, targets[slot])).powi(2)
                / targets[slot]
        });
        if doubt <= margin * settings.damping * gain || tolerance <= settings.tolerance.clamp(1e-7, 1e-4) {
            return Ok(());
        }
        tolerance = (0.25 * misfit_of(diagram, targets, tolerance).worst).max(1e-7);
    }
}

/// The regularisation step. It leaves weights with which no cell is empty.
fn move_to_centroids(
    diagram: &mut PowerDiagram,
    target_volumes: Option<&[f64]>,
    settings: &SolverSettings,
) -> Result<(), SolveError> {
    let share = settings.damping;
    let free = Vec3::from_fn(|axis, _| f64::from(settings.pinned_axis != Some(axis)));
    let advance = |diagram: &mut PowerDiagram| {
        (&mut diagram.sites.positions, &diagram.centroids)
            .into_par_iter()
            .with_min_len(1024)
            .for_each(|(x, offset)| *x += offset.component_mul(&free) * share);
        diagram.sort_generators();
    };
    let Some(target_volumes) = target_volumes else {
        advance(diagram);
        return diagram.update_all();
    };
    let at_centroids = weights_that_keep_faces(diagram, &by_slot(target_volumes, &diagram.cell_in));
    // Part of the way, the faces' equations are mixed in the same proportion.
    (&mut diagram.sites.weights, at_centroids, &diagram.centroids).into_par_iter().for_each(
        |(weight, full, offset)| {
            *weight = share * full + (1.0 - share) * (*weight - share * offset.norm_squared());
        },
    );
    let safe: Vec<f64> = diagram
        .slot_of
        .par_iter()
        .zip(target_volumes)
        .map(|(&slot, target)| target.min(diagram.volumes[slot as usize]))
        .collect();
    advance(diagram);
    let safe_by_slot = by_slot(&safe, &diagram.cell_in);
    drop(safe);
    restart(diagram, &safe_by_slot)
}

/// Gives the cells other volumes, from the weights that they have.
pub fn refit(
    diagram: &mut PowerDiagram,
    target_volumes: &[f64],
    tolerance: f64,
    report: &dyn Fn(f64) -> Result<(), SolveError>,
) -> Result<(), SolveError> {
    fit_volumes(diagram, &by_slot(target_volumes, &diagram.cell_in), tolerance, report)
}

/// Weights for generators at the centroids that leave the faces where they are, in the
/// least-squares sense, and make up what each cell lacks. A face through `p` stays if
/// `w_i - w_j = |p - c_i|^2 - |p - c_j|^2`.
fn weights_that_keep_faces(diagram: &PowerDiagram, targets: &[f64]) -> Vec<f64> {
    let reaches =
        |slot: usize| &diagram.reaches[slot / BLOCK][diagram.faces.blocks[slot / BLOCK].span(slot % BLOCK)];
    let mut right_side = shortfalls(diagram, targets);
    right_side.par_iter_mut().enumerate().with_min_len(BLOCK).for_each(|(slot, sum)| {
        let (labels, couplings) = diagram.faces.row(slot);
        for ((label, &coupling), &own) in labels.iter().zip(couplings).zip(reaches(slot)) {
            let back = label.seen_from_behind(slot as u32);
            if let Some(at) = diagram.faces.row(label.index()).0.iter().position(|&other| other == back) {
                *sum += f64::from(coupling) * f64::from(own - reaches(label.index())[at]);
            }
        }
    });
    solve_linear(diagram, right_side, 0.003, targets)
}

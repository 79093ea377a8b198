//! The paper's Algorithm 2: move each generator to its cell's centroid, fit the volumes, repeat.

use rayon::prelude::*;

use crate::geometry::{Domain, Vec3, ball_diameter};
use crate::laguerre::diagram::{PowerDiagram, gather};
use crate::laguerre::error::SolveError;
use crate::laguerre::laplacian::BLOCK;

/// Only the last step's volumes need be exact (section 4.2.2 of the paper). This bounds the worst
/// cell of the others; the typical cell is ten times closer.
const INTERIM_TOLERANCE: f64 = 0.1;

/// How exact and how regular the cells are to be.
#[derive(Clone, Debug)]
pub struct SolverSettings {
    /// The paper's K; 0 leaves the generators where they are (Algorithm 1).
    pub lloyd_steps: usize,
    /// The bound on every cell's relative volume error.
    pub tolerance: f64,
    /// The share of the way to its centroid that a generator goes.
    pub damping: f64,
    /// An axis along which no generator moves.
    pub pinned_axis: Option<usize>,
}

/// Follows a solve, and may end its Lloyd steps early.
pub trait Watcher {
    /// The number of Lloyd steps finished, and the worst relative volume error.
    fn report(&self, _steps: usize, _error: f64) {}

    fn is_regular_enough(&self, _diagram: &PowerDiagram) -> bool {
        false
    }
}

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
            diagram.move_to_centroids(target_volumes, settings)?;
        }
        let mut is_last = step + 1 >= settings.lloyd_steps;
        let targets = target_volumes.map(|volumes| gather(volumes, &diagram.cell_in));
        let report = |error| watcher.report(step, error);
        if let Some(targets) = targets.as_ref().filter(|_| !is_last) {
            // Late steps gain little, and smooth errors, which the estimate misses, could outweigh that.
            let margin = if step < 5 { 1.0 } else { 0.02 };
            diagram.fit_roughly(targets, settings, margin, &report)?;
        }
        is_last = is_last || watcher.is_regular_enough(&diagram);
        match &targets {
            Some(targets) if is_last => diagram.fit_volumes(targets, settings.tolerance, &report)?,
            Some(_) => {}
            None => report(0.0),
        }
        energies.push(diagram.energy(targets.as_deref().unwrap_or(&diagram.volumes)));
        if is_last {
            break;
        }
    }
    Ok((diagram, energies))
}

impl PowerDiagram {
    /// The paper's E, the integral of the squared distance from the generators. The last term
    /// makes it the dual function g, which is right to second order in the volume errors.
    fn energy(&self, targets: &[f64]) -> f64 {
        self.sum_over_slots(|slot| {
            let volume = self.volumes[slot];
            self.inertias[slot]
                + volume * self.centroids[slot].norm_squared()
                + self.sites.weights[slot] * (targets[slot] - volume)
        })
    }

    /// Fits the volumes until their errors matter less to the energy than the next step will.
    fn fit_roughly(
        &mut self,
        targets: &[f64],
        settings: &SolverSettings,
        margin: f64,
        report: &dyn Fn(f64),
    ) -> Result<(), SolveError> {
        let mut tolerance = INTERIM_TOLERANCE.max(settings.tolerance);
        loop {
            self.fit_volumes(targets, tolerance, report)?;
            let dim = self.domain().dim;
            let gain = self.sum_over_slots(|slot| self.volumes[slot] * self.centroids[slot].norm_squared());
            let doubt = self.sum_over_slots(|slot| {
                ((self.volumes[slot] - targets[slot]) * ball_diameter(dim, targets[slot])).powi(2)
                    / targets[slot]
            });
            if doubt <= margin * settings.damping * gain || tolerance <= settings.tolerance.clamp(1e-7, 1e-4)
            {
                return Ok(());
            }
            tolerance = (0.25 * self.misfit(targets, tolerance).worst).max(1e-7);
        }
    }

    /// The regularisation step. It leaves weights with which no cell is empty.
    fn move_to_centroids(
        &mut self,
        target_volumes: Option<&[f64]>,
        settings: &SolverSettings,
    ) -> Result<(), SolveError> {
        let share = settings.damping;
        let free = Vec3::from_fn(|axis, _| f64::from(settings.pinned_axis != Some(axis)));
        let advance = |diagram: &mut Self| {
            (&mut diagram.sites.positions, &diagram.centroids)
                .into_par_iter()
                .with_min_len(1024)
                .for_each(|(x, offset)| *x += offset.component_mul(&free) * share);
            diagram.sort_generators();
        };
        let Some(target_volumes) = target_volumes else {
            advance(self);
            return self.update_all();
        };
        let at_centroids = self.weights_that_keep_faces(&gather(target_volumes, &self.cell_in));
        // Part of the way, the faces' equations are mixed in the same proportion.
        (&mut self.sites.weights, at_centroids, &self.centroids).into_par_iter().for_each(
            |(weight, full, offset)| {
                *weight = share * full + (1.0 - share) * (*weight - share * offset.norm_squared());
            },
        );
        let safe: Vec<f64> = self
            .slot_of
            .par_iter()
            .zip(target_volumes)
            .map(|(&slot, target)| target.min(self.volumes[slot as usize]))
            .collect();
        advance(self);
        let by_slot = gather(&safe, &self.cell_in);
        drop(safe);
        self.restart(&by_slot)
    }

    /// Updates the cells after the generators have moved, shrinking the weights if cells starve.
    pub fn restart(&mut self, safe: &[f64]) -> Result<(), SolveError> {
        for _ in 0..3 {
            if self.update_without_starving(safe)? {
                return Ok(());
            }
            self.sites.weights.iter_mut().for_each(|weight| *weight *= 0.5);
        }
        // No Voronoi cell is empty.
        self.sites.weights.fill(0.0);
        self.update_all()
    }

    /// Gives the cells other volumes, from the weights that they have.
    pub fn refit(&mut self, target_volumes: &[f64], tolerance: f64) -> Result<(), SolveError> {
        self.fit_volumes(&gather(target_volumes, &self.cell_in), tolerance, &|_| {})
    }

    /// Weights for generators at the centroids that leave the faces where they are, in the
    /// least-squares sense, and make up what each cell lacks. A face through `p` stays if
    /// `w_i - w_j = |p - c_i|^2 - |p - c_j|^2`.
    fn weights_that_keep_faces(&self, targets: &[f64]) -> Vec<f64> {
        let reaches =
            |slot: usize| &self.reaches[slot / BLOCK][self.faces.blocks[slot / BLOCK].span(slot % BLOCK)];
        let mut right_side = self.shortfalls(targets);
        right_side.par_iter_mut().enumerate().with_min_len(BLOCK).for_each(|(slot, sum)| {
            let (labels, couplings) = self.faces.row(slot);
            for ((label, &coupling), &own) in labels.iter().zip(couplings).zip(reaches(slot)) {
                let back = label.seen_from_behind(slot as u32);
                if let Some(at) = self.faces.row(label.index()).0.iter().position(|&other| other == back) {
                    *sum += f64::from(coupling) * f64::from(own - reaches(label.index())[at]);
                }
            }
        });
        self.solve_linear(right_side, 0.003, targets)
    }
}

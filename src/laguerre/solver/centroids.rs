//! Moves the generators so that the cells, with their volumes kept, come to given centroids.
//!
//! The step is the centroid's miss. That is the gradient, scaled by volume, of the concave
//! function in Bourne, Pearce and Roper, arXiv:2406.00871.

use rayon::prelude::*;

use crate::geometry::{Label, Vec3, ball_diameter};
use crate::laguerre::diagram::{PowerDiagram, gather};
use crate::laguerre::error::SolveError;

const INTERIM_TOLERANCE: f64 = 0.02;
/// A generator moves by this share of its centroid's miss.
const GAIN: f64 = 0.5;
/// It moves no more than this share of the way to the nearest generator.
const REACH: f64 = 0.15;

impl PowerDiagram {
    /// Takes up to `steps` steps, and ends on the best diagram that reaches `tolerance`.
    pub fn fit_centroids(
        &mut self,
        centroids: &[Vec3],
        volumes: &[f64],
        steps: usize,
        tolerance: f64,
        report: &dyn Fn(usize, f64),
    ) -> Result<(), SolveError> {
        let (mut best, mut boldness) = ((f64::INFINITY, Vec::new(), Vec::new()), 1.0);
        let mut earlier = Vec::new();
        for step in 0..=steps {
            let dim = self.domain().dim;
            let miss = |slot: usize| {
                self.domain().shortest(
                    centroids[self.cell_in[slot] as usize]
                        - self.sites.positions[slot]
                        - self.centroids[slot],
                )
            };
            let misses: Vec<Vec3> = (0..self.cell_count()).into_par_iter().map(miss).collect();
            let radius = |slot: usize| 0.5 * ball_diameter(dim, self.volumes[slot]);
            // A few grains that no convex cell can stand for must not decide.
            let score: f64 =
                misses.iter().enumerate().map(|(slot, miss)| (miss.norm() / radius(slot)).min(2.0)).sum();
            if score < best.0 {
                best = (
                    score,
                    gather(&self.sites.positions, &self.slot_of),
                    gather(&self.sites.weights, &self.slot_of),
                );
            }
            if step == 0 || step >= 8 && step.is_power_of_two() {
                earlier.push(best.clone());
            }
            if step == steps || score < 1e-6 * self.cell_count() as f64 {
                break;
            }
            // Generators that are close turn their face quickly, so they move little.
            let closest = |slot: usize| {
                let apart = |label: &Label| {
                    self.sites.positions[label.index()] + self.sites.translation(label.image())
                        - self.sites.positions[slot]
                };
                self.faces
                    .row(slot)
                    .0
                    .iter()
                    .map(|label| apart(label).norm())
                    .fold(self.domain().size.max(), f64::min)
            };

            let moves: Vec<Vec3> = misses
                .par_iter()
                .enumerate()
                .map(|(slot, miss)| (miss * GAIN).cap_magnitude(REACH * closest(slot)) * boldness)
                .collect();
            let refit = |diagram: &mut Self| {
                let targets = gather(volumes, &diagram.cell_in);
                diagram.fit_volumes(&targets, INTERIM_TOLERANCE, &|error| report(step, error))
            };
            if self.shift_generators(&moves, volumes).and_then(|()| refit(self)).is_err() {
                *self = Self::new(self.domain(), &best.1, &best.2)?;
                refit(self)?;
                boldness *= 0.5;
            }
        }
        // Generators can come so close that rounding keeps the tolerance out of reach.
        loop {
            *self = Self::new(self.domain(), &best.1, &best.2)?;
            let targets = gather(volumes, &self.cell_in);
            match (self.fit_volumes(&targets, tolerance, &|error| report(steps, error)), earlier.pop()) {
                (Err(_), Some(checkpoint)) => best = checkpoint,
                (outcome, _) => return outcome,
            }
        }
    }

    /// Moves each generator, and keeps its power at its cell's centroid.
    fn shift_generators(&mut self, moves: &[Vec3], volumes: &[f64]) -> Result<(), SolveError> {
        let mut positions: Vec<Vec3> =
            self.sites.positions.iter().zip(moves).map(|(position, step)| position + step).collect();
        for ((weight, centroid), step) in self.sites.weights.iter_mut().zip(&self.centroids).zip(moves) {
            *weight += (centroid - step).norm_squared() - centroid.norm_squared();
        }
        let domain = self.domain().clone();
        let (middle, walls) = (domain.size * 0.5, || (0..domain.dim).filter(|&axis| !domain.periodic[axis]));
        if domain.periodic_axes().next().is_none() {
            // Drawing all generators towards a point, with these weights, changes no cell.
            let outermost = positions
                .iter()
                .flat_map(|point| walls().map(|axis| (point[axis] / middle[axis] - 1.0).abs()))
                .fold(1.0, f64::max);
            let shrink = 1.0 / (outermost * (1.0 + 1e-9));
            for (position, weight) in positions.iter_mut().zip(&mut self.sites.weights) {
                let offset = *position - middle;
                (*position, *weight) =
                    (middle + offset * shrink, shrink * (*weight + (shrink - 1.0) * offset.norm_squared()));
            }
        }
        positions.iter_mut().for_each(|point| {
            walls().for_each(|axis| point[axis] = point[axis].clamp(0.0, domain.size[axis] * (1.0 - 1e-12)))
        });
        self.sites.positions = positions;
        self.sort_generators();
        self.restart(&gather(volumes, &self.cell_in))
    }
}

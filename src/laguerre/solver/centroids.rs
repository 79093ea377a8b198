//! Moves the generators so that the cells, with their volumes kept, come to given centroids.
//!
//! The step is the centroid's miss. That is the gradient, scaled by volume, of the concave
//! function in Bourne, Pearce and Roper, arXiv:2406.00871.

use rayon::prelude::*;

use super::lloyd::refit;
use super::newton::restart;
use super::watcher::Watcher;
use crate::geometry::{Label, Vec3, ball_diameter};
use crate::laguerre::diagram::{PowerDiagram, by_slot};
use crate::solving::{SolveError, gather};

const INTERIM_TOLERANCE: f64 = 0.02;
/// A generator moves by this share of its centroid's miss.
const GAIN: f64 = 0.5;
/// It moves no more than this share of the way to the nearest generator.
const REACH: f64 = 0.15;

/// Generators and weights to go back to, by cell.
#[derive(Clone)]
struct Checkpoint {
    /// The summed misses of the centroids.
    score: f64,
    generators: Vec<Vec3>,
    weights: Vec<f64>,
}

impl Checkpoint {
    fn of(diagram: &PowerDiagram, score: f64) -> Self {
        let (sites, slots) = (&diagram.sites, &diagram.slot_of);
        Self { score, generators: gather(&sites.positions, slots), weights: gather(&sites.weights, slots) }
    }

    fn restore(&self, diagram: &mut PowerDiagram) -> Result<(), SolveError> {
        *diagram = PowerDiagram::new(diagram.domain(), &self.generators, &self.weights)?;
        Ok(())
    }
}

/// Takes up to `steps` steps, and ends on the best diagram that reaches `tolerance`.
pub fn fit_centroids(
    diagram: &mut PowerDiagram,
    centroids: &[Vec3],
    volumes: &[f64],
    steps: usize,
    tolerance: f64,
    watcher: &dyn Watcher,
) -> Result<(), SolveError> {
    let (mut best, mut boldness) = (Checkpoint::of(diagram, f64::INFINITY), 1.0);
    let mut earlier = Vec::new();
    for step in 0..=steps {
        let misses = misses(diagram, centroids);
        let score = score(diagram, &misses);
        if score < best.score {
            best = Checkpoint::of(diagram, score);
        }
        if step == 0 || step >= 8 && step.is_power_of_two() {
            earlier.push(best.clone());
        }
        if step == steps || score < 1e-6 * diagram.cell_count() as f64 {
            break;
        }
        // Generators that are close turn their face quickly, so they move little.
        let movement = |(slot, miss): (usize, &Vec3)| {
            (miss * GAIN).cap_magnitude(REACH * nearest_generator(diagram, slot)) * boldness
        };
        let moves: Vec<Vec3> = misses.par_iter().enumerate().map(movement).collect();
        let report = |error| watcher.report(step, error);
        let moved = shift_generators(diagram, &moves, volumes)
            .and_then(|()| refit(diagram, volumes, INTERIM_TOLERANCE, &report));
        match moved {
            Ok(()) => {}
            Err(SolveError::Stopped) => return moved,
            Err(_) => {
                best.restore(diagram)?;
                refit(diagram, volumes, INTERIM_TOLERANCE, &report)?;
                boldness *= 0.5;
            }
        }
    }
    // Generators can come so close that rounding keeps the tolerance out of reach.
    loop {
        best.restore(diagram)?;
        match (refit(diagram, volumes, tolerance, &|error| watcher.report(steps, error)), earlier.pop()) {
            (outcome @ (Ok(()) | Err(SolveError::Stopped)), _) | (outcome, None) => return outcome,
            (Err(_), Some(checkpoint)) => best = checkpoint,
        }
    }
}

/// By slot, the vector from each cell's centroid to the one that it should have.
fn misses(diagram: &PowerDiagram, centroids: &[Vec3]) -> Vec<Vec3> {
    let miss = |slot: usize| {
        let wanted = centroids[diagram.cell_in[slot]];
        diagram.domain().shortest(wanted - diagram.sites.positions[slot] - diagram.centroids[slot])
    };
    (0..diagram.cell_count()).into_par_iter().map(miss).collect()
}

/// The misses in radii, capped so that a few grains that no convex cell can stand for do not decide.
fn score(diagram: &PowerDiagram, misses: &[Vec3]) -> f64 {
    let radius = |slot: usize| 0.5 * ball_diameter(diagram.domain().dim, diagram.volumes[slot]);
    misses.iter().enumerate().map(|(slot, miss)| (miss.norm() / radius(slot)).min(2.0)).sum()
}

fn nearest_generator(diagram: &PowerDiagram, slot: usize) -> f64 {
    let sites = &diagram.sites;
    let distance = |label: &Label| {
        (sites.positions[label.index()] + sites.translation(label.image()) - sites.positions[slot]).norm()
    };
    diagram.faces.row(slot).0.iter().map(distance).fold(sites.domain.size.max(), f64::min)
}

/// Moves each generator, and keeps its power at its cell's centroid.
fn shift_generators(diagram: &mut PowerDiagram, moves: &[Vec3], volumes: &[f64]) -> Result<(), SolveError> {
    let mut positions: Vec<Vec3> =
        diagram.sites.positions.iter().zip(moves).map(|(position, step)| position + step).collect();
    for ((weight, centroid), step) in diagram.sites.weights.iter_mut().zip(&diagram.centroids).zip(moves) {
        *weight += (centroid - step).norm_squared() - centroid.norm_squared();
    }
    let domain = diagram.domain().clone();
    let (middle, walls) = (domain.size * 0.5, || (0..domain.dim).filter(|&axis| !domain.periodic[axis]));
    if domain.periodic_axes().next().is_none() {
        // Drawing all generators towards a point, with these weights, changes no cell.
        let outermost = positions
            .iter()
            .flat_map(|point| walls().map(|axis| (point[axis] / middle[axis] - 1.0).abs()))
            .fold(1.0, f64::max);
        let shrink = 1.0 / (outermost * (1.0 + 1e-9));
        for (position, weight) in positions.iter_mut().zip(&mut diagram.sites.weights) {
            let offset = *position - middle;
            (*position, *weight) =
                (middle + offset * shrink, shrink * (*weight + (shrink - 1.0) * offset.norm_squared()));
        }
    }
    positions.iter_mut().for_each(|point| {
        walls().for_each(|axis| point[axis] = point[axis].clamp(0.0, domain.size[axis] * (1.0 - 1e-12)))
    });
    diagram.sites.positions = positions;
    diagram.sort_generators();
    restart(diagram, &by_slot(volumes, &diagram.cell_in))
}

//! Gives every grain its volume back, by moving boundary vertices as little as can be.
//!
//! Movement is measured by what it costs in distortion, so a vertex of a poor simplex hardly
//! moves. Each Newton step solves for one pressure a grain.

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::complex::{Complex, Corner, determinant};
use super::star::Star;
use crate::geometry::Vec3;

const MAX_STEPS: usize = 60;
/// No step takes more than this share of a simplex's volume.
const LARGEST_LOSS: f64 = 0.5;

/// A vertex whose movement changes the volumes of grains.
struct MovableVertex {
    vertex: u32,
    compliance: Matrix3<f64>,
    gradients: SmallVec<[(u32, Vec3); 2]>,
}

impl MovableVertex {
    fn movement(&self, pressures: &[f64]) -> Vec3 {
        self.compliance
            * self
                .gradients
                .iter()
                .map(|(grain, gradient)| gradient * pressures[*grain as usize])
                .sum::<Vec3>()
    }
}

impl<const N: usize> Complex<N> {
    const FACTORIAL: f64 = if N == 3 { 2.0 } else { 6.0 };

    /// The final check of the mesh finds any error that is left.
    pub fn restore_volumes(&mut self, targets: &[f64], tolerance: f64) {
        for _ in 0..MAX_STEPS {
            let mut lack = targets.to_vec();
            for simplex in self.simplices() {
                lack[self.parts[simplex.part as usize].grain as usize] -=
                    determinant(&simplex.corners.map(|corner| self.position(corner))) / Self::FACTORIAL;
            }
            let excess = lack.iter().sum::<f64>() / self.domain.volume();
            lack.iter_mut().zip(targets).for_each(|(lack, target)| *lack -= excess * target);

            if worst_share(&lack, targets) < tolerance {
                return;
            }
            let vertices = (0..self.vertices.len() as u32).into_par_iter();
            let handles: Vec<MovableVertex> = vertices
                .map_init(Star::default, |star, vertex| self.handle(vertex, star))
                .flatten_iter()
                .collect();
            let pressures = pressures(&handles, lack, targets);
            self.advance(&handles, &pressures);
        }
    }

    fn handle(&self, vertex: u32, star: &mut Star<N>) -> Option<MovableVertex> {
        let mut gradients = SmallVec::<[(u32, Vec3); 2]>::new();
        for local in self.around(Corner::home(vertex)) {
            let [a, b, c] = [1, 2, N - 1].map(|at| self.position(local.corners[at]));
            let gradient =
                if N == 3 { Vec3::z().cross(&(b - a)) } else { (c - a).cross(&(b - a)) } / Self::FACTORIAL;
            let grain = self.parts[local.region.part as usize].grain;
            match gradients.iter_mut().find(|entry| entry.0 == grain) {
                Some(entry) => entry.1 += gradient,
                None => gradients.push((grain, gradient)),
            }
        }
        gradients.get(1)?;
        star.gather(self, vertex);
        let compliance = Star::<N>::compliance(
            &star.derivatives(&Vec3::zeros()).1,
            &self.freedom(self.vertex(vertex).walls),
        )?;
        Some(MovableVertex { vertex, compliance: compliance * (star.size * star.size), gradients })
    }

    /// Moves the handles, each by as much of its step as its simplices can bear.
    fn advance(&mut self, handles: &[MovableVertex], pressures: &[f64]) {
        let mut moves = vec![Vec3::zeros(); self.vertices.len()];
        handles.iter().for_each(|handle| moves[handle.vertex as usize] = handle.movement(pressures));
        for round in 0.. {
            let is_crushed = |corners: &[Corner; N]| {
                let moved = corners.map(|corner| self.position(corner) + moves[corner.vertex as usize]);
                let is_kept = determinant(&moved)
                    >= LARGEST_LOSS * determinant(&corners.map(|corner| self.position(corner)));
                !is_kept && corners.iter().any(|corner| moves[corner.vertex as usize] != Vec3::zeros())
            };
            let crushed: Vec<[Corner; N]> =
                self.simplices().map(|simplex| simplex.corners).filter(is_crushed).collect();
            if crushed.is_empty() {
                break;
            }
            crushed.iter().flatten().for_each(|corner| {
                moves[corner.vertex as usize] =
                    if round < 12 { moves[corner.vertex as usize] * 0.6 } else { Vec3::zeros() }
            });
        }
        self.vertices.iter_mut().zip(moves).for_each(|(vertex, step)| vertex.position += step);
    }
}

fn worst_share(lacks: &[f64], targets: &[f64]) -> f64 {
    lacks.iter().zip(targets).map(|(lack, target)| (lack / target).abs()).fold(0.0, f64::max)
}

/// Conjugate gradients with a diagonal preconditioner, until every grain's error has shrunk.
fn pressures(handles: &[MovableVertex], mut residual: Vec<f64>, targets: &[f64]) -> Vec<f64> {
    let count = residual.len();
    let mut diagonal = vec![f64::MIN_POSITIVE; count];
    for handle in handles {
        handle.gradients.iter().for_each(|(grain, gradient)| {
            diagonal[*grain as usize] += gradient.dot(&(handle.compliance * gradient))
        });
    }

    let (goal, mut solution, mut direction, mut last) =
        (1e-3 * worst_share(&residual, targets), vec![0.0; count], vec![0.0; count], f64::INFINITY);
    for _ in 0..2000 {
        let size: f64 = residual.iter().zip(&diagonal).map(|(r, d)| r * r / d).sum();
        (0..count).for_each(|grain| {
            direction[grain] = residual[grain] / diagonal[grain] + size / last * direction[grain]
        });
        let mut product = vec![0.0; count];
        for handle in handles {
            let movement = handle.movement(&direction);
            handle
                .gradients
                .iter()
                .for_each(|(grain, gradient)| product[*grain as usize] += gradient.dot(&movement));
        }
        let step = size / direction.iter().zip(&product).map(|(p, q)| p * q).sum::<f64>();
        if !step.is_finite() || step <= 0.0 {
            break;
        }
        for grain in 0..count {
            solution[grain] += step * direction[grain];
            residual[grain] -= step * product[grain];
        }
        last = size;
        if worst_share(&residual, targets) <= goal {
            break;
        }
    }
    solution
}

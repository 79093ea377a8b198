//! The pressure in each grain that gives it a volume, if each vertex yields to the pressures around it.

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{ConjugateGradients, GrainId, LinearSystem, VertexId};
use crate::geometry::{Vec3, precise_sum};

const MAX_ITERATIONS: usize = 2000;

/// A vertex whose movement changes the volumes of grains.
pub struct MovableVertex {
    pub vertex: VertexId,
    pub compliance: Matrix3<f64>,
    pub gradients: SmallVec<[(GrainId, Vec3); 2]>,
}

impl MovableVertex {
    pub fn new(vertex: VertexId, compliance: Matrix3<f64>) -> Self {
        Self { vertex, compliance, gradients: SmallVec::new() }
    }

    pub fn add_gradient(&mut self, grain: GrainId, gradient: Vec3) {
        match self.gradients.iter_mut().find(|entry| entry.0 == grain) {
            Some(entry) => entry.1 += gradient,
            None => self.gradients.push((grain, gradient)),
        }
    }

    pub fn movement(&self, pressures: &[f64]) -> Vec3 {
        self.compliance
            * self.gradients.iter().map(|(grain, gradient)| gradient * pressures[*grain]).sum::<Vec3>()
    }
}

pub fn worst_share(lacks: &[f64], targets: &[f64]) -> f64 {
    lacks.iter().zip(targets).map(|(lack, target)| (lack / target).abs()).fold(0.0, f64::max)
}

/// An entry of a symmetric matrix, in its upper half.
type Coupling = ([GrainId; 2], f64);

/// How the volumes change with the pressures, preconditioned by its diagonal.
pub struct VolumeResponse {
    couplings: Vec<Coupling>,
    diagonal: Vec<f64>,
    /// The last residual's inner product with its preconditioned form.
    scaled_square: f64,
}

impl VolumeResponse {
    pub fn new(movable: &[MovableVertex], grains: usize) -> Self {
        let summed = |couplings: &[Coupling]| -> Vec<Coupling> {
            couplings
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()))
                .collect()
        };
        let of_vertices = |vertices: &[MovableVertex]| {
            let mut couplings = Vec::new();
            for MovableVertex { compliance, gradients, .. } in vertices {
                for (at, (a, first)) in gradients.iter().enumerate() {
                    couplings.extend(
                        gradients[at..]
                            .iter()
                            .map(|(b, second)| ([*a.min(b), *a.max(b)], first.dot(&(compliance * second)))),
                    );
                }
            }
            couplings.sort_by_key(|entry| entry.0);
            summed(&couplings)
        };
        let mut couplings: Vec<Coupling> = movable.par_chunks(1024).flat_map_iter(of_vertices).collect();
        couplings.par_sort_by_key(|entry| entry.0);
        let (mut couplings, mut diagonal) = (summed(&couplings), vec![f64::MIN_POSITIVE; grains]);
        couplings
            .extract_if(.., |([a, b], _)| a == b)
            .for_each(|([grain, _], value)| diagonal[grain] += value);
        Self { couplings, diagonal, scaled_square: f64::INFINITY }
    }

    /// Those that make up what the grains lack, to a thousandth of the worst.
    pub fn pressures(&mut self, lack: Vec<f64>, targets: &[f64]) -> Vec<f64> {
        let (goal, mut solver) = (1e-3 * worst_share(&lack, targets), ConjugateGradients::new(lack));
        self.scaled_square = f64::INFINITY;
        solver.solve(self, MAX_ITERATIONS, &|_, residual| worst_share(residual, targets) <= goal);
        solver.solution
    }
}

impl LinearSystem for VolumeResponse {
    /// The preconditioner is fixed, so the ratio of Fletcher and Reeves gives conjugacy.
    fn precondition(
        &mut self,
        residual: &[f64],
        _: &[f64],
        _: f64,
    ) -> (f64, impl Fn(usize, f64) -> f64 + Sync) {
        let square: f64 = residual.iter().zip(&self.diagonal).map(|(r, d)| r * r / d).sum();
        let keep = square / std::mem::replace(&mut self.scaled_square, square);
        (keep, |grain: usize, residual: f64| residual / self.diagonal[grain])
    }

    fn multiply(&self, pressures: &[f64], _: &[f64], changes: &mut [f64]) -> [f64; 2] {
        changes
            .iter_mut()
            .zip(&self.diagonal)
            .zip(pressures)
            .for_each(|((change, own), pressure)| *change = own * pressure);
        for &([a, b], value) in &self.couplings {
            changes[a] += value * pressures[b];
            changes[b] += value * pressures[a];
        }
        [self.scaled_square, pressures.iter().zip(&*changes).map(|(p, q)| p * q).sum()]
    }
}

/// Turns the grains' volumes into what each lacks of its share of their sum. Returns the worst relative lack.
pub fn into_lacks(volumes: &mut [f64], targets: &[f64]) -> f64 {
    let filled = precise_sum(volumes.iter().copied()) / precise_sum(targets.iter().copied());
    volumes.iter_mut().zip(targets).for_each(|(volume, target)| *volume = filled * target - *volume);
    worst_share(volumes, targets)
}

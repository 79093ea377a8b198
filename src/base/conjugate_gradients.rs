//! Preconditioned conjugate gradients, for any symmetric system that is not indefinite.

use rayon::prelude::*;

/// Rows to a parallel task. Sums are split the same way, so no result depends on the threads.
pub const CHUNK: usize = 512;

/// A matrix with its preconditioner. It takes the inner products too, in the passes that it makes
/// over the vectors anyway.
pub trait LinearSystem {
    /// Returns the multiple of the last direction to keep in the next, and the preconditioner, as
    /// a function of a row and its residual. `product` and `curvature` are those of the last
    /// direction; before the first they are zeros and infinity.
    fn precondition(
        &mut self,
        residual: &[f64],
        product: &[f64],
        curvature: f64,
    ) -> (f64, impl Fn(usize, f64) -> f64 + Sync);

    /// Sets `product` to the matrix times `direction`. Returns the slope and the curvature along
    /// it, which are its inner products with `residual` and with `product`.
    fn multiply(&self, direction: &[f64], residual: &[f64], product: &mut [f64]) -> [f64; 2];
}

/// The vectors of a solve, which can be used again for another right-hand side.
pub struct ConjugateGradients {
    pub solution: Vec<f64>,
    /// The right-hand side before a solve, and what is left of it afterwards.
    pub residual: Vec<f64>,
    direction: Vec<f64>,
    product: Vec<f64>,
}

impl ConjugateGradients {
    pub fn new(right_side: Vec<f64>) -> Self {
        let [solution, direction, product] = [(); 3].map(|()| vec![0.0; right_side.len()]);
        Self { solution, residual: right_side, direction, product }
    }

    /// Starts from zero. `is_done` is given the share of the squared residual that is left, and
    /// the residual.
    pub fn solve(
        &mut self,
        system: &mut impl LinearSystem,
        iterations: usize,
        is_done: &dyn Fn(f64, &[f64]) -> bool,
    ) {
        let start = self.restart();
        let mut curvature = f64::INFINITY;
        for _ in 0..iterations {
            self.turn(system, curvature);
            let slope;
            [slope, curvature] = system.multiply(&self.direction, &self.residual, &mut self.product);
            let step = slope / curvature;
            if curvature <= 0.0 || !curvature.is_finite() || !step.is_finite() {
                break;
            }
            let left = self.advance(step);
            if is_done(left / start, &self.residual) {
                break;
            }
        }
    }

    /// Returns the squared residual.
    fn restart(&mut self) -> f64 {
        let chunks = (
            self.solution.par_chunks_mut(CHUNK),
            self.product.par_chunks_mut(CHUNK),
            self.residual.par_chunks(CHUNK),
        );
        let [square] = add_in_order(chunks.into_par_iter().map(|(solution, product, residual)| {
            solution.fill(0.0);
            product.fill(0.0);
            [dot(residual, residual)]
        }));
        square
    }

    /// Makes the direction the preconditioned residual, conjugate to the last direction.
    fn turn(&mut self, system: &mut impl LinearSystem, curvature: f64) {
        let (keep, preconditioned) = system.precondition(&self.residual, &self.product, curvature);
        let chunks = (self.direction.par_chunks_mut(CHUNK), self.residual.par_chunks(CHUNK));
        chunks.into_par_iter().enumerate().for_each(|(chunk, (direction, residual))| {
            for (offset, (p, &r)) in direction.iter_mut().zip(residual).enumerate() {
                *p = preconditioned(chunk * CHUNK + offset, r) + keep * *p;
            }
        });
    }

    /// Steps along the direction, and returns the squared residual.
    fn advance(&mut self, step: f64) -> f64 {
        let chunks = (
            self.solution.par_chunks_mut(CHUNK),
            self.residual.par_chunks_mut(CHUNK),
            self.direction.par_chunks(CHUNK),
            self.product.par_chunks(CHUNK),
        );
        let [square] =
            add_in_order(chunks.into_par_iter().map(|(solution, residual, direction, product)| {
                solution.iter_mut().zip(direction).for_each(|(x, p)| *x += step * p);
                residual.iter_mut().zip(product).for_each(|(r, q)| *r -= step * q);
                [dot(residual, residual)]
            }));
        square
    }
}

/// Adds sums in the order of their chunks, whichever threads computed them.
pub fn add_in_order<const N: usize>(parts: impl IndexedParallelIterator<Item = [f64; N]>) -> [f64; N] {
    let parts: Vec<[f64; N]> = parts.collect();
    parts.iter().fold([0.0; N], |sum, part| std::array::from_fn(|at| sum[at] + part[at]))
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut lanes = [0.0; 4];
    let ((a_quads, a_rest), (b_quads, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_quads.iter().zip(b_quads) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

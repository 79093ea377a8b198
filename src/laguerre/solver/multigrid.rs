//! Solves `L x = b` for a graph Laplacian, in time proportional to its size.
//!
//! Flexible conjugate gradients, preconditioned by the diagonal plus a few iterations of the
//! same method on a graph eight times smaller (an additive K-cycle; Notay and Vassilevski, 2008).

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rayon::prelude::*;

use crate::laguerre::laplacian::{BLOCK, Laplacian};
use crate::laguerre::order::FAN;

const COARSE_ITERATIONS: usize = 3;
const MAX_ITERATIONS: usize = 300;
/// A graph this small is factorised.
const DIRECT_ROWS: usize = 64;
/// Rows to a parallel task.
const CHUNK: usize = 4 * BLOCK;

/// Reduces the residual's norm by the factor `reduction`, and goes on until `is_enough` holds for
/// the residual, or as far as the iteration limit lets it.
/// The right-hand side must sum to zero, and the solution is defined up to a constant.
pub fn solve(
    matrix: &Laplacian,
    right_side: Vec<f64>,
    reduction: f64,
    is_enough: impl Fn(&[f64]) -> bool,
) -> Vec<f64> {
    let mut level = Multigrid::new(matrix);
    level.residual = right_side;
    level.iterate(matrix, MAX_ITERATIONS, &|left, residual| {
        left <= reduction * reduction && is_enough(residual)
    });
    level.solution
}

struct Multigrid {
    inverse_diagonal: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    direction: Vec<f64>,
    /// The matrix times the direction.
    product: Vec<f64>,
    coarse: Coarse,
}

enum Coarse {
    Iterative(Laplacian, Box<Multigrid>),
    Direct { factor: Option<Cholesky<f64, Dyn>>, values: DVector<f64> },
}

impl Coarse {
    fn new(matrix: Laplacian) -> Self {
        let rows = matrix.rows();
        if rows > DIRECT_ROWS {
            let level = Multigrid::new(&matrix);
            return Self::Iterative(matrix, Box::new(level));
        }
        let mut dense = DMatrix::<f64>::zeros(rows, rows);
        for row in 0..rows {
            let (columns, couplings) = matrix.row(row);
            for (column, &coupling) in columns.iter().zip(couplings) {
                let (other, half) = (column.index(), 0.5 * f64::from(coupling));
                dense[(row, row)] += half;
                dense[(other, other)] += half;
                dense[(row, other)] -= half;
                dense[(other, row)] -= half;
            }
        }
        // Adding a constant matrix removes the null space and changes nothing else.
        let shift = dense.trace() / (rows * rows) as f64;
        Self::Direct { factor: dense.add_scalar(shift).cholesky(), values: DVector::zeros(rows) }
    }

    fn right_side(&mut self) -> &mut [f64] {
        match self {
            Self::Iterative(_, level) => &mut level.residual,
            Self::Direct { values, .. } => values.as_mut_slice(),
        }
    }

    fn solve(&mut self) -> &[f64] {
        match self {
            Self::Iterative(matrix, level) => {
                level.iterate(matrix, COARSE_ITERATIONS, &|left, _| left == 0.0);
                &level.solution
            }
            Self::Direct { factor, values } => {
                match factor {
                    Some(factor) => factor.solve_mut(values),
                    // One group, or groups that do not touch: the diagonal does all the work.
                    None => values.fill(0.0),
                }
                values.as_slice()
            }
        }
    }
}

/// Adds pairs in the order of their chunks, whichever threads computed them.
fn total(parts: impl IndexedParallelIterator<Item = [f64; 2]>) -> [f64; 2] {
    parts.collect::<Vec<_>>().iter().fold([0.0; 2], |sum, part| [sum[0] + part[0], sum[1] + part[1]])
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut lanes = [0.0; 4];
    let ((a_quads, a_rest), (b_quads, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_quads.iter().zip(b_quads) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Multigrid {
    fn new(matrix: &Laplacian) -> Self {
        let rows = matrix.rows();
        let inverse = |row| Some(matrix.diagonal(row)).filter(|&sum| sum > 0.0).map_or(0.0, f64::recip);
        Self {
            inverse_diagonal: (0..rows).into_par_iter().with_min_len(CHUNK).map(inverse).collect(),
            solution: vec![0.0; rows],
            residual: vec![0.0; rows],
            direction: vec![0.0; rows],
            product: vec![0.0; rows],
            coarse: Coarse::new(matrix.coarsened()),
        }
    }

    /// `is_done` is given the share of the squared residual that is left, and the residual.
    fn iterate(&mut self, matrix: &Laplacian, iterations: usize, is_done: &dyn Fn(f64, &[f64]) -> bool) {
        let [start, mut overlap] = self.advance(None);
        let mut curvature = f64::INFINITY;
        for _ in 0..iterations {
            self.turn(overlap, curvature);
            let slope;
            [slope, curvature] = self.multiply(matrix);
            if curvature <= 0.0 || !curvature.is_finite() {
                break;
            }
            let size;
            [size, overlap] = self.advance(Some(slope / curvature));
            if is_done(size / start, &self.residual) {
                break;
            }
        }
    }

    /// Steps along the direction, or with `None` starts afresh, and hands the residual down.
    /// Returns the squared residual, and the scaled residual's product with `product`.
    fn advance(&mut self, step: Option<f64>) -> [f64; 2] {
        let chunks = (
            self.solution.par_chunks_mut(CHUNK),
            self.residual.par_chunks_mut(CHUNK),
            self.direction.par_chunks(CHUNK),
            self.product.par_chunks_mut(CHUNK),
            self.inverse_diagonal.par_chunks(CHUNK),
            self.coarse.right_side().par_chunks_mut(CHUNK / FAN),
        );
        total(chunks.into_par_iter().map(|(solution, residual, direction, product, inverse, coarse)| {
            if let Some(step) = step {
                solution.iter_mut().zip(direction).for_each(|(x, p)| *x += step * p);
                residual.iter_mut().zip(&*product).for_each(|(r, q)| *r -= step * q);
            } else {
                solution.fill(0.0);
                product.fill(0.0);
            }
            coarse.iter_mut().zip(residual.chunks(FAN)).for_each(|(sum, group)| *sum = group.iter().sum());
            let mut scaled = [0.0; CHUNK];
            let scaled = &mut scaled[..residual.len()];
            scaled.iter_mut().zip(&*residual).zip(inverse).for_each(|((z, r), d)| *z = r * d);
            [dot(residual, residual), dot(scaled, product)]
        }))
    }

    /// Makes the direction the preconditioned residual, conjugate to the last direction.
    fn turn(&mut self, overlap: f64, curvature: f64) {
        let coarse = self.coarse.solve();
        let groups = (coarse.par_chunks(CHUNK), self.product.par_chunks(CHUNK * FAN)).into_par_iter();
        let [coarse_overlap, _] = total(groups.map(|(coarse, product)| {
            [coarse.iter().zip(product.chunks(FAN)).map(|(z, q)| z * q.iter().sum::<f64>()).sum(), 0.0]
        }));
        let keep = -(overlap + coarse_overlap) / curvature;
        let chunks = (
            self.direction.par_chunks_mut(CHUNK),
            self.residual.par_chunks(CHUNK),
            self.inverse_diagonal.par_chunks(CHUNK),
            coarse.par_chunks(CHUNK / FAN),
        );
        chunks.into_par_iter().for_each(|(direction, residual, inverse, coarse)| {
            for (row, ((p, r), d)) in direction.iter_mut().zip(residual).zip(inverse).enumerate() {
                *p = r * d + coarse[row / FAN] + keep * *p;
            }
        });
    }

    /// Updates `product`, and returns the direction's products with the residual and with it.
    fn multiply(&mut self, matrix: &Laplacian) -> [f64; 2] {
        let (direction, residual) = (&self.direction, &self.residual);
        let chunks = (self.product.par_chunks_mut(CHUNK), matrix.blocks.par_chunks(CHUNK / BLOCK));
        total(chunks.into_par_iter().enumerate().map(|(chunk, (product, blocks))| {
            let rows = chunk * CHUNK..chunk * CHUNK + product.len();
            for ((block, product), first) in
                blocks.iter().zip(product.chunks_mut(BLOCK)).zip(rows.clone().step_by(BLOCK))
            {
                block.multiply(first, direction, product);
            }
            [dot(&direction[rows.clone()], &residual[rows.clone()]), dot(&direction[rows], product)]
        }))
    }
}

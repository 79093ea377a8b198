//! Solves `L x = b` for a graph Laplacian, in time proportional to its size.
//!
//! Flexible conjugate gradients, preconditioned by the diagonal plus a few iterations of the
//! same method on a graph eight times smaller (an additive K-cycle; Notay and Vassilevski, 2008).

use std::borrow::Cow;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rayon::prelude::*;

use super::laplacian::{BLOCK, Laplacian};
use super::order::FAN;
use crate::base::{CHUNK, ConjugateGradients, LinearSystem, add_in_order, dot};

const COARSE_ITERATIONS: usize = 3;
const MAX_ITERATIONS: usize = 300;
/// A graph this small is factorised.
const DIRECT_ROWS: usize = 64;
const _: () = assert!(CHUNK.is_multiple_of(BLOCK));

/// Reduces the residual's norm by the factor `reduction`, and goes on until `is_enough` holds for
/// the residual, or as far as the iteration limit lets it.
/// The right-hand side must sum to zero, and the solution is defined up to a constant.
pub fn solve_laplacian(
    matrix: &Laplacian,
    right_side: Vec<f64>,
    reduction: f64,
    is_enough: impl Fn(&[f64]) -> bool,
) -> Vec<f64> {
    let mut solver = ConjugateGradients::new(right_side);
    let is_done = |left: f64, residual: &[f64]| left <= reduction * reduction && is_enough(residual);
    solver.solve(&mut Multigrid::new(Cow::Borrowed(matrix)), MAX_ITERATIONS, &is_done);
    solver.solution
}

/// One level: its matrix, and the two parts of its preconditioner.
struct Multigrid<'a> {
    matrix: Cow<'a, Laplacian>,
    inverse_diagonal: Vec<f64>,
    coarse: Coarse,
}

enum Coarse {
    Iterative(Box<Multigrid<'static>>, ConjugateGradients),
    Direct { factor: Option<Cholesky<f64, Dyn>>, values: DVector<f64> },
}

impl Coarse {
    fn new(matrix: Laplacian) -> Self {
        let rows = matrix.rows();
        if rows > DIRECT_ROWS {
            let level = Multigrid::new(Cow::Owned(matrix));
            return Self::Iterative(Box::new(level), ConjugateGradients::new(vec![0.0; rows]));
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
            Self::Iterative(_, solver) => &mut solver.residual,
            Self::Direct { values, .. } => values.as_mut_slice(),
        }
    }

    fn solve(&mut self) -> &[f64] {
        match self {
            Self::Iterative(level, solver) => {
                solver.solve(level.as_mut(), COARSE_ITERATIONS, &|left, _| left == 0.0);
                &solver.solution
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

impl<'a> Multigrid<'a> {
    fn new(matrix: Cow<'a, Laplacian>) -> Self {
        let inverse = |row| Some(matrix.diagonal(row)).filter(|&sum| sum > 0.0).map_or(0.0, f64::recip);
        Self {
            inverse_diagonal: (0..matrix.rows()).into_par_iter().with_min_len(CHUNK).map(inverse).collect(),
            coarse: Coarse::new(matrix.coarsened()),
            matrix,
        }
    }

    /// Hands the residual down, and returns the inner product of `product` with the diagonal's
    /// part of the preconditioned residual.
    fn restrict(&mut self, residual: &[f64], product: &[f64]) -> f64 {
        let chunks = (
            residual.par_chunks(CHUNK),
            product.par_chunks(CHUNK),
            self.inverse_diagonal.par_chunks(CHUNK),
            self.coarse.right_side().par_chunks_mut(CHUNK / FAN),
        );
        let [overlap] = add_in_order(chunks.into_par_iter().map(|(residual, product, inverse, coarse)| {
            coarse.iter_mut().zip(residual.chunks(FAN)).for_each(|(sum, group)| *sum = group.iter().sum());
            let mut scaled = [0.0; CHUNK];
            let scaled = &mut scaled[..residual.len()];
            scaled.iter_mut().zip(residual).zip(inverse).for_each(|((z, r), d)| *z = r * d);
            [dot(scaled, product)]
        }));
        overlap
    }
}

impl LinearSystem for Multigrid<'_> {
    /// The preconditioner changes from step to step, so conjugacy is enforced, not assumed.
    fn precondition(
        &mut self,
        residual: &[f64],
        product: &[f64],
        curvature: f64,
    ) -> (f64, impl Fn(usize, f64) -> f64 + Sync) {
        let fine_overlap = self.restrict(residual, product);
        let (coarse, inverse) = (self.coarse.solve(), &self.inverse_diagonal);
        let groups = (coarse.par_chunks(CHUNK), product.par_chunks(CHUNK * FAN)).into_par_iter();
        let [coarse_overlap] = add_in_order(groups.map(|(coarse, product)| {
            [coarse.iter().zip(product.chunks(FAN)).map(|(z, q)| z * q.iter().sum::<f64>()).sum()]
        }));
        let keep = -(fine_overlap + coarse_overlap) / curvature;
        (keep, move |row: usize, residual: f64| residual * inverse[row] + coarse[row / FAN])
    }

    fn multiply(&self, direction: &[f64], residual: &[f64], product: &mut [f64]) -> [f64; 2] {
        let chunks = (product.par_chunks_mut(CHUNK), self.matrix.blocks.par_chunks(CHUNK / BLOCK));
        add_in_order(chunks.into_par_iter().enumerate().map(|(chunk, (product, blocks))| {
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

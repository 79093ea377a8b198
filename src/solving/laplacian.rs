//! A graph Laplacian, stored in blocks of rows that threads fill and multiply independently.

use std::ops::Range;

use rayon::prelude::*;

use super::order::FAN;
use crate::geometry::Label;

/// Rows to a block. Work and sums are split by block, so no result depends on the thread count.
pub const BLOCK: usize = 128;

/// The off-diagonal entries of up to `BLOCK` rows. A column may appear more than once in a row.
#[derive(Clone, Default)]
pub struct RowBlock {
    pub ends: Vec<u32>,
    pub columns: Vec<Label>,
    pub couplings: Vec<f32>,
}

impl RowBlock {
    #[inline(always)]
    pub fn span(&self, row: usize) -> Range<usize> {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        start as usize..self.ends[row] as usize
    }

    pub fn end_row(&mut self) {
        self.ends.push(self.columns.len() as u32);
    }

    /// Sets `product` to these rows of `L x`; `first` is the number of the first row.
    pub fn multiply(&self, first: usize, x: &[f64], product: &mut [f64]) {
        let mut start = 0;
        for ((out, &end), &own) in product.iter_mut().zip(&self.ends).zip(&x[first..]) {
            let span = start..end as usize;
            // Differences keep constants in the null space exactly, despite single precision.
            *out = (self.columns[span.clone()].iter().zip(&self.couplings[span]))
                .map(|(column, &coupling)| f64::from(coupling) * (own - x[column.index()]))
                .sum();
            start = end as usize;
        }
    }
}

/// `(L x)_i = sum over j of coupling_ij (x_i - x_j)`.
#[derive(Clone, Default)]
pub struct Laplacian {
    pub blocks: Vec<RowBlock>,
}

impl Laplacian {
    /// A matrix of zeros.
    pub fn empty(rows: usize) -> Self {
        let block = |first: usize| RowBlock { ends: vec![0; BLOCK.min(rows - first)], ..RowBlock::default() };
        Self { blocks: (0..rows).step_by(BLOCK).map(block).collect() }
    }

    pub fn rows(&self) -> usize {
        self.blocks.last().map_or(0, |last| (self.blocks.len() - 1) * BLOCK + last.ends.len())
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[Label], &[f32]) {
        let block = &self.blocks[row / BLOCK];
        let span = block.span(row % BLOCK);
        (&block.columns[span.clone()], &block.couplings[span])
    }

    pub fn diagonal(&self, row: usize) -> f64 {
        self.row(row).1.iter().map(|&coupling| f64::from(coupling)).sum()
    }

    /// The Laplacian of the graph in which each run of `FAN` rows is merged into one.
    pub fn coarsened(&self) -> Self {
        let (rows, groups) = (self.rows(), self.rows().div_ceil(FAN));
        let merge = |number: usize| {
            let mut block = RowBlock::default();
            // Where a column was last put. A stale or clashing entry only repeats a column.
            let mut places = [0_u32; 256];
            for group in number * BLOCK..groups.min((number + 1) * BLOCK) {
                let start = block.columns.len();
                for row in group * FAN..rows.min((group + 1) * FAN) {
                    let (columns, couplings) = self.row(row);
                    for (column, &coupling) in columns.iter().zip(couplings) {
                        let other = column.index() / FAN;
                        if other == group {
                            continue;
                        }
                        let (label, place) = (Label::new(other as u32, 0), &mut places[other % 256]);
                        if *place as usize >= start && block.columns.get(*place as usize) == Some(&label) {
                            block.couplings[*place as usize] += coupling;
                        } else {
                            *place = block.columns.len() as u32;
                            block.columns.push(label);
                            block.couplings.push(coupling);
                        }
                    }
                }
                block.end_row();
            }
            block.columns.shrink_to_fit();
            block.couplings.shrink_to_fit();
            block
        };
        Self { blocks: (0..groups.div_ceil(BLOCK)).into_par_iter().map(merge).collect() }
    }
}

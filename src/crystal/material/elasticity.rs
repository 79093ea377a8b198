//! Elastic stiffness.

use nalgebra::Matrix6;

use crate::crystal::orientation::Orientation;
use crate::crystal::symmetry::{Laue, Symmetry};

/// The textbook's number for each row.
const TEXTBOOK: [usize; 6] = [1, 2, 3, 6, 5, 4];

/// In Abaqus's order 11, 22, 33, 12, 13, 23, for engineering shear strains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stiffness(pub Matrix6<f64>);

impl Stiffness {
    /// The pair of axes of each row.
    pub const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

    /// From the textbook constants of a crystal whose main axis is z.
    pub fn tetragonal([c11, c12, c13, c33, c44, c66]: [f64; 6]) -> Self {
        let mut matrix = Matrix6::from_diagonal(&[c11, c11, c33, c66, c44, c44].into());
        for (row, column, value) in [(0, 1, c12), (0, 2, c13), (1, 2, c13)] {
            (matrix[(row, column)], matrix[(column, row)]) = (value, value);
        }
        Self(matrix)
    }

    /// The suffix of the textbook constant at a place, such as 44 for the last.
    pub fn suffix(row: usize, column: usize) -> usize {
        let [a, b] = [row, column].map(|place| TEXTBOOK[place]);
        10 * a.min(b) + a.max(b)
    }

    /// The textbook constant that has this suffix.
    pub fn constant(&self, suffix: usize) -> f64 {
        // The renumbering is its own inverse.
        self.0[(TEXTBOOK[suffix / 10 - 1] - 1, TEXTBOOK[suffix % 10 - 1] - 1)]
    }

    /// Whether no rotation of a Laue group changes it.
    pub fn has_symmetry(&self, laue: Laue) -> bool {
        let is_kept =
            |&rotation: &Orientation| (self.in_sample(rotation).0 - self.0).amax() < 1e-9 * self.0.amax();
        Symmetry::new(laue).rotations.iter().all(is_kept)
    }

    pub fn is_isotropic(&self) -> bool {
        self.has_symmetry(Laue::Cubic) && self.has_symmetry(Laue::Hexagonal)
    }

    /// The upper triangle of the first rows, column by column.
    pub fn triangle(self, rows: usize) -> impl Iterator<Item = f64> {
        (0..rows).flat_map(move |column| (0..=column).map(move |row| self.0[(row, column)]))
    }

    pub fn is_stable(&self) -> bool {
        self.0.cholesky().is_some()
    }

    /// The compliance of a stiffness, or the reverse. `None` unless it is stable.
    pub fn inverse(&self) -> Option<Self> {
        self.0.cholesky().map(|factor| Self(factor.inverse()))
    }

    /// This crystal's stiffness in the sample's axes.
    pub fn in_sample(&self, orientation: Orientation) -> Self {
        let r = orientation.matrix().transpose();
        let bond = Matrix6::from_fn(|row, column| {
            let ((i, j), (k, l)) = (Self::PAIRS[row], Self::PAIRS[column]);
            r[(i, k)] * r[(j, l)] + if k == l { 0.0 } else { r[(i, l)] * r[(j, k)] }
        });
        Self(bond * self.0 * bond.transpose())
    }

    /// The same response when the out-of-plane shear stresses vanish, with no coupling left to
    /// them. A solver's plane-stress element then has only 33 to condense, and gets it right.
    pub fn without_out_of_plane_shear(&self) -> Self {
        let mut matrix = self.0;
        for pivot in [5, 4] {
            let (column, diagonal) = (matrix.column(pivot).into_owned(), matrix[(pivot, pivot)]);
            matrix -= column * column.transpose() / diagonal;
            matrix.row_mut(pivot).fill(0.0);
            matrix.column_mut(pivot).fill(0.0);
            matrix[(pivot, pivot)] = diagonal;
        }
        Self(matrix)
    }

    /// Young's modulus and Poisson's ratio of a random aggregate, by Hill's average.
    pub fn hill_constants(&self) -> [f64; 2] {
        let (bulk, shear) = (self.0.fixed_view::<3, 3>(0, 0).sum() / 9.0, self.shear_modulus());
        let (bulk, shear) = self.inverse().map_or((bulk, shear), |Self(compliance)| {
            let (normal, all) =
                (compliance.fixed_view::<3, 3>(0, 0).trace(), compliance.fixed_view::<3, 3>(0, 0).sum());
            let reuss = 15.0 / (6.0 * normal - 2.0 * all + 3.0 * (compliance.trace() - normal));
            (0.5 * (bulk + 1.0 / all), 0.5 * (shear + reuss))
        });
        [9.0 * bulk * shear / (3.0 * bulk + shear), (3.0 * bulk - 2.0 * shear) / (6.0 * bulk + 2.0 * shear)]
    }

    /// The shear modulus of a random aggregate, by Voigt's average.
    pub fn shear_modulus(&self) -> f64 {
        let c = &self.0;
        let (normal, cross) = (c[(0, 0)] + c[(1, 1)] + c[(2, 2)], c[(0, 1)] + c[(0, 2)] + c[(1, 2)]);
        (normal - cross + 3.0 * (c[(3, 3)] + c[(4, 4)] + c[(5, 5)])) / 15.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rotated_copper_matches_calculix() {
        let copper = Stiffness::tetragonal([168.4, 121.4, 121.4, 168.4, 75.4, 75.4]);
        let rotated = copper.in_sample(Orientation::from_euler([30.0, 40.0, 50.0])).0;
        let first_row = [199.5332, 112.9646, 98.7022, 3.7386, 28.7057, 0.0930];
        assert!(rotated.row(0).iter().zip(first_row).all(|(a, b)| (a - b).abs() < 1e-4));
        assert!((rotated[(3, 5)] + 17.1063).abs() < 1e-4 && (rotated[(5, 5)] - 39.1698).abs() < 1e-4);
    }
}

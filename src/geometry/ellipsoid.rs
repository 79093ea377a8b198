//! Symmetric matrices that stand for ellipsoids. In 2D only their upper left blocks count.

use nalgebra::Matrix3;

use super::point::Vec3;

/// The matrix with a function applied to its eigenvalues. In 2D its last row and column become
/// those of the identity.
pub fn map_eigenvalues(dim: usize, matrix: &Matrix3<f64>, function: impl Fn(f64) -> f64) -> Matrix3<f64> {
    let size = matrix.view((0, 0), (dim, dim)).amax().max(f64::MIN_POSITIVE);
    let mut mapped = Matrix3::identity();
    if dim == 2 {
        let mut eigen = (matrix.fixed_view::<2, 2>(0, 0) / size).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = function(*value * size));
        mapped.fixed_view_mut::<2, 2>(0, 0).copy_from(&eigen.recompose());
    } else {
        let mut eigen = (matrix / size).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = function(*value * size));
        mapped = eigen.recompose();
    }
    (mapped + mapped.transpose()) * 0.5
}

/// The matrix times a factor. In 2D its last row and column become those of the identity.
pub fn scaled_block(dim: usize, matrix: &Matrix3<f64>, factor: f64) -> Matrix3<f64> {
    Matrix3::from_fn(|row, column| {
        if row.max(column) < dim { matrix[(row, column)] * factor } else { f64::from(row == column) }
    })
}

/// The geometric mean of the eigenvalues.
pub fn mean_eigenvalue(dim: usize, matrix: &Matrix3<f64>) -> f64 {
    let size = matrix.view((0, 0), (dim, dim)).amax();
    size * libm::pow(scaled_block(dim, matrix, 1.0 / size).determinant(), 1.0 / dim as f64)
}

/// The matrix, scaled to a determinant of 1.
pub fn unimodular(dim: usize, matrix: &Matrix3<f64>) -> Matrix3<f64> {
    scaled_block(dim, matrix, 1.0 / mean_eigenvalue(dim, matrix))
}

/// The axes of the ellipsoid with these central second moments, over the shortest, from the longest
/// down. In 2D the third is 1.
pub fn axis_ratios(dim: usize, second: &Matrix3<f64>) -> [f64; 3] {
    let second =
        Matrix3::from_fn(|row, column| if row.max(column) < dim { second[(row, column)] } else { 0.0 });
    let mut moments: [f64; 3] = (second / second.trace()).symmetric_eigenvalues().into();
    moments.sort_by(|a, b| b.total_cmp(a));
    [0, 1, 2].map(|axis| (moments[axis.min(dim - 1)] / moments[dim - 1]).sqrt())
}

/// The places of a symmetric matrix's entries 11, 12, 13, 22, 23 and 33, with their names in a table.
pub const METRIC_ENTRIES: [(&str, (usize, usize)); 6] =
    [("a11", (0, 0)), ("a12", (0, 1)), ("a13", (0, 2)), ("a22", (1, 1)), ("a23", (1, 2)), ("a33", (2, 2))];

pub fn symmetric_matrix([xx, xy, xz, yy, yz, zz]: [f64; 6]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
}

/// `None` if there are none.
pub fn mean_ratios(ratios: impl Iterator<Item = [f64; 3]>) -> Option<[f64; 3]> {
    let (sum, count) =
        ratios.fold((Vec3::zeros(), 0.0), |(sum, count), ratios| (sum + Vec3::from(ratios), count + 1.0));
    (count > 0.0).then(|| (sum / count).into())
}

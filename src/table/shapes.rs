//! The matrices and the ellipses of a table.

use nalgebra::Matrix3;

use super::sheet::{ColumnValues, Roles, Sheet};
use crate::base::{Error, Result};
use crate::crystal::{AngleUnit, FULL_TURN, Orientation};
use crate::geometry::{METRIC_ENTRIES, Vec3, axis_ratios, scaled_block, symmetric_matrix};

/// The longest axis of a matrix's ellipsoid over its shortest.
const MAX_METRIC_ASPECT: f64 = 1000.0;

/// The matrix A of each row, if the table has one.
pub fn metrics_in(
    sheet: &Sheet,
    roles: &Roles,
    values: &mut ColumnValues,
) -> Result<Option<Vec<Matrix3<f64>>>> {
    let given: Vec<&str> =
        METRIC_ENTRIES.iter().map(|entry| entry.0).filter(|name| roles.has(name)).collect();
    let dim = match given[..] {
        [] => return Ok(None),
        ["a11", "a12", "a22"] => 2,
        [_, _, _, _, _, _] => 3,
        _ => {
            return Err(
                sheet.error("a matrix needs the columns a11, a12 and a22, and in 3D also a13, a23 and a33")
            );
        }
    };
    let columns = METRIC_ENTRIES.map(|(name, _)| values.take(name));
    let metric = |(row, &line): (usize, &u32)| {
        let metric = symmetric_matrix(std::array::from_fn(|at| {
            columns[at].as_ref().map_or(0.0, |column| column[row])
        }));
        let fault = |cause: String| Err(Error::at_line(&sheet.path, line as usize, cause));
        if !(1e-60..1e60).contains(&metric.amax())
            || scaled_block(dim, &metric, 1.0 / metric.amax()).cholesky().is_none()
        {
            return fault("the matrix is not positive definite, so it describes no ellipsoid".into());
        }
        // The last entry of a 2D result is 1, whatever the scale of the others.
        let is_plane = metric.m13 == 0.0 && metric.m23 == 0.0 && metric.m33 == 1.0;
        match axis_ratios(if is_plane { 2 } else { dim }, &metric)[0] {
            aspect if aspect <= MAX_METRIC_ASPECT => Ok(metric),
            aspect => fault(format!(
                "the matrix has an aspect of {aspect:.0}, which is beyond the limit of {MAX_METRIC_ASPECT}"
            )),
        }
    };
    values.lines.iter().enumerate().map(metric).collect::<Result<_>>().map(Some)
}

/// The second moments of each row's ellipse, with a determinant of 1, if the table has its axes and their angle.
pub fn ellipses_in(
    sheet: &Sheet,
    roles: &Roles,
    values: &mut ColumnValues,
    assumptions: &mut Vec<String>,
) -> Option<Vec<Matrix3<f64>>> {
    let stated =
        sheet.names[roles.column("angle").filter(|_| roles.has("major") && roles.has("minor"))?].angle;
    let (major, minor, angles) = (values.take("major")?, values.take("minor")?, values.take("angle")?);
    let is_radians = stated.map_or_else(
        || angles.iter().all(|angle| angle.abs() <= FULL_TURN),
        |unit| unit == AngleUnit::Radians,
    );
    assumptions.push(format!(
        "an ellipse's angle goes from x towards y, in {}",
        if is_radians { "radians" } else { "degrees" }
    ));
    let ellipse = |row: usize| {
        // A grain of one row of points has no width.
        let ratio = Some(major[row] / minor[row])
            .filter(|&ratio| ratio > 0.0)
            .map_or(1.0, |ratio| ratio.clamp(0.05, 20.0));
        let turn =
            Orientation::about(Vec3::z(), if is_radians { angles[row] } else { angles[row].to_radians() })
                .matrix();
        turn.transpose() * Matrix3::from_diagonal(&Vec3::new(ratio, 1.0 / ratio, 1.0)) * turn
    };
    Some((0..angles.len()).map(ellipse).collect())
}

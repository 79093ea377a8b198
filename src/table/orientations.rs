//! A table's orientations, from any of their forms into Bunge degrees.

use std::path::Path;

use nalgebra::Matrix3;

use super::options::{Column, ReadOptions};
use super::roles::Roles;
use super::sheet::Sheet;
use super::values::ColumnValues;
use crate::base::{Error, Result};
use crate::crystal::{AngleUnit, Euler, FULL_TURN, HexagonalX, Orientation, from_dream3d_quaternion};

type Conversion = fn(&[f64]) -> std::result::Result<Orientation, &'static str>;

const EULER: [&str; 3] = ["phi1", "Phi", "phi2"];

/// The other forms: their columns, what they are taken to be, and their conversion.
const FORMS: [(&[&str], &str, Conversion); 4] = [
    (&["qw", "qx", "qy", "qz"], "quaternions are those of DAMASK and MTEX", |q| {
        unit_quaternion([q[0], q[1], q[2], q[3]])
    }),
    (&["quats0", "quats1", "quats2", "quats3"], "quaternions are DREAM.3D's, scalar last", |q| {
        unit_quaternion(from_dream3d_quaternion(q))
    }),
    (&["r1", "r2", "r3"], "Rodrigues vectors turn the sample's axes into the crystal's", |r| {
        Ok(Orientation::from_quaternion([1.0, r[0], r[1], r[2]]))
    }),
    (
        &["g11", "g12", "g13", "g21", "g22", "g23", "g31", "g32", "g33"],
        "matrices are Bunge's g, from sample to crystal",
        |g| {
            let g = Matrix3::from_row_slice(g);
            let is_rotation =
                (g * g.transpose() - Matrix3::identity()).amax() < 0.02 && g.determinant() > 0.0;
            if is_rotation { Ok(Orientation::from_matrix(&g)) } else { Err("the matrix is not a rotation") }
        },
    ),
];

fn unit_quaternion(q: [f64; 4]) -> std::result::Result<Orientation, &'static str> {
    let square: f64 = q.iter().map(|part| part * part).sum();
    if (square - 1.0).abs() < 0.02 {
        Ok(Orientation::from_quaternion(q))
    } else {
        Err("the quaternion does not have unit length")
    }
}

/// The orientations in the first form that the table has all the columns of.
pub fn convert(
    sheet: &Sheet,
    roles: &Roles,
    values: &mut ColumnValues,
    options: &ReadOptions,
    assumptions: &mut Vec<String>,
) -> Result<Option<Vec<Euler>>> {
    let is_chosen = |names: &[&str]| names.iter().any(|name| options.columns.contains_key(*name));
    let is_complete = |names: &[&str]| names.iter().all(|name| roles.has(name));
    let form = FORMS.iter().filter(|form| is_complete(form.0)).min_by_key(|form| !is_chosen(form.0));
    if is_complete(&EULER) && !form.is_some_and(|form| is_chosen(form.0)) {
        let [a, b, c] = EULER.map(|name| values.take(name).unwrap_or_default());
        let angles = (0..a.len()).map(|row| [a[row], b[row], c[row]]).collect();
        return in_degrees(
            sheet,
            &values.lines,
            angles,
            options.angles.or(roles.angle_unit(sheet)),
            assumptions,
        )
        .map(Some);
    }
    let Some(&(names, meaning, conversion)) = form else {
        let partial = FORMS
            .iter()
            .map(|form| form.0)
            .chain([&EULER[..]])
            .find(|names| names.iter().filter(|name| roles.has(name)).count() > 1);
        return partial.map_or(Ok(None), |names| {
            Err(sheet.error(format!("an orientation needs all of the columns {}", names.join(", "))))
        });
    };
    assumptions.push(meaning.into());
    let columns: Vec<Vec<f64>> = names.iter().filter_map(|name| values.take(name)).collect();
    let convert_row = |(row, &line): (usize, &u32)| {
        let numbers: Vec<f64> = columns.iter().map(|column| column[row]).collect();
        conversion(&numbers)
            .map(Orientation::euler)
            .map_err(|cause| Error::at_line(&sheet.path, line as usize, cause))
    };
    values.lines.iter().enumerate().map(convert_row).collect::<Result<_>>().map(Some)
}

fn in_degrees(
    sheet: &Sheet,
    lines: &[u32],
    mut angles: Vec<Euler>,
    stated: Option<AngleUnit>,
    assumptions: &mut Vec<String>,
) -> Result<Vec<Euler>> {
    let first_above = |limit: f64| angles.iter().position(|row| row.iter().any(|angle| angle.abs() > limit));
    let unit = match stated {
        Some(unit) => unit,
        None if first_above(FULL_TURN).is_some() || first_above(0.0).is_none() => AngleUnit::Degrees,
        None => {
            return Err(sheet.error(
                "no angle is above 2 pi, so they may be degrees or radians. Set `angles: degrees` or \
             `angles: radians`, or name the columns like `phi1_deg`",
            ));
        }
    };
    let (name, limit) = if unit == AngleUnit::Degrees { ("degrees", 360.5) } else { ("radians", FULL_TURN) };
    if let Some(row) = first_above(limit) {
        return Err(Error::at_line(
            &sheet.path,
            lines[row] as usize,
            format!("an angle is more than a full turn, in {name}"),
        ));
    }
    if unit == AngleUnit::Radians {
        angles.iter_mut().for_each(|row| *row = row.map(f64::to_degrees));
    }
    assumptions.push(format!("Euler angles are Bunge's, in {name}"));
    Ok(angles)
}

/// Orientations kept in a file of their own. Three columns with no known names are Euler angles.
pub fn read_file(
    path: &Path,
    rows: usize,
    options: &ReadOptions,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Euler>> {
    let mut options = ReadOptions { columns: Default::default(), ..options.clone() };
    let sheet = Sheet::read(path, &options, warnings)?;
    if sheet.names.len() == 3 && !sheet.names.iter().any(|name| name.is_known()) {
        options.columns =
            EULER.iter().zip(1..).map(|(role, number)| (role.to_string(), Column::Number(number))).collect();
    }
    let roles = Roles::assign(&sheet, &options.columns, warnings)?;
    let mut values = ColumnValues::read(&sheet, &roles, options.decimal, warnings)?;
    match convert(&sheet, &roles, &mut values, &options, assumptions)? {
        Some(orientations) if orientations.len() == rows => Ok(orientations),
        Some(orientations) => {
            Err(Error::in_file(path, format!("has {} orientations, for {rows} grains", orientations.len())))
        }
        None => Err(sheet.error("no columns hold an orientation")),
    }
}

/// A table names no vendor, so its frames change only on request.
pub fn change_frames(orientations: &mut [Euler], options: &ReadOptions, assumptions: &mut Vec<String>) {
    if options.hexagonal_x == Some(HexagonalX::AStar) {
        orientations.iter_mut().for_each(|euler| euler[2] = (euler[2] - 30.0).rem_euclid(360.0));
        assumptions.push(
            "every crystal is hexagonal, with x along a* in the file, so 30 degrees were taken from phi2"
                .into(),
        );
    }
    if let Some(frame) = options.frame.rotation() {
        orientations.iter_mut().for_each(|euler| *euler = (frame * Orientation::from_euler(*euler)).euler());
    }
    assumptions.push(options.frame.assumption());
}

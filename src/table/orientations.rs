//! A table's orientations, from any of their forms into Bunge degrees.

use std::collections::BTreeMap;
use std::path::Path;

use nalgebra::Matrix3;

use super::options::{Column, ReadOptions};
use super::sheet::{ColumnValues, Roles, Sheet};
use crate::base::{Error, Result};
use crate::crystal::{
    AngleUnit, Euler, FULL_TURN, HexagonalX, Lattice, Orientation, from_dream3d_quaternion,
};

/// From the numbers of one form, or why they are none.
pub type Conversion = fn(&[f64]) -> std::result::Result<Orientation, &'static str>;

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
        rotation_matrix,
    ),
];

pub fn unit_quaternion(q: [f64; 4]) -> std::result::Result<Orientation, &'static str> {
    let square: f64 = q.iter().map(|part| part * part).sum();
    if (square - 1.0).abs() < 0.02 {
        Ok(Orientation::from_quaternion(q))
    } else {
        Err("the quaternion does not have unit length")
    }
}

/// Bunge's g, row by row.
pub fn rotation_matrix(g: &[f64]) -> std::result::Result<Orientation, &'static str> {
    let g = Matrix3::from_row_slice(g);
    let is_rotation = (g * g.transpose() - Matrix3::identity()).amax() < 0.02 && g.determinant() > 0.0;
    if is_rotation { Ok(Orientation::from_matrix(&g)) } else { Err("the matrix is not a rotation") }
}

/// The orientations in the first form that the table has all the columns of.
pub fn orientations_in(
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
        let degrees = in_degrees(
            sheet,
            &values.lines,
            angles,
            options.angles.or(roles.angle_unit(sheet)),
            assumptions,
        )?;
        return Ok(Some(degrees.into_iter().map(|euler| sheet.convention.to_bunge(euler)).collect()));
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
    assumptions.push(format!("Euler angles are {:?}'s, in {name}", sheet.convention));
    Ok(angles)
}

/// The roles of the columns of a list of orientations that has no header, by their number and
/// their values. Neper's files hold Rodrigues vectors unless they were asked for another form.
pub fn roles_of_bare_list(sheet: &Sheet, warnings: &mut Vec<String>) -> Result<BTreeMap<String, Column>> {
    let (rows, is_neper) = (sheet.first_rows(), has_neper_extension(&sheet.path));
    let are_unit =
        rows.iter().all(|row| (row.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 0.02);
    let large = rows.iter().filter(|row| row.iter().any(|value| value.abs() > FULL_TURN)).count();
    let are_degrees =
        2 * large > rows.len() && rows.iter().flatten().all(|value| (0.0..=360.5).contains(value));
    let names: &[&str] = match sheet.names.len() {
        3 if is_neper && !are_degrees => FORMS[2].0,
        3 => &EULER,
        4 if are_unit => FORMS[0].0,
        4 if !is_neper => &["phi1", "Phi", "phi2", "weight"],
        9 => FORMS[3].0,
        width => {
            return Err(sheet.error(format!("has {width} columns with no known names. Say which hold what, as in `columns: {{phi1: 1, Phi: 2, phi2: 3}}`")));
        }
    };
    if is_neper && names == EULER || names.contains(&"weight") {
        warnings.push(format!(
            "{} names no columns, and they were taken for {}",
            sheet.path.display(),
            names.join(", ")
        ));
    }
    Ok(names.iter().zip(1..).map(|(role, number)| (role.to_string(), Column::Number(number))).collect())
}

pub fn has_neper_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ori"))
}

/// What is known of the crystal axes of a table's orientations. They matter only to hexagonal crystals.
#[derive(Clone, Copy, Debug, Default)]
pub struct CrystalAxes {
    pub hexagonal_x: Option<HexagonalX>,
    /// Why x may not be along a.
    pub doubt: Option<&'static str>,
}

impl CrystalAxes {
    /// Whether the orientations of a phase have x along a*. One of no known material is taken to be hexagonal if the user has said so.
    pub fn has_a_star(self, lattice: Option<Lattice>, warnings: &mut Vec<String>) -> bool {
        if let Some(doubt) = self
            .doubt
            .filter(|_| self.hexagonal_x.is_none() && lattice.is_some_and(Lattice::has_hexagonal_axes))
        {
            warnings.push(format!("{doubt}. Set `hexagonal_x`"));
        }
        self.hexagonal_x == Some(HexagonalX::AStar) && lattice.is_none_or(Lattice::has_hexagonal_axes)
    }
}

/// Weighted orientations are resampled into this many.
const TEXTURE_SAMPLES: usize = 40_000;

/// Orientations that each stand for the same share, from those with these shares.
pub fn resampled(weighted: &[(Orientation, f64)]) -> Vec<Orientation> {
    let (total, mut reached) = (weighted.iter().map(|entry| entry.1).sum::<f64>(), 0.0_f64);
    let copies = |&(orientation, share): &(Orientation, f64)| {
        let before = reached.round() as usize;
        reached += share / total * TEXTURE_SAMPLES as f64;
        std::iter::repeat_n(orientation, reached.round() as usize - before)
    };
    weighted.iter().flat_map(copies).collect()
}

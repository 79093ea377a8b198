//! A table's sizes, positions, orientations and phases.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use nalgebra::Matrix3;

use super::dialects::{is_from_oxford, oim_phase_names};
use super::options::ReadOptions;
use super::orientations::{CrystalAxes, has_neper_extension, orientations_in, roles_of_bare_list};
use super::shapes::{ellipses_in, metrics_in};
use super::sheet::{ColumnValues, Roles, Sheet};
use crate::base::{Error, Result};
use crate::crystal::{Euler, HexagonalX, Orientation};
use crate::geometry::{Unit, Vec3, ball_volume};

/// What a table gives as a grain's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SizeKind {
    Volume,
    Area,
    Diameter,
    Radius,
}

impl SizeKind {
    const ALL: [Self; 4] = [Self::Volume, Self::Area, Self::Diameter, Self::Radius];

    pub fn name(self) -> &'static str {
        ["volume", "area", "diameter", "radius"][self as usize]
    }
}

#[derive(Default)]
pub struct GrainTable {
    pub path: PathBuf,
    /// The line of each row in the file.
    pub lines: Vec<u32>,
    pub columns: usize,
    /// What its column of labels calls each row, if that was asked for.
    pub labels: Option<Vec<f64>>,
    /// `None` if no column was recognised as a size.
    pub sizes: Option<(SizeKind, Vec<f64>)>,
    pub positions: Option<Vec<Vec3>>,
    pub has_z: bool,
    /// Whether its sizes are those of plane sections, even if they are diameters.
    pub is_section: bool,
    /// In the file's own crystal axes.
    pub orientations: Option<Vec<Euler>>,
    pub axes: CrystalAxes,
    /// The matrix of each anisotropic cell.
    pub metrics: Option<Vec<Matrix3<f64>>>,
    /// The second moments of each grain, on any scale.
    pub spreads: Option<Vec<Matrix3<f64>>>,
    /// Whether it has columns that were given no role.
    pub has_idle_columns: bool,
    /// Of orientations, or of Laguerre cells. Beside sizes, only if `columns` asks for them.
    pub weights: Option<Vec<f64>>,
    /// The positions of the rows that were left out for having no crystal.
    pub unindexed: Vec<Vec3>,
    /// The names of the phases, and each row's index into them.
    pub phases: Option<(Vec<String>, Vec<u32>)>,
    /// The names that the header gives to phase numbers.
    pub phase_names: HashMap<i32, String>,
    /// Whether each grain touches the edge of the measurement.
    pub at_edge: Option<Vec<bool>>,
    /// Of all lengths, if the header or the options give it.
    pub unit: Option<Unit>,
    pub assumptions: Vec<String>,
}

impl GrainTable {
    pub fn read(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        Self::read_as(path, options, has_neper_extension(path), warnings)
    }

    /// A file that must have orientations, and need name no columns.
    pub fn read_orientations(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let table = Self::read_as(path, options, true, warnings)?;
        if table.orientations.is_none() {
            return Err(Error::in_file(
                path,
                "no columns hold an orientation. Say which do, as in `columns: {phi1: 2, Phi: 3, phi2: 4}`",
            ));
        }
        Ok(table)
    }

    fn read_as(
        path: &Path,
        options: &ReadOptions,
        is_orientation_list: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let sheet = Sheet::read(path, options, warnings)?;
        let is_implied = is_orientation_list && options.columns.is_empty() && sheet.is_bare();
        let chosen = if is_implied { roles_of_bare_list(&sheet, warnings)? } else { options.columns.clone() };
        let mut roles = Roles::assign(&sheet, &chosen, warnings)?;
        let has_size = SizeKind::ALL.iter().any(|kind| roles.has(kind.name()));
        roles.0.retain(|role| role.0 != "weight" || !has_size || chosen.contains_key("weight"));
        if options.reads_labels {
            roles.0.extend(
                sheet.names.iter().position(|name| name.is_identifier()).map(|column| ("label", column)),
            );
        }
        let mut values = ColumnValues::read(&sheet, &roles, options.decimal, warnings)?;
        let size_kind = SizeKind::ALL.into_iter().filter(|kind| roles.has(kind.name()));
        let size_kind = size_kind.min_by_key(|kind| !chosen.contains_key(kind.name()));
        let lengths = size_kind.map(SizeKind::name).into_iter().chain(["x", "y", "z"]);
        let unit = options.unit.map_or_else(|| roles.length_unit(&sheet, lengths), |unit| Ok(Some(unit)))?;
        let mut assumptions = sheet.assumptions.clone();

        let sizes = size_kind.and_then(|kind| Some((kind, values.take(kind.name())?)));
        if let Some((kind, sizes)) = &sizes
            && let Some(row) = sizes.iter().position(|&size| size <= 0.0)
        {
            let message = format!("the {} is {}, and must be above zero", kind.name(), sizes[row]);
            return Err(Error::at_line(path, values.lines[row] as usize, message));
        }
        let has_z = roles.has("z");
        let positions = match (values.take("x"), values.take("y"), values.take("z")) {
            (None, None, None) => None,
            (Some(x), Some(y), z) => Some(
                (0..x.len())
                    .map(|row| Vec3::new(x[row], y[row], z.as_ref().map_or(0.0, |z| z[row])))
                    .collect(),
            ),
            _ => return Err(sheet.error("a position needs columns for both x and y")),
        };
        let orientations = match &options.orientations {
            Some(other) => {
                Some(orientations_beside(other, values.lines.len(), options, &mut assumptions, warnings)?)
            }
            None => orientations_in(&sheet, &roles, &mut values, options, &mut assumptions)?
                .map(|found| in_map_frame(found, options, &mut assumptions)),
        };
        let (weights, labels) = (values.take("weight"), values.take("label"));
        let (metrics, spreads) = (
            metrics_in(&sheet, &roles, &mut values)?,
            ellipses_in(&sheet, &roles, &mut values, &mut assumptions),
        );
        let at_edge = values.take("edge").map(|flags| flags.iter().map(|&flag| flag != 0.0).collect());
        let has_idle_columns = roles.warn_of_unused(&sheet, |role| !values.holds(role), warnings);
        let (lines, phases, columns) = (values.lines, values.phases, sheet.names.len());
        Ok(Self {
            path: path.to_owned(),
            lines, columns, labels, sizes,
            positions,
            has_z,
            is_section: sheet.is_section,
            orientations,
            axes: CrystalAxes {
                hexagonal_x: options.hexagonal_x,
                doubt: is_from_oxford(&sheet.names).then_some("the table may be Oxford's, whose hexagonal crystals have x along a*, 30 degrees from the a that was taken"),
            },
            has_idle_columns,
            metrics,
            spreads,
            weights,
            unindexed: values.unindexed,
            phases,
            phase_names: oim_phase_names(sheet.preamble()),
            at_edge,
            unit,
            assumptions,
        })
    }

    pub fn sizes(&self) -> Result<(SizeKind, &[f64])> {
        let advice = "no column is named volume, area, diameter or radius. Name one, or say which it is, \
             as in `columns: {area: 4}`";
        let (kind, sizes) = self.sizes.as_ref().ok_or_else(|| Error::in_file(&self.path, advice))?;
        Ok((*kind, sizes))
    }

    /// 2 or 3, as far as the columns tell.
    pub fn dim(&self) -> usize {
        let lacks_z = self
            .positions
            .as_ref()
            .is_some_and(|positions| !self.has_z || positions.iter().all(|position| position.z == 0.0));
        if lacks_z || matches!(self.sizes, Some((SizeKind::Area, _))) { 2 } else { 3 }
    }

    /// What each row stands for in a texture: its weight, or else its size.
    pub fn shares(&self) -> Result<Option<Vec<f64>>> {
        let Some(weights) = &self.weights else {
            return self.sizes.as_ref().map(|_| self.volumes(self.measured_dim(), Unit::Um)).transpose();
        };
        if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
            return Err(Error::at_line(&self.path, self.lines[row] as usize, "the weight is below zero"));
        }
        if !weights.iter().sum::<f64>().is_normal() {
            return Err(Error::in_file(&self.path, "the weights are all zero, or too large"));
        }
        Ok(Some(weights.clone()))
    }

    /// The dimensions of the measurement that it comes from.
    pub fn measured_dim(&self) -> usize {
        if self.is_section && !self.has_z && !matches!(self.sizes, Some((SizeKind::Volume, _))) {
            2
        } else {
            self.dim()
        }
    }

    /// How many of `unit` make one of the table's unit of length.
    pub fn scale_to(&self, unit: Unit) -> f64 {
        self.unit.map_or(1.0, |own| own.convert(1.0, unit))
    }

    /// Each grain's volume, or area in 2D.
    pub fn volumes(&self, dim: usize, unit: Unit) -> Result<Vec<f64>> {
        let (kind, sizes) = self.sizes()?;
        if (kind, dim) == (SizeKind::Area, 3) {
            return Err(Error::in_file(
                &self.path,
                "has areas, and the job is 3D. Make the job 2D, or give the table under `ebsd`, \
                     which estimates 3D sizes",
            ));
        }
        let scale = (0..dim).fold(1.0, |scale, _| scale * self.scale_to(unit));
        let volume = |&size: &f64| match kind {
            SizeKind::Volume | SizeKind::Area => scale * size,
            SizeKind::Diameter => scale * ball_volume(dim, size),
            SizeKind::Radius => scale * ball_volume(dim, 2.0 * size),
        };
        Ok(sizes.iter().map(volume).collect())
    }
}

/// Orientations kept in a file of their own, one for each row.
fn orientations_beside(
    path: &Path,
    rows: usize,
    options: &ReadOptions,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Euler>> {
    let options = ReadOptions { columns: Default::default(), orientations: None, ..options.clone() };
    let table = GrainTable::read_orientations(path, &options, warnings)?;
    if table.lines.len() != rows {
        return Err(Error::in_file(
            path,
            format!("has {} orientations, for {rows} grains", table.lines.len()),
        ));
    }
    assumptions.extend(table.assumptions);
    Ok(table.orientations.unwrap_or_default())
}

/// A table names no vendor, so its frames change only on request.
fn in_map_frame(
    mut orientations: Vec<Euler>,
    options: &ReadOptions,
    assumptions: &mut Vec<String>,
) -> Vec<Euler> {
    if let Some(frame) = options.frame.rotation() {
        orientations.iter_mut().for_each(|euler| *euler = (frame * Orientation::from_euler(*euler)).euler());
    }
    assumptions.push(options.frame.assumption());
    assumptions.push(match options.hexagonal_x {
        Some(HexagonalX::AStar) => {
            "any hexagonal crystals have x along a* in the file, so 30 degrees were taken from their phi2"
                .into()
        }
        _ => "any hexagonal crystals have x along a (`hexagonal_x: a`); in Oxford's tables it is along a*"
            .into(),
    });
    orientations
}

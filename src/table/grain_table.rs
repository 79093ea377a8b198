//! A table's sizes, positions, orientations and phases.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::options::ReadOptions;
use super::roles::Roles;
use super::sheet::Sheet;
use super::values::ColumnValues;
use super::{oim, orientations};
use crate::base::{Error, Result};
use crate::crystal::Euler;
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

pub struct GrainTable {
    pub path: PathBuf,
    /// The line of each row in the file.
    pub lines: Vec<u32>,
    pub columns: usize,
    /// `None` if no column was recognised as a size.
    pub sizes: Option<(SizeKind, Vec<f64>)>,
    pub positions: Option<Vec<Vec3>>,
    pub has_z: bool,
    pub orientations: Option<Vec<Euler>>,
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
        let sheet = Sheet::read(path, options, warnings)?;
        let roles = Roles::assign(&sheet, &options.columns, warnings)?;
        let mut values = ColumnValues::read(&sheet, &roles, options.decimal, warnings)?;
        let size_kind = SizeKind::ALL.into_iter().filter(|kind| roles.has(kind.name()));
        let size_kind = size_kind.min_by_key(|kind| !options.columns.contains_key(kind.name()));
        let lengths = size_kind.map(SizeKind::name).into_iter().chain(["x", "y", "z"]);
        let unit = options.unit.map_or_else(|| roles.length_unit(&sheet, lengths), |unit| Ok(Some(unit)))?;
        let mut assumptions = Vec::new();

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
        let mut orientations = match &options.orientations {
            Some(other) => {
                Some(orientations::read_file(other, values.lines.len(), options, &mut assumptions, warnings)?)
            }
            None => orientations::convert(&sheet, &roles, &mut values, options, &mut assumptions)?,
        };
        if let Some(orientations) = &mut orientations {
            orientations::change_frames(orientations, options, &mut assumptions);
        }
        let at_edge = values.take("edge").map(|flags| flags.iter().map(|&flag| flag != 0.0).collect());
        let (lines, phases, columns) = (values.lines, values.phases, sheet.names.len());
        Ok(Self {
            path: path.to_owned(),
            lines,
            columns,
            sizes,
            positions,
            has_z,
            orientations,
            phases,
            phase_names: oim::phase_names(sheet.preamble()),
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

//! A map as its file has it, and the steps from there that all formats share.

use std::f64::consts::PI;
use std::path::Path;

use rayon::prelude::*;

use crate::base::{Error, Result};
use crate::crystal::{AngleUnit, FULL_TURN, HexagonalX, Orientation, Preset};
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::map::Map;
use crate::ebsd::phase::{MapPhase, impose_symmetries};
use crate::ebsd::point::{Point, Quality};
use crate::geometry::{Unit, Vec3};
use crate::table::ReadOptions;

pub struct RawMap {
    pub phases: Vec<MapPhase>,
    pub points: Vec<Point>,
    /// What the format prescribes.
    pub angles: AngleUnit,
    pub hexagonal_x: HexagonalX,
    pub unit: Unit,
    pub quality: Quality,
    /// How many points the header promises.
    pub promised: Option<usize>,
    /// The number of a text file's last line, and whether it has no line ending.
    pub last_line: Option<(usize, bool)>,
    /// The steps along x and y that the header states.
    pub steps: [Option<f64>; 2],
    /// Why a slice of a stack seems to stop before its scan does.
    pub cut_off_slice: Option<String>,
    /// The file's own grain at each point, or 0.
    pub features: Option<Vec<u32>>,
    /// Whether the user's `angles` and `frame` have been applied already.
    pub is_converted: bool,
    pub lacks_slice_spacing: bool,
    pub assumptions: Vec<String>,
}

impl RawMap {
    pub fn new(
        phases: Vec<MapPhase>,
        points: Vec<Point>,
        angles: AngleUnit,
        hexagonal_x: HexagonalX,
        quality: Quality,
    ) -> Self {
        Self {
            phases,
            points,
            angles,
            hexagonal_x,
            unit: Unit::Um,
            quality,
            promised: None,
            last_line: None,
            steps: [None; 2],
            cut_off_slice: None,
            features: None,
            is_converted: false,
            lacks_slice_spacing: false,
            assumptions: Vec::new(),
        }
    }

    /// Oxford files can hold a further rotation, from the surface's frame to the specimen's.
    pub fn note_acquisition_surface(&mut self, degrees: [f64; 3]) {
        if degrees != [0.0; 3] {
            self.assumptions
                .push(format!("the file's acquisition-surface rotation {degrees:?} was not applied"));
        }
    }

    /// Converts to our conventions, and finds the grid.
    pub fn finish(mut self, path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Map> {
        self.phases.sort_by_key(|phase| phase.id);
        self.settle_symmetries(path, options, warnings)?;
        let phases = &self.phases;
        let is_undeclared =
            |point: &&Point| point.phase > 0 && phases.iter().all(|phase| phase.id != point.phase);
        if let Some(point) = self.points.par_iter().find_first(is_undeclared) {
            warnings.push(format!(
                "{}: {} points are of phases that the header does not declare, such as {}, and \
                     count as unindexed",
                path.display(),
                self.points.par_iter().filter(is_undeclared).count(),
                point.phase
            ));
        }
        self.points.par_iter_mut().for_each(|point| {
            let declared = phases.iter().position(|phase| phase.id == point.phase);
            let is_finite = point.rotation.iter().all(|angle| angle.is_finite());
            point.phase = declared.filter(|_| is_finite).map_or(Point::UNINDEXED, |index| index as i32);
        });
        let angles = if self.is_converted { self.angles } else { self.angle_unit(path, options, warnings)? };
        self.convert_orientations(angles, options);
        if self.points.par_iter().all(|point| point.phase().is_none()) {
            let lines = self.last_line.map_or_else(String::new, |(line, _)| format!(", up to line {line},"));
            return Err(Error::in_file(
                path,
                format!(
                    "has no indexed point: all {} points{lines} lack a phase or an orientation",
                    self.points.len()
                ),
            ));
        }
        if self.points.par_iter().any(|point| !point.position.iter().all(|value| value.abs() < 1e30)) {
            return Err(Error::in_file(path, "has a coordinate that is not a finite number"));
        }
        let grid = ScanGrid::find(&self.points, self.steps).map_err(|cause| Error::in_file(path, cause))?;
        let cut_off = self.cut_off_slice.take().or_else(|| self.cut_off(grid.as_ref(), path));
        if options.feature_ids == Some(true) && self.features.is_none() {
            warnings.push(format!(
                "{} has no FeatureIds, so its grains were found from the orientations",
                path.display()
            ));
        }
        if let Some(promised) =
            self.promised.filter(|&promised| promised != self.points.len() && cut_off.is_none())
        {
            let found = self.points.len();
            warnings.push(format!(
                "{}: the header promises {promised} points, and there are {found}. The coordinates \
                 were trusted",
                path.display()
            ));
        }
        let Self { phases, points, quality, assumptions, lacks_slice_spacing, features, .. } = self;
        Ok(Map {
            phases,
            points,
            features,
            grid,
            unit: options.unit.unwrap_or(self.unit),
            quality,
            cut_off,
            lacks_slice_spacing,
            assumptions,
        })
    }

    /// The user's symmetries come first, then the file's, then those of the materials.
    fn settle_symmetries(
        &mut self,
        path: &Path,
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        impose_symmetries(&mut self.phases, &options.symmetry)
            .map_err(|cause| Error::in_file(path, cause))?;
        for MapPhase { id, crystal } in self.phases.iter_mut().filter(|phase| phase.crystal.laue.is_none()) {
            crystal.laue = Preset::meant_by(&crystal.name)
                .map(|preset| preset.lattice.laue_groups()[0])
                .or(options.expected_symmetry);
            match crystal.laue {
            Some(laue) => self.assumptions.push(format!("`{}` has the symmetry {} of its material", crystal.name, laue.symbol())),
            None if self.points.par_iter().any(|point| point.phase == *id) => warnings.push(format!(
                "{}: the symmetry of `{}` is not known, so its grains may come out in pieces. Give it, as in `symmetry: m-3m`", path.display(), crystal.name
            )),
            None => {}
        }
        }
        Ok(())
    }

    /// The format's unit, unless the angles cannot be in it.
    fn angle_unit(
        &self,
        path: &Path,
        options: &ReadOptions,
        warnings: &mut Vec<String>,
    ) -> Result<AngleUnit> {
        let indexed = || self.points.par_iter().filter(|point| point.phase().is_some());
        let unit = options.angles.unwrap_or(self.angles);
        // Unindexed points of .ang files have angles of 4 pi.
        if unit == AngleUnit::Radians
            && indexed().filter(|point| point.largest_angle() > 13.0).count() * 4 > indexed().count()
        {
            return Err(Error::in_file(
                path,
                "the angles should be radians, but are far above 2 pi. If they are degrees, set \
                     `angles: degrees`",
            ));
        }
        let within_radians =
            |point: &Point| point.largest_angle() <= FULL_TURN && f64::from(point.rotation[1]) <= PI + 0.01;
        if options.angles.is_none()
            && unit == AngleUnit::Degrees
            && indexed().all(within_radians)
            && indexed().any(|point| point.largest_angle() > 0.0)
        {
            warnings.push(format!(
                "{}: no angle is above 2 pi, so they were read as radians. Set `angles: degrees` if \
                 they are not",
                path.display()
            ));
            return Ok(AngleUnit::Radians);
        }
        Ok(unit)
    }

    fn convert_orientations(&mut self, angles: AngleUnit, options: &ReadOptions) {
        let from_a_star = options.hexagonal_x.unwrap_or(self.hexagonal_x) == HexagonalX::AStar;
        let to_a = Orientation::about(Vec3::z(), -PI / 6.0);
        let (phases, frame) = (&self.phases, options.frame.rotation().filter(|_| !self.is_converted));
        let scale = if angles == AngleUnit::Degrees { PI / 180.0 } else { 1.0 };
        self.points.par_iter_mut().for_each(|point| {
            let Some(phase) = point.phase().filter(|_| point.largest_angle() * scale <= FULL_TURN) else {
                point.phase = Point::UNINDEXED;
                return;
            };
            let mut orientation =
                Orientation::from_radians([0, 1, 2].map(|at| f64::from(point.rotation[at]) * scale));
            if from_a_star && phases[phase].laue().has_hexagonal_axes() {
                orientation = orientation * to_a;
            }
            point.rotation =
                frame.map_or(orientation, |frame| frame * orientation).quaternion().map(|part| part as f32);
        });
        if !self.is_converted {
            self.assumptions.push(format!(
                "Euler angles are Bunge's, in {}",
                if scale == 1.0 { "radians" } else { "degrees" }
            ));
            self.assumptions.push(options.frame.assumption());
        }
        if phases.iter().any(|phase| phase.laue().has_hexagonal_axes()) {
            self.assumptions.push(match from_a_star {
                true => "hexagonal crystals have x along a* in the file, so 30 degrees were taken from phi2"
                    .into(),
                false => "hexagonal crystals have x along a in the file".into(),
            });
        }
    }

    pub fn cut_off(&self, grid: Option<&ScanGrid>, path: &Path) -> Option<String> {
        let (line, abrupt) = self.last_line?;
        let found = self.points.len();
        let in_mid_row = grid.is_some_and(|grid| grid.stops_in_mid_row(found));
        let of = match self.promised {
            Some(promised) if promised > found && (abrupt || in_mid_row || grid.is_none()) => {
                format!(" of {promised}")
            }
            None if in_mid_row => String::new(),
            _ => return None,
        };
        Some(format!("{}, line {line}: the file is cut off, after {found}{of} points", path.display()))
    }
}

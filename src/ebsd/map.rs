//! An EBSD map: its phases and its points.

use std::f64::consts::TAU;

use super::Grid;
use crate::crystal::{Laue, Orientation};
use crate::geometry::Unit;

/// The largest angle in radians, with room for rounding.
pub(super) const FULL_TURN: f64 = TAU + 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct MapPhase {
    /// The number that the file gives it.
    pub id: i32,
    pub name: String,
    pub laue: Laue,
    /// a, b, c, and alpha, beta, gamma in degrees.
    pub cell: Option<[f64; 6]>,
}

/// One measured point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub position: [f64; 3],
    /// Three Euler angles while the file is read, and from then on a quaternion.
    pub(super) rotation: [f32; 4],
    /// The file's phase number while it is read, and from then on an index into the phases.
    pub(super) phase: i32,
    /// EDAX's confidence index, or Oxford's mean angular deviation.
    pub quality: f32,
}

impl Point {
    pub(super) const UNINDEXED: i32 = i32::MIN;

    pub(super) fn new(position: [f64; 3], [a, b, c]: [f64; 3], phase: i32, quality: f64) -> Self {
        Self { position, rotation: [a as f32, b as f32, c as f32, 0.0], phase, quality: quality as f32 }
    }

    /// An index into the map's phases, or `None` if the point is not indexed.
    pub fn phase(&self) -> Option<usize> {
        usize::try_from(self.phase).ok()
    }

    pub fn orientation(&self) -> Orientation {
        Orientation::from_quaternion(self.rotation.map(f64::from))
    }

    pub(super) fn largest_angle(&self) -> f64 {
        f64::from(self.rotation[0].abs().max(self.rotation[1].abs()).max(self.rotation[2].abs()))
    }
}

/// What a point's `quality` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    None,
    Confidence,
    Deviation,
}

/// Points with orientations in our convention.
pub struct Map {
    pub phases: Vec<MapPhase>,
    pub points: Vec<Point>,
    /// `None` for scattered points.
    pub grid: Option<Grid>,
    pub unit: Unit,
    pub quality: Quality,
    /// Why the file seems to stop before the scan does.
    pub cut_off: Option<String>,
    /// Whether it is a stack whose slices were given the step along x, for want of a spacing.
    pub lacks_slice_spacing: bool,
    /// The conventions that were applied or taken for granted.
    pub assumptions: Vec<String>,
}

impl Map {
    /// The indexed points of each phase.
    pub fn points_by_phase(&self) -> Vec<usize> {
        let mut counts = vec![0; self.phases.len()];
        self.points.iter().filter_map(Point::phase).for_each(|phase| counts[phase] += 1);
        counts
    }
}

impl MapPhase {
    /// Picks the setting of the Laue group from the cell's angles or the space group.
    pub(super) fn new(
        id: i32,
        name: &str,
        laue: Laue,
        cell: Option<[f64; 6]>,
        space_group: Option<u32>,
    ) -> Self {
        let oblique = cell.and_then(|cell| cell[3..].iter().position(|angle| (angle - 90.0).abs() > 0.01));
        let laue = match (laue, oblique, space_group) {
            (Laue::Monoclinic(_), Some(axis), _) => Laue::Monoclinic(axis),
            (Laue::Trigonal(_), _, Some(149 | 151 | 153 | 157 | 159 | 162 | 163)) => Laue::Trigonal(1),
            _ => laue,
        };
        let name = if name.trim().is_empty() { format!("phase{id}") } else { name.trim().to_owned() };
        Self { id, name, laue, cell }
    }

    /// The Laue group of an Oxford phase: by its code if that is valid, or else its space group.
    pub(super) fn oxford_laue(code: Option<u32>, space_group: Option<u32>) -> Option<Laue> {
        let last_space_groups = [2, 15, 74, 88, 142, 148, 167, 176, 194, 206, 230];
        let by_space_group = || {
            last_space_groups
                .iter()
                .position(|&last| space_group.is_some_and(|group| (1..=last).contains(&group)))
        };
        let index = code
            .filter(|code| (1..=11).contains(code))
            .map(|code| code as usize - 1)
            .or_else(by_space_group)?;
        Some(Laue::ALL[index])
    }

    pub fn c_over_a(&self) -> Option<f64> {
        self.cell.map(|cell| cell[2] / cell[1]).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
    }
}

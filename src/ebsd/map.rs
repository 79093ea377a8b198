//! An EBSD map: its phases and its points.

use super::grid::ScanGrid;
use super::phase::MapPhase;
use super::point::{Point, Quality};
use crate::base::{Result, require};
use crate::geometry::Unit;
use rayon::prelude::*;

/// Points with orientations in our convention.
pub struct Map {
    pub phases: Vec<MapPhase>,
    pub points: Vec<Point>,
    /// The file's own grain at each point, or 0, if those are to be the grains.
    pub features: Option<Vec<u32>>,
    /// `None` for scattered points.
    pub grid: Option<ScanGrid>,
    pub unit: Unit,
    pub quality: Quality,
    /// Why the file seems to stop before the scan does.
    pub cut_off: Option<String>,
    /// Whether it is a stack whose slices were given the step along x, for want of a spacing.
    pub lacks_slice_spacing: bool,
    /// The conventions that were applied or taken for granted.
    pub assumptions: Vec<String>,
}

/// What a job asks of a map, and lets pass.
pub struct MapFilters {
    pub min_confidence: Option<f64>,
    pub max_mad: Option<f64>,
    pub accepts_partial: bool,
    pub has_slice_spacing: bool,
}

impl Map {
    /// Refuses a map that a job cannot use, and filters its points.
    pub fn accept(&mut self, filters: &MapFilters, warnings: &mut Vec<String>) -> Result<()> {
        if let Some(cause) = &self.cut_off {
            require!(
                filters.accepts_partial,
                "file",
                "{cause}. If the scan was stopped there, set `partial: true`"
            );
            warnings.push(cause.clone());
        }
        require!(
            !self.lacks_slice_spacing,
            "slice_spacing",
            "is needed: the slices do not say how far apart they are"
        );
        if filters.has_slice_spacing && self.grid.as_ref().is_none_or(|grid| grid.dim() == 2) {
            warnings.push("the map is no stack, so its slice_spacing has no effect".into());
        }
        self.filter(filters.min_confidence, filters.max_mad)
    }

    /// Makes the points that fail a filter unindexed.
    pub fn filter(&mut self, min_confidence: Option<f64>, max_mad: Option<f64>) -> Result<()> {
        require!(
            min_confidence.is_none() || self.quality == Quality::Confidence,
            "min_confidence",
            "this map has no confidence index"
        );
        require!(
            max_mad.is_none() || self.quality == Quality::Deviation,
            "max_mad",
            "this map has no mean angular deviation"
        );
        let accepted = min_confidence.map_or(f32::NEG_INFINITY, |least| least as f32)
            ..=max_mad.map_or(f32::INFINITY, |most| most as f32);
        if min_confidence.or(max_mad).is_some() {
            self.points
                .par_iter_mut()
                .filter(|point| !accepted.contains(&point.quality))
                .for_each(|point| point.phase = Point::UNINDEXED);
            let key = if max_mad.is_some() { "max_mad" } else { "min_confidence" };
            require!(
                self.points.par_iter().any(|point| point.phase().is_some()),
                key,
                "leaves no indexed point"
            );
        }
        Ok(())
    }

    /// The indexed points of each phase.
    pub fn points_by_phase(&self) -> Vec<usize> {
        let mut counts = vec![0; self.phases.len()];
        self.points.iter().filter_map(Point::phase).for_each(|phase| counts[phase] += 1);
        counts
    }
}

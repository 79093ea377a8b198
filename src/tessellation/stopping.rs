//! Ends the Lloyd steps once the grains are regular enough (section 4.4 of the paper).

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::{CellId, Result, require};
use crate::geometry::{axis_ratios, ball_diameter, sphericity};
use crate::laguerre::PowerDiagram;

/// The steps end when any one of these holds. Shapes are those before `aspect` stretches them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StopRule {
    /// No generator is further than this from its centroid, in mean grain diameters.
    pub movement: Option<f64>,
    /// The mean sphericity has risen to this.
    pub sphericity: Option<f64>,
    /// The mean aspect ratio has fallen to this.
    pub aspect_ratio: Option<f64>,
}

impl StopRule {
    pub fn check(&self) -> Result<()> {
        require!(self.movement.is_none_or(|movement| movement > 0.0), "movement", "must be above zero");
        require!(
            self.sphericity.is_none_or(|sphericity| sphericity > 0.0 && sphericity < 1.0),
            "sphericity",
            "must be between 0 and 1"
        );
        require!(self.aspect_ratio.is_none_or(|ratio| ratio > 1.0), "aspect_ratio", "must be above 1");
        Ok(())
    }

    pub fn is_met_by(&self, diagram: &PowerDiagram) -> bool {
        let (dim, count) = (diagram.domain().dim, diagram.cell_count());
        let diameter = ball_diameter(dim, diagram.domain().volume() / count as f64);
        let is_still = |limit: f64| {
            CellId::par_all(count)
                .all(|cell| (diagram.centroid(cell) - diagram.generator(cell)).norm() <= limit * diameter)
        };
        if self.movement.is_some_and(is_still) {
            return true;
        }
        if self.sphericity.or(self.aspect_ratio).is_none() {
            return false;
        }
        let shape = |cell: CellId| {
            let outline = diagram.outline_within(cell, &[]);
            let integrals = outline.integrals(dim, diagram.centroid(cell));
            let surface = outline.faces().map(|(_, corners)| outline.area_vector(corners).norm()).sum();
            [sphericity(dim, integrals.volume, surface), axis_ratios(dim, &integrals.second)[0]]
        };
        let shapes: Vec<[f64; 2]> = CellId::par_all(count).map(shape).collect();
        let mean = |which: usize| shapes.iter().map(|shape| shape[which]).sum::<f64>() / count as f64;
        self.sphericity.is_some_and(|goal| mean(0) >= goal)
            || self.aspect_ratio.is_some_and(|goal| mean(1) <= goal)
    }
}

//! A map as it was measured, in the colours of the inverse pole figure along z.

use rayon::prelude::*;

use super::map::Map;
use crate::base::{PICTURE_PIXELS, Picture};
use crate::crystal::{Symmetry, ipf_colour};
use crate::geometry::{Unit, Vec3};

impl Map {
    /// Of a stack, its middle slice. `None` for scattered points.
    pub fn picture(&self) -> Option<Picture> {
        let grid = self.grid.as_ref()?;
        let size = [0, 1].map(|axis| self.unit.convert(grid.window()[1][axis], Unit::Um));
        let pixels =
            size.map(|side| ((side / size[0].max(size[1]) * PICTURE_PIXELS as f64).round() as usize).max(1));
        let symmetries: Vec<Symmetry> = self.phases.iter().map(|phase| Symmetry::new(phase.laue())).collect();
        let colour = |at: usize| {
            let site = |axis: usize, pixel: usize| (2 * pixel + 1) * grid.sites[axis] / (2 * pixels[axis]);
            let point = &self.points[grid.point_covering([
                site(0, at % pixels[0]),
                site(1, at / pixels[0]),
                grid.sites[2] / 2,
            ])?];
            Some(ipf_colour(&symmetries[point.phase()?], point.orientation().matrix() * Vec3::z()))
        };
        Some(Picture {
            pixels,
            size,
            colours: (0..pixels[0] * pixels[1]).into_par_iter().map(colour).collect(),
        })
    }
}

//! Grain sizes that allow for the edges of a measurement, and for its being a section.

use super::set::GrainSet;
use crate::geometry::ball_diameter;

/// With fewer whole grains than this, or a smaller share of the volume, cut ones count too.
const ENOUGH_WHOLE: (usize, f64) = (10, 0.3);

/// Of plane sections through equal grains, weighted by area: the mean diameter over the grain's,
/// and the mean square over the squared mean. Spheres give 0.884 and 1.025; these are for the
/// polyhedra of five Lloyd steps, as `docs/ebsd.md` describes.
const SECTION_MEAN: f64 = 0.870;
const SECTION_SCATTER: f64 = 1.031;

/// Equivalent diameters, each with the number of grains that it stands for.
pub struct Sample {
    pub diameters: Vec<(f64, f64)>,
    /// Whether grains cut by the edge had to be counted, which makes the sizes too small.
    pub has_cut_grains: bool,
}

impl GrainSet {
    /// Large grains are the likeliest to touch an edge, so each whole grain is weighted by the
    /// inverse of its chance not to (Miles, 1974; Lantuejoul, 1980).
    pub fn sizes(&self, phase: usize) -> Sample {
        let all = || self.grains.iter().filter(move |grain| grain.phase == phase);
        let whole = || all().filter(|grain| !grain.is_at_edge);
        let share =
            whole().map(|grain| grain.volume).sum::<f64>() / all().map(|grain| grain.volume).sum::<f64>();
        let any_cut = self.grains.iter().any(|grain| grain.is_at_edge);
        let window =
            self.window().filter(|_| any_cut && whole().count() >= ENOUGH_WHOLE.0 && share >= ENOUGH_WHOLE.1);
        let diameters = all().filter(|grain| window.is_none() || !grain.is_at_edge).map(|grain| {
            let chance = window.map_or(1.0, |[_, sides]| {
                (0..self.dim)
                    .filter(|&axis| !self.periodic[axis])
                    .map(|axis| (1.0 - grain.extent[axis] / sides[axis]).max(0.1))
                    .product()
            });
            (ball_diameter(self.dim, grain.volume), 1.0 / chance)
        });
        Sample { diameters: diameters.collect(), has_cut_grains: any_cut && window.is_none() }
    }
}

impl Sample {
    /// The sum of the diameters to a power.
    pub fn moment(&self, power: i32) -> f64 {
        self.diameters.iter().map(|(diameter, count)| count * diameter.powi(power)).sum()
    }

    /// The mean and standard deviation of the lognormal 3D diameters that these are sections of.
    ///
    /// Moments are weighted by area, so the small sections that a scan misses hardly matter. A
    /// point of the plane then picks a grain by its volume, which keeps a lognormal's sigma and
    /// raises its mu by 3 sigma^2.
    pub fn unfold(&self) -> (f64, f64) {
        let (mean, mean_square) = (self.moment(3) / self.moment(2), self.moment(4) / self.moment(2));
        let variance = libm::log(mean_square / (mean * mean) / SECTION_SCATTER).max(0.0);
        let diameter = mean / SECTION_MEAN * libm::exp(-3.0 * variance);
        (diameter, diameter * libm::expm1(variance).sqrt())
    }
}

//! A cell's moments and contacts, with as many rays as its shape needs.

use std::cell::RefCell;

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::{Matrix3, Vector3};

use super::directions::{Directions, LANES, RAY_LEVELS};
use super::frame::CellFrame;
use super::hits::{FrameView, each_hit};
use super::rays::{RayCaster, Stretch};
use super::rivals::Rivals;
use crate::curved::site::{Law, Site};
use crate::curved::tree::SiteTree;
use crate::geometry::{Integrals, Vec3, scaled_block};

/// The reach that is kept beyond a cell's farthest point, as a factor.
pub const REACH_MARGIN: f64 = 1.2;
/// A frame is kept while the cell's centroid is this near its centre, and its second moments this
/// near a ball's. The volume is then a smooth function of the weights.
const DRIFT: f64 = 0.3;

/// What a cell has in common with another.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub site: u32,
    /// How fast the cell shrinks as the other's weight grows.
    pub coupling: f32,
    /// The point of their boundary that is farthest out in the other's frame, from the other's generator.
    pub witness: [f32; 3],
}

#[derive(Clone, Debug)]
pub struct MeasuredCell {
    pub frame: CellFrame,
    /// How far it was looked for, which `frame.reach` says of the next time.
    pub searched: f64,
    /// Of its rays.
    pub level: u8,
    /// Zero if no ray has found it. The other moments are then the last that were known.
    pub volume: f64,
    /// The likely relative error of the volume.
    pub error: f64,
    /// That which the rays left, before any change was foreseen.
    pub ray_error: f64,
    /// From the generator.
    pub centroid: Vec3,
    /// The second moments about the centroid, over the volume.
    pub spread: Matrix3<f64>,
    /// In the order of their sites.
    pub contacts: Vec<Contact>,
    pub figures: CellFigures,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CellFigures {
    /// The perimeter in 2D.
    pub surface: f64,
    pub faces: u32,
    pub parts: u32,
    /// With several parts, the centroid of the largest, from the generator.
    pub core: Vector3<f32>,
}

/// The memory of one thread, which holds the last cell's rivals and rays.
#[derive(Default)]
pub struct Probe {
    pub rivals: Rivals,
    pub rays: RayCaster,
    /// The volume along each ray.
    values: Vec<f32>,
}

thread_local! {
    static PROBE: RefCell<Probe> = RefCell::default();
}

/// What the rays found, in the frame.
struct RaySums {
    integrals: Integrals,
    error: f64,
    farthest: f64,
    is_cut_short: bool,
}

impl MeasuredCell {
    pub fn unmeasured(frame: CellFrame, dim: usize) -> Self {
        let spread = frame.axes * frame.axes / (dim + 2) as f64;
        Self {
            frame,
            searched: 0.0,
            level: 0,
            volume: 0.0,
            error: 0.0,
            ray_error: 0.0,
            centroid: frame.centre,
            spread,
            contacts: Vec::new(),
            figures: CellFigures::default(),
        }
    }

    /// The frame that its moments give. Rays must start at the generator of an Apollonius cell.
    pub fn fitting_frame(&self, law: Law, dim: usize) -> CellFrame {
        let centre = if law == Law::Apollonius { Vec3::zeros() } else { self.centroid };
        let lever = self.centroid - centre;
        CellFrame::new(dim, centre, &(self.spread + lever * lever.transpose()))
    }
}

impl Probe {
    pub fn with<T>(action: impl FnOnce(&mut Self) -> T) -> T {
        PROBE.with_borrow_mut(action)
    }

    /// Brings a cell's moments up to date, to the relative `precision` if that takes no absurd
    /// number of rays. `own` stands for the site `index`.
    pub fn measure(
        &mut self,
        tree: &SiteTree,
        index: usize,
        own: &Site,
        cell: &mut MeasuredCell,
        precision: f64,
    ) {
        let dim = tree.domain.dim;
        let most =
            (0..RAY_LEVELS).rfind(|&level| (24 << level) as f64 <= 20.0 / precision).unwrap_or(0) as u8;
        let (mut reframings, mut widenings, mut is_gathered) = (0, 0, false);
        // The error falls by these powers of the number of rays.
        let finer = |cell: &MeasuredCell| {
            let doublings = libm::log2(cell.ray_error / precision) / if dim == 2 { 2.0 } else { 1.2 };
            (cell.level + (doublings.ceil() as u8).clamp(1, 4)).min(most)
        };
        cell.level = if (3.0 * precision..0.02).contains(&cell.ray_error) {
            finer(cell)
        } else {
            cell.level.min(most)
        };
        loop {
            if !std::mem::replace(&mut is_gathered, true) {
                self.rivals.gather(tree, index, own, &cell.frame);
            }
            let RaySums { integrals, error, farthest, is_cut_short } = self.cast(dim, cell);
            (cell.searched, cell.error, cell.ray_error) = (cell.frame.reach, error, error);
            cell.volume = integrals.volume * cell.frame.axes.determinant();
            if cell.volume <= 0.0 {
                return cell.volume = 0.0;
            }
            let (frame, mean) = (cell.frame, integrals.first / integrals.volume);
            let spread = integrals.second / integrals.volume - mean * mean.transpose();
            (cell.centroid, cell.spread) =
                (frame.centre + frame.axes * mean, frame.axes * spread * frame.axes);
            let (lever, about_centre) = if tree.law == Law::Apollonius {
                (0.0, integrals.second / integrals.volume)
            } else {
                (mean.norm(), spread)
            };
            let drift = lever
                .max(0.5 * (scaled_block(dim, &about_centre, (dim + 2) as f64) - Matrix3::identity()).norm());
            // Few hits make a cell look thinner than it is.
            let has_drifted = drift > DRIFT && error < if cell.level < 2 { 0.1 } else { 0.2 };
            let must_widen = is_cut_short && widenings < 40 && (error < 0.1 || cell.level >= most.min(2));
            // A thin frame that only grew would take in a great many sites along its length.
            if has_drifted && if must_widen { frame.reach > 3.0 } else { reframings < 3 } {
                cell.frame = cell.fitting_frame(tree.law, dim);
                cell.frame.reach = REACH_MARGIN
                    * self.farthest_in(Directions::of_level(dim, cell.level.into()), &frame, &cell.frame);
                (reframings, is_gathered) = (reframings + usize::from(!must_widen), false);
            }
            if must_widen {
                (cell.frame.reach, widenings, is_gathered) = (1.5 * cell.frame.reach, widenings + 1, false);
            } else if !is_gathered {
                continue;
            } else if (error > precision || is_cut_short && widenings < 40) && cell.level < most {
                cell.level = finer(cell);
            } else {
                return cell.frame.reach = REACH_MARGIN * farthest;
            }
        }
    }

    fn cast(&mut self, dim: usize, cell: &MeasuredCell) -> RaySums {
        let (directions, reach) = (Directions::of_level(dim, cell.level.into()), cell.frame.reach as f32);
        let Self { rivals, rays, values } = self;
        values.clear();
        values.resize(directions.count(), 0.0);
        let (moments, farthest) = dispatch!(Level::new(), simd => {
            rays.cast(simd, rivals, reach, directions);
            sum_stretches(dim, directions, &rays.stretches, values) });
        let [volume, x, y, z, xx, yy, zz, xy, xz, yz] = moments.map(|sum| sum * directions.share());
        let unseen = if rivals.has_needle { 0.4 / directions.count() as f64 } else { 0.0 };
        let integrals = Integrals {
            volume: volume / dim as f64,
            first: Vec3::new(x, y, z) / (dim + 1) as f64,
            second: Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz) / (dim + 2) as f64,
        };
        RaySums {
            integrals,
            error: (directions.error_of_sum(values) / moments[0]).max(unseen),
            farthest: farthest.into(),
            is_cut_short: farthest >= reach,
        }
    }

    /// How far out the ends of the rays, which were cast in one frame, are in another.
    fn farthest_in(&self, directions: &Directions, cast: &CellFrame, other: &CellFrame) -> f64 {
        let (view, mut most) = (FrameView::new(cast, &Vec3::zeros(), other), 0.0_f32);
        dispatch!(Level::new(), simd => each_hit(simd, &self.rivals, &self.rays.stretches, directions, #[inline(always)] |hits| most = most.max(view.squares(hits).reduce_max())));
        f64::from(most.sqrt()).max(1.0)
    }
}

/// The sums over the rays that give the moments, and the farthest end. Adds each ray's part of the
/// first to `values`. The lanes are plain arrays, which the compiler makes vectors of.
#[inline(always)]
fn sum_stretches(
    dim: usize,
    directions: &Directions,
    stretches: &[Stretch],
    values: &mut [f32],
) -> ([f64; 10], f32) {
    let (mut totals, mut farthest) = ([0.0; 10], [0.0_f32; LANES]);
    // Single precision serves for a short run.
    for run in stretches.chunks(32) {
        let mut sums = [[0.0_f32; LANES]; 10];
        for stretch in run {
            let ([x, y, z], own) =
                (&directions.packets[stretch.packet], &mut values.as_chunks_mut::<LANES>().0[stretch.packet]);
            for lane in 0..LANES {
                let (start, end) = (stretch.ends[0][lane], stretch.ends[1][lane]);
                let (start, end) = if start < end { (start, end) } else { (0.0, 0.0) };
                let (low, high) = if dim == 2 {
                    (start * start, end * end)
                } else {
                    (start * start * start, end * end * end)
                };
                let (first, second) = (high * end - low * start, high * end * end - low * start * start);
                let (x, y, z) = (x[lane], y[lane], z[lane]);
                let terms = [
                    high - low,
                    first * x,
                    first * y,
                    first * z,
                    second * x * x,
                    second * y * y,
                    second * z * z,
                    second * x * y,
                    second * x * z,
                    second * y * z,
                ];
                for (sum, term) in sums.iter_mut().zip(terms) {
                    sum[lane] += term;
                }
                own[lane] += high - low;
                farthest[lane] = if end > farthest[lane] { end } else { farthest[lane] };
            }
        }
        totals
            .iter_mut()
            .zip(sums)
            .for_each(|(total, sum)| *total += sum.into_iter().map(f64::from).sum::<f64>());
    }
    (totals, farthest.into_iter().fold(0.0, f32::max))
}

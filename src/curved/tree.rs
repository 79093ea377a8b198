//! The sites, with a tree that finds those which are cheap enough somewhere in a box.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::site::{Law, Site, SiteImage};
use crate::geometry::{Domain, Vec3};
use crate::solving::FAN;

/// What bounds the costs of `FAN` runs of sites from below.
#[derive(Clone, Copy)]
struct Branch {
    low: [[f64; FAN]; 3],
    high: [[f64; FAN]; 3],
    /// The least that a unit of length is in a metric: along each axis, and then in any direction.
    stiffness: [[f64; FAN]; 4],
    weight: [f64; FAN],
}

impl Branch {
    const EMPTY: Self = Self {
        low: [[f64::MAX; FAN]; 3],
        high: [[f64::MIN; FAN]; 3],
        stiffness: [[f64::MAX; FAN]; 4],
        weight: [f64::MIN; FAN],
    };

    fn of_sites(dim: usize, sites: &[Site]) -> Self {
        let mut branch = Self::EMPTY;
        for (run, site) in sites.iter().enumerate() {
            let inverse = site.metric.try_inverse().unwrap_or_default();
            for axis in 0..3 {
                (branch.low[axis][run], branch.high[axis][run]) = (site.position[axis], site.position[axis]);
                branch.stiffness[axis][run] = 1.0 / inverse[(axis, axis)];
            }
            let block = inverse.view((0, 0), (dim, dim));
            branch.stiffness[3][run] = 1.0 / (block.transpose() * block).norm().sqrt();
            branch.weight[run] = site.weight;
        }
        branch
    }

    fn of_branches(branches: &[Self]) -> Self {
        let (least, most) = (
            |values: [f64; FAN]| values.into_iter().fold(f64::MAX, f64::min),
            |values: [f64; FAN]| values.into_iter().fold(f64::MIN, f64::max),
        );
        let mut joined = Self::EMPTY;
        for (run, branch) in branches.iter().enumerate() {
            (0..3).for_each(|axis| {
                (joined.low[axis][run], joined.high[axis][run]) =
                    (least(branch.low[axis]), most(branch.high[axis]))
            });
            (0..4).for_each(|axis| joined.stiffness[axis][run] = least(branch.stiffness[axis]));
            joined.weight[run] = most(branch.weight);
        }
        joined
    }

    /// A bit for each run that may cost at most `level` somewhere between two corners.
    #[inline(always)]
    fn open_runs<S: Simd>(&self, simd: S, law: Law, [low, high]: &[Vec3; 2], level: f64) -> u64 {
        let (mut square, mut total) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
        for axis in 0..3 {
            let gap = (f64x8::load_array_ref(simd, &self.low[axis]) - high[axis])
                .max(-f64x8::load_array_ref(simd, &self.high[axis]) + low[axis])
                .max(0.0);
            square = square.max(gap * gap * f64x8::load_array_ref(simd, &self.stiffness[axis]));
            total += gap * gap;
        }
        let square = square.max(total * f64x8::load_array_ref(simd, &self.stiffness[3]));
        let room = f64x8::load_array_ref(simd, &self.weight) + level;
        square.simd_le(if law == Law::Apollonius { room * room.abs() } else { room }).to_bitmask()
    }
}

/// Each aligned run of `FAN^k` sites is a node, so the search is quick if they are in spatial order.
pub struct SiteTree {
    pub law: Law,
    pub domain: Domain,
    /// Inside the box along its periodic axes.
    sites: Vec<Site>,
    /// From the single sites up to one run of them all.
    levels: Vec<Vec<Branch>>,
}

impl SiteTree {
    pub fn new(law: Law, domain: &Domain, sites: Vec<Site>) -> Self {
        let mut tree = Self { law, domain: domain.clone(), sites, levels: Vec::new() };
        tree.change(|_| {});
        tree
    }

    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    pub fn change(&mut self, change: impl FnOnce(&mut [Site])) {
        change(&mut self.sites);
        let domain = &self.domain;
        self.sites.iter_mut().for_each(|site| site.position = domain.wrap(site.position).0);
        self.levels.clear();
        self.levels = vec![
            self.sites
                .par_chunks(FAN)
                .with_min_len(128)
                .map(|sites| Branch::of_sites(domain.dim, sites))
                .collect(),
        ];
        while let Some(level) = self.levels.last() {
            let is_top = level.len() == 1;
            self.levels.push(level.chunks(FAN).map(Branch::of_branches).collect());
            if is_top {
                break;
            }
        }
    }

    #[inline(always)]
    pub fn position(&self, image: SiteImage) -> Vec3 {
        self.sites[image.site as usize].position + self.domain.translation(image.shift)
    }

    #[inline(always)]
    pub fn cost(&self, image: SiteImage, point: &Vec3) -> f64 {
        self.law.cost(&self.sites[image.site as usize], &(point - self.position(image)))
    }

    /// Visits every image that costs at most `level` somewhere within `half` of `centre` along each
    /// axis, and some others. `visit` may lower the level.
    #[inline(always)]
    pub fn search(
        &self,
        centre: &Vec3,
        half: &Vec3,
        mut level: f64,
        mut visit: impl FnMut(SiteImage, &mut f64),
    ) {
        let (top, root) = (self.levels.len() - 1, &self.levels[self.levels.len() - 1][0]);
        let Some(radius) = self.law.radius(level, root.weight[0]) else { return };
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let (reach, side) =
                (half[axis] + radius / root.stiffness[axis][0].sqrt(), self.domain.size[axis]);
            let ends = [centre[axis] - reach - root.high[axis][0], centre[axis] + reach - root.low[axis][0]];
            if self.domain.periodic[axis] {
                (ends[0] / side).ceil() as i32..=(ends[1] / side).floor() as i32
            } else {
                0..=0
            }
        });
        let mut open = SmallVec::<[(usize, usize); 64]>::new();
        dispatch!(Level::new(), simd => for shift in z.flat_map(|z| y.clone().map(move |y| (y, z))).flat_map(|(y, z)| x.clone().map(move |x| [x, y, z])) {
            let centre = centre - self.domain.translation(shift);
            let corners = [centre - half, centre + half];
            open.push((top - 1, 0));
            while let Some((depth, branch)) = open.pop() {
                let mut runs = self.levels[depth][branch].open_runs(simd, self.law, &corners, level);
                while runs != 0 {
                    let index = branch * FAN + runs.trailing_zeros() as usize;
                    runs &= runs - 1;
                    match depth {
                        0 => visit(SiteImage { site: index as u32, shift }, &mut level),
                        _ => open.push((depth - 1, index)),
                    }
                }
            }
        });
    }

    /// The image that costs least at a point, and that cost. It is quickest if `hint` is near.
    pub fn cheapest(&self, point: &Vec3, hint: usize) -> (SiteImage, f64) {
        let offset = point - self.sites[hint].position;
        let periods = (offset - self.domain.shortest(offset)).component_div(&self.domain.size);
        let hint = SiteImage { site: hint as u32, shift: [0, 1, 2].map(|axis| periods[axis].round() as i32) };
        let mut best = (hint, self.cost(hint, point));
        self.search(point, &Vec3::zeros(), best.1, |image, level| {
            let cost = self.cost(image, point);
            if (cost, image) < (best.1, best.0) {
                (best, *level) = ((image, cost), cost);
            }
        });
        best
    }
}

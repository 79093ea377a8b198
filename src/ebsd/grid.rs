//! The grid of a map, found from its coordinates. Headers and row order are often wrong.

use std::collections::HashSet;

use rayon::prelude::*;

use super::point::Point;
use crate::geometry::Vec3;

const EMPTY: u32 = u32::MAX;
/// Points that fill less of their grid than one site in this many are scattered.
const SPARSEST: usize = 24;

/// A regular grid. A hexagonal one is every second site of a rectangular one, like the black
/// squares of a chessboard.
pub struct ScanGrid {
    pub sites: [usize; 3],
    /// Between rectangular sites; 0 on an axis that has one.
    spacing: [f64; 3],
    pub is_hexagonal: bool,
    /// The point at each site, x fastest.
    point_at: Vec<u32>,
    origin: [f64; 3],
}

/// The first coordinate, the spacing and the number of sites along one axis, if it is regular.
fn regular_axis(points: &[Point], axis: usize, stated: Option<f64>) -> Option<(f64, f64, usize)> {
    let distinct = |chunk: &[Point]| {
        let runs = chunk.chunk_by(|a, b| a.position[axis] == b.position[axis]);
        runs.map(|run| (run[0].position[axis] + 0.0).to_bits()).collect::<HashSet<u64>>()
    };
    let mut levels: Vec<f64> =
        points.par_chunks(1 << 16).flat_map_iter(distinct).map(f64::from_bits).collect();
    levels.par_sort_unstable_by(f64::total_cmp);
    levels.dedup();
    let mut gaps: Vec<f64> = levels.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let Some(&wide) = gaps.get(gaps.len() * 9 / 10) else { return Some((*levels.first()?, 0.0, 1)) };
    // Far smaller gaps are one level, printed with different rounding.
    gaps.retain(|&gap| gap > 0.02 * wide);
    let single: Vec<f64> = gaps.iter().copied().take_while(|&gap| gap < 1.5 * gaps[0]).collect();
    let rough = single.iter().sum::<f64>() / single.len() as f64;
    let steps: f64 = gaps.iter().map(|gap| (gap / rough).round()).sum();
    let span = levels[levels.len() - 1] - levels[0];
    if let Some((misfit, axis)) = laid_on(&levels, span / steps).filter(|_| steps < 1e9)
        && misfit < 0.02
    {
        return Some((levels[0], axis.1, axis.2));
    }
    // Coordinates printed with few digits give uneven gaps. The header then knows the step best.
    let is_dense = |&(_, (_, _, sites)): &(f64, (f64, f64, usize))| sites < 2 * levels.len();
    let by_header = stated
        .into_iter()
        .flat_map(|step| [step, 0.5 * step])
        .filter_map(|step| laid_on(&levels, step))
        .find(is_dense);
    let by_count = || laid_on(&levels, span / gaps.len() as f64).filter(|_| 4 * levels.len() < points.len());
    by_header
        .or_else(|| laid_on(&levels, span / steps).filter(|_| steps < 1e9))
        .or_else(by_count)
        .map(|found| found.1)
}

/// How far the levels are from sites with this spacing, as a share of it; and that axis.
fn laid_on(levels: &[f64], spacing: f64) -> Option<(f64, (f64, f64, usize))> {
    let in_steps = |level: &f64| (level - levels[0]) / spacing;
    let offsets = levels.iter().map(in_steps).map(|steps| steps - steps.round());
    let [low, high] = offsets.fold([0.0_f64; 2], |[low, high], offset| [low.min(offset), high.max(offset)]);
    let (misfit, steps) = (0.5 * (high - low), in_steps(levels.last()?).round());
    (misfit < 0.25 && (1.0..1e9).contains(&steps))
        .then(|| (misfit, (levels[0] + 0.5 * (low + high) * spacing, spacing, steps as usize + 1)))
}

impl ScanGrid {
    /// `None` if the points are scattered. `stated` are the header's steps along x and y.
    pub(super) fn find(points: &[Point], stated: [Option<f64>; 2]) -> Result<Option<Self>, String> {
        let [Some(x), Some(y), Some(z)] =
            [0, 1, 2].map(|axis| regular_axis(points, axis, stated.get(axis).copied().flatten()))
        else {
            return Ok(None);
        };
        let count = x.2.saturating_mul(y.2).saturating_mul(z.2);
        if count > SPARSEST * points.len() || count >= EMPTY as usize || (count == 1 && points.len() > 1) {
            return Ok(None);
        }
        let (origin, spacing, sites) = ([x.0, y.0, z.0], [x.1, y.1, z.1], [x.2, y.2, z.2]);
        let mut grid = Self { sites, spacing, is_hexagonal: false, point_at: vec![EMPTY; count], origin };
        let mut colours = [false; 2];
        for (index, point) in points.iter().enumerate() {
            let site = grid.site_of(point);
            colours[(site[0] + site[1]) % 2] = true;
            let flat = grid.flat(site);
            let other = std::mem::replace(&mut grid.point_at[flat], index as u32);
            if other != EMPTY {
                let [x, y, _] = point.position;
                return Err(format!("points {} and {} are both at x = {x}, y = {y}", other + 1, index + 1));
            }
        }
        grid.is_hexagonal = colours[0] != colours[1] && sites[0] > 1 && sites[1] > 1;
        Ok(Some(grid))
    }

    #[inline]
    pub fn site_of(&self, point: &Point) -> [usize; 3] {
        [0, 1, 2].map(|axis| match self.sites[axis] {
            1 => 0,
            _ => ((point.position[axis] - self.origin[axis]) / self.spacing[axis] + 0.5) as usize,
        })
    }

    #[inline]
    fn flat(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.sites[0] * (y + self.sites[1] * z)
    }

    pub fn point_at(&self, site: [usize; 3]) -> Option<usize> {
        Some(self.point_at[self.flat(site)]).filter(|&point| point != EMPTY).map(|point| point as usize)
    }

    /// The point whose area a site is in. On a hexagonal grid, a point also has the next site of its row.
    pub fn point_covering(&self, mut site: [usize; 3]) -> Option<usize> {
        let (own, axis) = (self.point_at(site), self.row_axis());
        site[axis] = if site[axis] == 0 { 1 } else { site[axis] - 1 };
        own.or_else(|| self.is_hexagonal.then(|| self.point_at(site))?)
    }

    pub fn dim(&self) -> usize {
        if self.sites[2] > 1 { 3 } else { 2 }
    }

    pub fn name(&self) -> &'static str {
        if self.is_hexagonal { "hex" } else { ["square", "cubic"][self.dim() - 2] }
    }

    /// The distance between points along each axis. A single row is taken to be square.
    pub fn steps(&self) -> [f64; 3] {
        let any = self.spacing.into_iter().find(|&step| step > 0.0).unwrap_or(1.0);
        let mut steps = [0, 1, 2]
            .map(|axis| if self.spacing[axis] > 0.0 || axis == 2 { self.spacing[axis] } else { any });
        steps[self.row_axis()] *= if self.is_hexagonal { 2.0 } else { 1.0 };
        steps
    }

    /// The axis along which a hexagonal grid's rows run.
    fn row_axis(&self) -> usize {
        usize::from(self.spacing[1] < self.spacing[0])
    }

    /// The area or volume that a point stands for.
    pub fn point_volume(&self) -> f64 {
        self.steps()[..self.dim()].iter().product()
    }

    /// The low corner and the sides of the region that the points stand for.
    pub fn window(&self) -> [Vec3; 2] {
        let steps =
            Vec3::from_fn(
                |axis, _| if self.spacing[axis] > 0.0 { self.spacing[axis] } else { self.steps()[axis] },
            );
        [
            Vec3::from(self.origin) - steps * 0.5,
            Vec3::from_fn(|axis, _| self.sites[axis] as f64 * steps[axis]),
        ]
    }

    /// The neighbours on one side: `sign` is 1 or -1.
    #[inline]
    fn beside(&self, point: &Point, sign: isize) -> [Option<u32>; 4] {
        let site = self.site_of(point);
        let at = |offset: [isize; 3]| {
            let moved = [0, 1, 2].map(|axis| site[axis].wrapping_add_signed(sign * offset[axis]));
            (0..3)
                .all(|axis| moved[axis] < self.sites[axis])
                .then(|| self.point_at[self.flat(moved)])
                .filter(|&point| point != EMPTY)
        };
        match self.is_hexagonal {
            true => {
                [at([[2, 0, 0], [0, 2, 0]][self.row_axis()]), at([1, 1, 0]), at([-1, 1, 0]), at([0, 0, 1])]
            }
            false => [at([1, 0, 0]), at([0, 1, 0]), None, at([0, 0, 1])],
        }
    }

    /// Half of a point's neighbours, so that each pair is met once.
    #[inline]
    pub(super) fn ahead(&self, point: &Point) -> [Option<u32>; 4] {
        self.beside(point, 1)
    }

    pub(super) fn around(&self, point: &Point) -> [Option<u32>; 8] {
        let halves = [self.beside(point, 1), self.beside(point, -1)];
        std::array::from_fn(|at| halves[at / 4][at % 4])
    }

    /// Whether the points fill the grid in order, and stop part of the way along its last row.
    pub(super) fn stops_in_mid_row(&self, points: usize) -> bool {
        let stride = if self.is_hexagonal { 2 } else { 1 };
        let Some(last) = self.point_at.iter().rposition(|&point| point != EMPTY) else { return false };
        let is_in_order =
            self.point_at[last] as usize == points - 1 && last / stride <= points + self.sites[1];
        is_in_order && last + stride < self.point_at.len()
    }
}

//! Grains from a map: connected points of one phase whose neighbours differ by less than a threshold.

use nalgebra::{Matrix3, Quaternion};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::set::{GrainSet, MeasuredGrain};
use crate::base::{Result, require};
use crate::crystal::{Orientation, Symmetry};
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::map::Map;
use crate::ebsd::point::Point;
use crate::geometry::{Unit, Vec3};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Criteria {
    /// In degrees.
    pub threshold: f64,
    pub min_points: usize,
    /// Whether unindexed points, and those of grains that are too small, go to the nearest grain.
    pub fill: bool,
}

pub struct Reconstruction {
    pub set: GrainSet,
    /// Counting grains that are too small to keep.
    pub largest_grain_points: usize,
}

/// `None` for scattered points. Grains are numbered in the order of their first points.
pub fn reconstruct(map: &Map, criteria: Criteria, unit: Unit) -> Result<Option<Reconstruction>> {
    require!(
        criteria.threshold > 0.0 && criteria.threshold <= 180.0,
        "threshold",
        "is in degrees, above 0 and at most 180"
    );
    let Some(grid) = &map.grid else { return Ok(None) };
    let symmetries: Vec<Symmetry> = map.phases.iter().map(|phase| Symmetry::new(phase.laue)).collect();
    let mut labels = components(map, grid, &symmetries, libm::cos(0.5 * criteria.threshold.to_radians()));
    let mut numbers = vec![0_u32; labels.len()];
    labels.iter().filter(|&&root| root != NONE).for_each(|&root| numbers[root as usize] += 1);
    let largest_grain_points = numbers.iter().max().map_or(0, |&points| points as usize);
    let mut grains = Vec::new();
    for (root, number) in numbers.iter_mut().enumerate() {
        let points = std::mem::replace(number, NONE) as usize;
        if points >= criteria.min_points.max(1) {
            *number = grains.len() as u32;
            grains.push(Sums::new(&map.points[root], points));
        }
    }
    labels.par_iter_mut().filter(|root| **root != NONE).for_each(|root| *root = numbers[*root as usize]);
    drop(numbers);

    for (point, &label) in map.points.iter().zip(&labels).filter(|entry| *entry.1 != NONE) {
        let sums = &mut grains[label as usize];
        sums.add_orientation(point, &symmetries[sums.phase]);
    }
    if criteria.fill {
        fill(map, grid, &mut labels);
    }
    for (point, &label) in map.points.iter().zip(&labels).filter(|entry| *entry.1 != NONE) {
        grains[label as usize].add_position(point);
    }
    let scale = map.unit.convert(1.0, unit);
    let window = grid.window().map(|corner| corner * scale);
    let grains = grains.iter().map(|sums| sums.finish(grid, scale)).collect();
    let set =
        GrainSet { dim: grid.dim(), grains, neighbours: touching(map, grid, &labels), window: Some(window) };
    Ok(Some(Reconstruction { set, largest_grain_points }))
}

/// For each indexed point, the first point of its connected component.
fn components(map: &Map, grid: &ScanGrid, symmetries: &[Symmetry], least_cosine: f64) -> Vec<u32> {
    let are_alike = |a: &Point, b: &Point| {
        let direct: f32 = a.rotation.iter().zip(b.rotation).map(|(a, b)| a * b).sum();
        let by_symmetry =
            |phase: usize| symmetries[phase].closeness(a.orientation(), b.orientation()) > least_cosine;
        a.phase == b.phase
            && a.phase()
                .is_some_and(|phase| f64::from(direct.abs()) > least_cosine + 1e-6 || by_symmetry(phase))
    };
    let links_of = |point: &Point| {
        grid.ahead(point)
            .map(|other| other.filter(|&other| are_alike(point, &map.points[other as usize])).unwrap_or(NONE))
    };
    let mut parents: Vec<u32> = (0..map.points.len() as u32).collect();
    let find = |parents: &mut [u32], mut at: u32| {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    };
    for (block, points) in map.points.chunks(1 << 17).enumerate() {
        let links: Vec<[u32; 4]> = points.par_iter().map(links_of).collect();
        for (links, index) in links.iter().zip((block as u32) << 17..) {
            for &other in links.iter().filter(|&&other| other != NONE) {
                let (a, b) = (find(&mut parents, index), find(&mut parents, other));
                parents[a.max(b) as usize] = a.min(b);
            }
        }
    }
    // A parent comes before its children, so one pass reaches every root.
    (0..parents.len()).for_each(|at| parents[at] = parents[parents[at] as usize]);
    parents
        .par_iter_mut()
        .zip(&map.points)
        .filter(|entry| entry.1.phase().is_none())
        .for_each(|entry| *entry.0 = NONE);
    parents
}

/// Grows the grains into the gaps, a layer at a time. A point joins its commonest neighbour.
fn fill(map: &Map, grid: &ScanGrid, labels: &mut [u32]) {
    let mut front: Vec<u32> =
        (0..labels.len() as u32).into_par_iter().filter(|&index| labels[index as usize] == NONE).collect();
    while !front.is_empty() {
        let choose = |&index: &u32| {
            let around = grid
                .around(&map.points[index as usize])
                .map(|other| other.map_or(NONE, |other| labels[other as usize]));
            let votes = |label: &u32| around.iter().filter(|&other| other == label).count();
            Some((index, around.into_iter().filter(|&label| label != NONE).max_by_key(votes)?))
        };
        let joined: Vec<(u32, u32)> = front.par_iter().filter_map(choose).collect();
        joined.iter().for_each(|&(index, label)| labels[index as usize] = label);
        front = joined
            .iter()
            .flat_map(|entry| grid.around(&map.points[entry.0 as usize]))
            .flatten()
            .filter(|&other| labels[other as usize] == NONE)
            .collect();
        front.sort_unstable();
        front.dedup();
    }
}

fn touching(map: &Map, grid: &ScanGrid, labels: &[u32]) -> Vec<[u32; 2]> {
    let pairs_in = |(points, own): (&[Point], &[u32])| {
        let pairs = points.iter().zip(own).flat_map(|(point, &own)| {
            grid.ahead(point).into_iter().flatten().map(move |other| (own, labels[other as usize]))
        });
        pairs
            .filter(|&(a, b)| a != b && a.max(b) != NONE)
            .map(|(a, b)| [a.min(b), a.max(b)])
            .collect::<FxHashSet<_>>()
    };
    let mut pairs: Vec<[u32; 2]> =
        map.points.par_chunks(1 << 16).zip(labels.par_chunks(1 << 16)).flat_map_iter(pairs_in).collect();
    pairs.par_sort_unstable();
    pairs.dedup();
    pairs
}

/// Running sums over one grain's points. Positions are measured from its first.
struct Sums {
    phase: usize,
    points: usize,
    orientation: Quaternion<f64>,
    origin: Vec3,
    count: f64,
    first: Vec3,
    second: Matrix3<f64>,
    bounds: [Vec3; 2],
}

impl Sums {
    fn new(point: &Point, points: usize) -> Self {
        let (origin, zero) = (Vec3::from(point.position), Vec3::zeros());
        let orientation = *point.orientation().0 * 1e-9;
        Self {
            phase: point.phase().unwrap_or(0),
            points,
            orientation,
            origin,
            count: 0.0,
            first: zero,
            second: Matrix3::zeros(),
            bounds: [origin; 2],
        }
    }

    /// Adds the equivalent that is nearest to the mean so far.
    fn add_orientation(&mut self, point: &Point, symmetry: &Symmetry) {
        let [w, x, y, z] = point.rotation.map(f64::from);
        let own = Quaternion::new(w, x, y, z);
        let overlap = own.dot(&self.orientation);
        // Within 25 degrees, no other equivalent can be nearer.
        self.orientation += match overlap * overlap > 0.953 * self.orientation.norm_squared() {
            true => own * overlap.signum(),
            false => *symmetry.nearest_equivalent(point.orientation(), self.mean()).0,
        };
    }

    fn mean(&self) -> Orientation {
        Orientation(nalgebra::Unit::new_normalize(self.orientation))
    }

    fn add_position(&mut self, point: &Point) {
        let position = Vec3::from(point.position);
        let offset = position - self.origin;
        self.count += 1.0;
        self.first += offset;
        self.second += offset * offset.transpose();
        self.bounds = [self.bounds[0].inf(&position), self.bounds[1].sup(&position)];
    }

    fn finish(&self, grid: &ScanGrid, scale: f64) -> MeasuredGrain {
        let (mean, steps, [start, sides]) =
            (self.first / self.count, Vec3::from(grid.steps()), grid.window());
        let at_edge = |axis: usize| {
            self.bounds[0][axis] < start[axis] + 0.9 * steps[axis]
                || self.bounds[1][axis] > start[axis] + sides[axis] - 0.9 * steps[axis]
        };
        let own = Matrix3::from_diagonal(&steps.map(|step| step * step / 12.0));
        MeasuredGrain {
            phase: self.phase,
            volume: self.count * grid.point_volume() * scale.powi(grid.dim() as i32),
            centroid: Some(Vec3::from_fn(|axis, _| {
                if axis < grid.dim() { (self.origin[axis] + mean[axis]) * scale } else { 0.0 }
            })),
            euler: Some(self.mean().euler()),
            extent: (self.bounds[1] - self.bounds[0] + steps) * scale,
            spread: Some((self.second / self.count - mean * mean.transpose() + own) * (scale * scale)),
            is_at_edge: (0..grid.dim()).any(at_edge),
            points: self.points,
        }
    }
}

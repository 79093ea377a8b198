//! Grains from a map: connected points of one phase whose neighbours differ by less than a threshold.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;

use super::periodic::{circular_means, wraps_around};
use super::set::{GrainSet, NO_GRAIN};
use super::sums::GrainSums;
use crate::base::{DisjointSets, Result, require};
use crate::crystal::Symmetry;
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::map::Map;
use crate::ebsd::point::Point;
use crate::geometry::{Domain, Unit, Vec3};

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
    /// The grain of each point, or [`NO_GRAIN`], and whether it got that by filling.
    pub labels: Vec<u32>,
    pub is_filled: Vec<bool>,
}

/// `None` for scattered points. Grains are numbered in the order of their first points.
pub fn reconstruct(map: &Map, criteria: Criteria, unit: Unit) -> Result<Option<Reconstruction>> {
    require!(
        criteria.threshold > 0.0 && criteria.threshold <= 180.0,
        "threshold",
        "is in degrees, above 0 and at most 180"
    );
    let Some(grid) = &map.grid else { return Ok(None) };
    let symmetries: Vec<Symmetry> = map.phases.iter().map(|phase| Symmetry::new(phase.laue())).collect();
    let mut labels = match &map.features {
        Some(features) => first_points(map, features),
        None => components(map, grid, &symmetries, libm::cos(0.5 * criteria.threshold.to_radians())),
    };
    let periodic = [0, 1, 2].map(|axis| map.features.is_some() && wraps_around(grid, &labels, axis));
    let mut numbers = vec![0_u32; labels.len()];
    labels.iter().filter(|&&root| root != NO_GRAIN).for_each(|&root| numbers[root as usize] += 1);
    let largest_grain_points = numbers.iter().max().map_or(0, |&points| points as usize);
    let mut grains = Vec::new();
    for (root, number) in numbers.iter_mut().enumerate() {
        let points = std::mem::replace(number, NO_GRAIN) as usize;
        if points >= criteria.min_points.max(1) {
            *number = grains.len() as u32;
            grains.push(GrainSums::new(&map.points[root], points));
        }
    }
    labels.par_iter_mut().filter(|root| **root != NO_GRAIN).for_each(|root| *root = numbers[*root as usize]);
    drop(numbers);

    for (point, &label) in map.points.iter().zip(&labels).filter(|entry| *entry.1 != NO_GRAIN) {
        let sums = &mut grains[label as usize];
        sums.orientation.add(point.orientation(), &symmetries[sums.phase]);
    }
    let is_filled = labels.iter().map(|&label| label == NO_GRAIN).collect();
    if criteria.fill {
        fill(map, grid, &mut labels);
    }
    let [start, sides] = grid.window();
    let torus = Domain::new(&sides.as_slice()[..grid.dim()], &periodic);
    let labelled = || {
        map.points
            .iter()
            .zip(&labels)
            .filter(|entry| *entry.1 != NO_GRAIN)
            .map(|(point, &label)| (Vec3::from(point.position), label as usize))
    };
    if periodic.contains(&true) {
        let middles = circular_means(&torus, grains.len(), labelled());
        grains.iter_mut().zip(middles).for_each(|(sums, middle)| sums.move_origin(middle));
    }
    for (position, label) in labelled() {
        let sums = &mut grains[label];
        sums.add_offset(torus.shortest(position - sums.origin));
    }
    let scale = map.unit.convert(1.0, unit);
    let window = grid.window().map(|corner| corner * scale);
    let grains = grains.iter().map(|sums| sums.finish(grid, &torus, start, scale)).collect();
    let set = GrainSet {
        dim: grid.dim(),
        grains,
        neighbours: touching(map, grid, &labels),
        window: Some(window),
        periodic,
    };
    Ok(Some(Reconstruction { set, largest_grain_points, labels, is_filled }))
}

/// For each indexed point of a feature, that feature's first such point.
fn first_points(map: &Map, features: &[u32]) -> Vec<u32> {
    let mut firsts = FxHashMap::default();
    let first_of = |((point, &feature), index): ((&Point, &u32), u32)| {
        if feature == 0 || point.phase().is_none() {
            NO_GRAIN
        } else {
            *firsts.entry((feature, point.phase)).or_insert(index)
        }
    };
    map.points.iter().zip(features).zip(0..).map(first_of).collect()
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
        grid.ahead(point).map(|other| {
            other.filter(|&other| are_alike(point, &map.points[other as usize])).unwrap_or(NO_GRAIN)
        })
    };
    let mut sets = DisjointSets::new(map.points.len());
    for (block, points) in map.points.chunks(1 << 17).enumerate() {
        let links: Vec<[u32; 4]> = points.par_iter().map(links_of).collect();
        for (links, index) in links.iter().zip((block as u32) << 17..) {
            links.iter().filter(|&&other| other != NO_GRAIN).for_each(|&other| sets.join(index, other));
        }
    }
    let mut parents = sets.into_firsts();
    parents
        .par_iter_mut()
        .zip(&map.points)
        .filter(|entry| entry.1.phase().is_none())
        .for_each(|entry| *entry.0 = NO_GRAIN);
    parents
}

/// Grows the grains into the gaps, a layer at a time. A point joins its commonest neighbour.
fn fill(map: &Map, grid: &ScanGrid, labels: &mut [u32]) {
    let mut front: Vec<u32> = (0..labels.len() as u32)
        .into_par_iter()
        .filter(|&index| labels[index as usize] == NO_GRAIN)
        .collect();
    while !front.is_empty() {
        let choose = |&index: &u32| {
            let around = grid
                .around(&map.points[index as usize])
                .map(|other| other.map_or(NO_GRAIN, |other| labels[other as usize]));
            let votes = |label: &u32| around.iter().filter(|&other| other == label).count();
            Some((index, around.into_iter().filter(|&label| label != NO_GRAIN).max_by_key(votes)?))
        };
        let joined: Vec<(u32, u32)> = front.par_iter().filter_map(choose).collect();
        joined.iter().for_each(|&(index, label)| labels[index as usize] = label);
        front = joined
            .iter()
            .flat_map(|entry| grid.around(&map.points[entry.0 as usize]))
            .flatten()
            .filter(|&other| labels[other as usize] == NO_GRAIN)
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
            .filter(|&(a, b)| a != b && a.max(b) != NO_GRAIN)
            .map(|(a, b)| [a.min(b), a.max(b)])
            .collect::<FxHashSet<_>>()
    };
    let mut pairs: Vec<[u32; 2]> =
        map.points.par_chunks(1 << 16).zip(labels.par_chunks(1 << 16)).flat_map_iter(pairs_in).collect();
    pairs.par_sort_unstable();
    pairs.dedup();
    pairs
}

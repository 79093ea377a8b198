//! Grains of several small cells each: connected, not convex, and still of exact volume.
//!
//! Each grain's convex cell is seeded with small cells, and Lloyd steps let those of neighbouring
//! grains interlock. A cell that ends up cut off from its grain joins the one that it touches
//! most, and the volumes are shared out and fitted again.

use super::cells::Gluing;
use crate::base::{Error, Random, Result};
use crate::geometry::{Shift, Vec3, bounding_box};
use crate::laguerre::{PowerDiagram, SolverSettings, Watcher, solve_diagram};

const MAX_ROUNDS: usize = 60;
/// A face with less than this share of a cell's contacts does not hold it to its grain.
const WEAK: f64 = 0.02;
const LLOYD_STEPS: usize = 3;

pub fn refine(
    coarse: &PowerDiagram,
    volumes: &[f64],
    cells_per_grain: f64,
    settings: &SolverSettings,
    random: &mut Random,
    watcher: &dyn Watcher,
) -> Result<(PowerDiagram, Gluing)> {
    let domain = coarse.domain();
    let per_volume = cells_per_grain * volumes.len() as f64 / domain.volume();
    let (mut generators, mut grain_of) = (Vec::new(), Vec::new());
    for (grain, volume) in volumes.iter().enumerate() {
        let outline = coarse.outline_within(grain, &[]);
        let (half_spaces, [low, high]) = (outline.half_spaces(), bounding_box(outline.vertices));
        let anywhere = std::iter::repeat_with(|| {
            Vec3::from_fn(|axis, _| {
                let share = if settings.pinned_axis == Some(axis) { 0.5 } else { random.unit() };
                low[axis] + (high[axis] - low[axis]) * share
            })
        });
        let inside =
            anywhere.filter(|point| half_spaces.iter().all(|(normal, offset)| normal.dot(point) <= *offset));
        generators.extend(inside.take(((volume * per_volume).round() as usize).max(1)));
        grain_of.resize(generators.len(), grain as u32);
    }
    let shares = |grain_of: &[u32]| {
        let mut counts = vec![0.0; volumes.len()];
        grain_of.iter().for_each(|&grain| counts[grain as usize] += 1.0);
        grain_of.iter().map(|&grain| volumes[grain as usize] / counts[grain as usize]).collect::<Vec<f64>>()
    };
    let settings = SolverSettings { lloyd_steps: LLOYD_STEPS, damping: 1.0, ..*settings };
    let (mut fine, _) = solve_diagram(domain, generators, Some(&shares(&grain_of)), &settings, watcher)
        .map_err(Error::numerical)?;
    for _ in 0..MAX_ROUNDS {
        let shifts = main_bodies(&fine, &grain_of, volumes.len());
        if let Some(shifts) = shifts.iter().copied().collect() {
            return Ok((fine, Gluing::new(grain_of, shifts, volumes.len())));
        }
        for cell in (0..shifts.len()).filter(|&cell| shifts[cell].is_none()) {
            let held = fine.contacts(cell).filter(|(label, _)| shifts[label.index()].is_some());
            if let Some((label, _)) = held.max_by(|a, b| a.1.total_cmp(&b.1)) {
                grain_of[cell] = grain_of[label.index()];
            }
        }
        fine.refit(&shares(&grain_of), settings.tolerance).map_err(Error::numerical)?;
    }
    Err(Error::numerical(
        "the small cells could not be glued into connected grains. Try another seed, or another \
             cells_per_grain",
    ))
}

/// For each cell of its grain's largest connected part, the image that adjoins the others.
fn main_bodies(diagram: &PowerDiagram, grain_of: &[u32], grain_count: usize) -> Vec<Option<Shift>> {
    let (mut is_reached, mut largest) = (vec![false; grain_of.len()], vec![Vec::new(); grain_count]);
    for first in 0..grain_of.len() {
        if std::mem::replace(&mut is_reached[first], true) {
            continue;
        }
        let (mut body, mut next): (Vec<(usize, Shift)>, usize) = (vec![(first, [0; 3])], 0);
        while let Some(&(cell, shift)) = body.get(next) {
            next += 1;
            for (label, _) in diagram
                .contacts(cell)
                .filter(|&(label, share)| share >= WEAK && grain_of[label.index()] == grain_of[first])
            {
                if !std::mem::replace(&mut is_reached[label.index()], true) {
                    body.push((label.index(), [0, 1, 2].map(|axis| shift[axis] + label.shift()[axis])));
                }
            }
        }
        let best = &mut largest[grain_of[first] as usize];
        if body.len() > best.len() {
            *best = body;
        }
    }
    let mut shifts = vec![None; grain_of.len()];
    largest.into_iter().flatten().for_each(|(cell, shift)| shifts[cell] = Some(shift));
    shifts
}

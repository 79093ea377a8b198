//! Grains of several small cells each: connected, not convex, and still of exact volume.
//!
//! Each grain's convex cell is seeded with small cells, and Lloyd steps let those of neighbouring
//! grains interlock. A cell that ends up cut off from its grain joins the one that it touches
//! most, and the volumes are shared out and fitted again.

use crate::base::{CellId, GrainId, Random};
use crate::geometry::{Shift, Vec3, bounding_box};
use crate::laguerre::{PowerDiagram, Watcher, refit, solve_diagram};
use crate::solving::{SolveError, SolverSettings};

const MAX_ROUNDS: usize = 60;
/// A face with less than this share of a cell's contacts does not hold it to its grain.
const WEAK: f64 = 0.02;
const LLOYD_STEPS: usize = 3;

/// Several cells to a grain.
pub struct Gluing {
    pub grain_of: Vec<GrainId>,
    /// The image of each cell that adjoins the rest of its grain.
    pub shifts: Vec<Shift>,
    /// The cells of each grain.
    pub members: Vec<Vec<CellId>>,
}

impl Gluing {
    pub fn new(grain_of: Vec<GrainId>, shifts: Vec<Shift>, grain_count: usize) -> Self {
        let mut members = vec![Vec::new(); grain_count];
        CellId::all(grain_of.len()).for_each(|cell| members[grain_of[cell]].push(cell));
        Self { grain_of, shifts, members }
    }

    pub fn grain_count(&self) -> usize {
        self.members.len()
    }
}

/// Small cells for the grains that are the cells of `coarse`. `None` if some stay cut off.
pub fn glue_small_cells(
    coarse: &PowerDiagram,
    volumes: &[f64],
    cells_per_grain: f64,
    settings: &SolverSettings,
    random: &mut Random,
    watcher: &dyn Watcher,
) -> Result<Option<(PowerDiagram, Gluing)>, SolveError> {
    let domain = coarse.domain();
    let per_volume = cells_per_grain * volumes.len() as f64 / domain.volume();
    let (mut generators, mut grain_of) = (Vec::new(), Vec::new());
    for (cell, volume) in coarse.cells().zip(volumes) {
        let outline = coarse.outline_within(cell, &[]);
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
        grain_of.resize(generators.len(), GrainId::new(cell.index()));
    }
    let shares = |grain_of: &[GrainId]| {
        let mut counts = vec![0.0; volumes.len()];
        grain_of.iter().for_each(|&grain| counts[grain] += 1.0);
        grain_of.iter().map(|&grain| volumes[grain] / counts[grain]).collect::<Vec<f64>>()
    };
    let settings = SolverSettings { lloyd_steps: LLOYD_STEPS, damping: 1.0, ..*settings };
    let (mut fine, _) = solve_diagram(domain, generators, Some(&shares(&grain_of)), &settings, watcher)?;
    for _ in 0..MAX_ROUNDS {
        let shifts = main_bodies(&fine, &grain_of, volumes.len());
        if let Some(shifts) = shifts.iter().copied().collect() {
            return Ok(Some((fine, Gluing::new(grain_of, shifts, volumes.len()))));
        }
        for cell in fine.cells().filter(|&cell| shifts[cell].is_none()) {
            let held = fine.contacts(cell).filter(|(label, _)| shifts[label.index()].is_some());
            if let Some((label, _)) = held.max_by(|a, b| a.1.total_cmp(&b.1)) {
                grain_of[cell] = grain_of[label.index()];
            }
        }
        refit(&mut fine, &shares(&grain_of), settings.tolerance, &|error| {
            watcher.report(LLOYD_STEPS - 1, error)
        })?;
    }
    Ok(None)
}

/// For each cell of its grain's largest connected part, the image that adjoins the others.
fn main_bodies(diagram: &PowerDiagram, grain_of: &[GrainId], grain_count: usize) -> Vec<Option<Shift>> {
    let (mut is_reached, mut largest) = (vec![false; grain_of.len()], vec![Vec::new(); grain_count]);
    for first in diagram.cells() {
        if std::mem::replace(&mut is_reached[first], true) {
            continue;
        }
        let (mut body, mut next): (Vec<(CellId, Shift)>, usize) = (vec![(first, [0; 3])], 0);
        while let Some(&(cell, shift)) = body.get(next) {
            next += 1;
            for (label, _) in diagram
                .contacts(cell)
                .filter(|&(label, share)| share >= WEAK && grain_of[label.index()] == grain_of[first])
            {
                if !std::mem::replace(&mut is_reached[label.index()], true) {
                    body.push((
                        CellId::new(label.index()),
                        [0, 1, 2].map(|axis| shift[axis] + label.shift()[axis]),
                    ));
                }
            }
        }
        let best = &mut largest[grain_of[first]];
        if body.len() > best.len() {
            *best = body;
        }
    }
    let mut shifts = vec![None; grain_of.len()];
    largest.into_iter().flatten().for_each(|(cell, shift)| shifts[cell] = Some(shift));
    shifts
}

//! A cell's surface, faces and parts.

use fearless_simd::{Level, dispatch, prelude::*};
use nalgebra::{Matrix3, Vector3};

use super::directions::{Directions, LANES};
use super::hits::{dot_lanes, each_hit, sum_lanes, times_lanes};
use super::measure::{CellFigures, MeasuredCell, Probe};
use super::rays::Stretch;
use super::rivals::{Opponent, symmetric_entries};
use crate::base::DisjointSets;
use crate::curved::tree::SiteTree;

/// A piece with less than this share of its cell does not count as a part.
const LEAST_PART: f32 = 0.02;

/// Of the cell that was measured last.
pub fn survey_cell(probe: &Probe, dim: usize, cell: &MeasuredCell) -> CellFigures {
    let (areas, directions) =
        (areas_by_rival(probe, dim, cell), Directions::of_level(dim, cell.level.into()));
    let (surface, faces) = (areas.iter().sum(), areas.iter().filter(|&&area| area > 0.0).count() as u32);
    let (parts, core) = find_parts(&probe.rays.stretches, directions).unwrap_or((1, Vector3::zeros()));
    CellFigures { surface, faces, parts, core: (cell.frame.centre + cell.frame.axes * core.cast()).cast() }
}

/// The number of parts and the centroid of the largest, if there are several.
/// Stretches are of one part if they start at the centre, or overlap on neighbouring rays.
fn find_parts(stretches: &[Stretch], directions: &Directions) -> Option<(u32, Vector3<f32>)> {
    let dim = directions.dim;
    let on_rays = |stretch: &Stretch| {
        let Stretch { packet, ends: [starts, ends], .. } = *stretch;
        (0..LANES)
            .map(move |lane| (packet * LANES + lane, starts[lane], ends[lane]))
            .filter(|(_, start, end)| start < end)
    };
    if stretches.iter().flat_map(on_rays).all(|(_, start, _)| start == 0.0) {
        return None;
    }
    let mut pieces: Vec<(usize, f32, f32)> = stretches.iter().flat_map(on_rays).collect();
    pieces.sort_by_key(|piece| piece.0);
    let mut firsts = vec![0; directions.count() + 1];
    pieces.iter().for_each(|piece| firsts[piece.0 + 1] += 1);
    (0..directions.count()).for_each(|ray| firsts[ray + 1] += firsts[ray]);
    // A thin fin that lies aslant overlaps less than it should.
    let slack = 1.0 + libm::powf(directions.share() as f32, 1.0 / (dim - 1) as f32);
    let centre = pieces.iter().position(|piece| piece.1 == 0.0);
    let mut sets = DisjointSets::new(pieces.len());
    for (at, &(ray, start, end)) in pieces.iter().enumerate() {
        let beside = directions.around[ray]
            .into_iter()
            .flat_map(|other| firsts[other as usize]..firsts[other as usize + 1]);
        let overlapping =
            beside.filter(|&other| pieces[other].1 < end * slack && start < pieces[other].2 * slack);
        match centre.filter(|_| start == 0.0) {
            Some(centre) => sets.join(at as u32, centre as u32),
            None => overlapping.for_each(|other| sets.join(at as u32, other as u32)),
        }
    }
    let mut parts = vec![(0.0, Vector3::zeros()); pieces.len()];
    for (&(ray, start, end), at) in pieces.iter().zip(0..) {
        let (part, moment) = (&mut parts[sets.first_of(at) as usize], |power: usize| {
            (end.powi(power as i32) - start.powi(power as i32)) / power as f32
        });
        part.0 += moment(dim);
        part.1 +=
            Vector3::from(directions.packets[ray / LANES].map(|axis| axis[ray % LANES])) * moment(dim + 1);
    }
    let least = LEAST_PART * parts.iter().map(|part| part.0).sum::<f32>();
    parts.retain(|part| part.0 > least);
    let (volume, moment) = parts.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    (parts.len() > 1).then(|| (parts.len() as u32, moment / *volume))
}

/// The area that the cell which was measured last has in common with each of its rivals.
fn areas_by_rival(probe: &Probe, dim: usize, cell: &MeasuredCell) -> Vec<f64> {
    let inverse = cell.frame.inverse();
    let block = Matrix3::from_fn(|row, column| if row < dim { inverse[(row, column)] } else { 0.0 });
    let (to_real, directions) =
        (symmetric_entries(&block, 1.0 / block.amax()), Directions::of_level(dim, cell.level.into()));
    let (mut areas, scale) =
        (vec![0.0; probe.rivals.all.len()], block.amax() * cell.frame.axes.determinant());
    dispatch!(Level::new(), simd => each_hit(simd, &probe.rivals, &probe.rays.stretches, directions, #[inline(always)] |hits| {
        let normals = times_lanes(&to_real, &hits.normals);
        areas[hits.rival] += scale * f64::from(sum_lanes(hits.lanes.select(hits.areas * dot_lanes(&normals, &normals).sqrt(), hits.areas)));
    }));
    areas
}

/// The area that a cell has in common with each image of another site, by more rays than it has had.
pub fn shared_areas(tree: &SiteTree, index: usize, cell: &MeasuredCell) -> Vec<(u32, f64)> {
    let mut cell = MeasuredCell { level: cell.level.max(5), ..cell.clone() };
    Probe::with(|probe| {
        probe.measure(tree, index, &tree.sites()[index], &mut cell, 1e-3);
        let areas = probe.rivals.all.iter().zip(areas_by_rival(probe, tree.domain.dim, &cell));
        areas
            .filter_map(
                |(rival, area)| {
                    if let Opponent::Site(image) = rival.who { Some((image.site, area)) } else { None }
                },
            )
            .collect()
    })
}

//! Lloyd steps for curved cells, and the like steps that bring them to measured centroids and shapes.

use std::f64::consts::PI;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::weights::{PRECISION, VolumeGoal, approach, fit_curved_volumes};
use crate::curved::cell::{CellFrame, MeasuredCell};
use crate::curved::diagram::CurvedDiagram;
use crate::curved::site::{Law, Site};
use crate::geometry::{
    Vec3, axis_ratios, ball_diameter, map_eigenvalues, mean_eigenvalue, scaled_block, unimodular,
};
use crate::solving::{SolveError, SolverSettings};

/// As for Laguerre cells, only the last step's volumes need be exact.
const INTERIM_TOLERANCE: f64 = 0.15;
/// A group's metrics are at most their shapes to this power.
const MOST_EXAGGERATION: f64 = 1.6;
/// A metric's axes differ from those of its shape by at most this factor.
const MOST_BENDING: f64 = 1.6;

/// A cell in several parts goes this far towards its largest, and gets this much stiffer.
const RETREAT: f64 = 1.5;

/// Where the centroids are given, each cell is brought to its shape. Otherwise that would make
/// the cells ragged, and only the mean aspect of each group is kept.
#[derive(Clone, Copy, Debug)]
pub struct ShapeGoal {
    /// The second moments, with a determinant of 1.
    pub spread: Matrix3<f64>,
    pub group: usize,
    /// Whether any direction in the plane will do, so that it may take one that suits its neighbours.
    pub may_turn: bool,
}

/// What the cells are to become.
#[derive(Clone, Copy)]
pub struct CellGoals<'a> {
    /// `None` keeps the weights.
    pub volumes: Option<&'a [f64]>,
    /// For each cell or for none. A cell with `None` keeps its metric.
    pub shapes: &'a [Option<ShapeGoal>],
    /// Where the centroids are to be. With `None`, the generators go to them.
    pub centroids: Option<&'a [Vec3]>,
}

/// `report` is told the steps that are finished, and the worst relative volume error.
pub fn solve_curved(
    diagram: &mut CurvedDiagram,
    goals: CellGoals,
    settings: &SolverSettings,
    report: &dyn Fn(usize, f64) -> Result<(), SolveError>,
) -> Result<(), SolveError> {
    let mut exaggerations =
        vec![1.0; goals.shapes.iter().flatten().map(|shape| shape.group + 1).max().unwrap_or(0)];
    // Cells that cross cut one another apart in a plane. In space they pass.
    diagram.is_surveying =
        settings.lloyd_steps > 0 && diagram.tree.domain.dim == 2 && goals.centroids.is_none();
    diagram.update_all();
    for step in 0..settings.lloyd_steps {
        report(step, 0.0)?;
        // The first centroids serve as they are: cells that get their volumes there are far from their generators.
        if let Some(volumes) = goals.volumes.filter(|_| step > 0 || goals.centroids.is_some()) {
            approach(
                diagram,
                VolumeGoal { targets: volumes, tolerance: INTERIM_TOLERANCE, allowance: 0.0 },
                &|error| report(step, error),
            )?;
        }
        if step > 1 {
            exaggerate(diagram, goals.shapes, &mut exaggerations);
        }
        advance(diagram, goals, &exaggerations, settings.damping, step < 2 && goals.centroids.is_none());
        diagram.update_all();
    }
    diagram.is_surveying = false;
    match goals.volumes {
        Some(volumes) => fit_curved_volumes(diagram, volumes, settings.tolerance, &|error| {
            report(settings.lloyd_steps.saturating_sub(1), error)
        }),
        None => {
            diagram.precision = PRECISION * settings.tolerance;
            diagram.update_all();
            Ok(())
        }
    }
}

/// The weight with which a site costs nothing on its own ellipsoid of this volume.
pub fn neutral_weight(law: Law, dim: usize, metric: &Matrix3<f64>, volume: f64) -> f64 {
    law.of_square(0.25 * ball_diameter(dim, volume).powi(2) * mean_eigenvalue(dim, metric))
}

/// A cell among unlike ones is rounder than its metric, so each group's metrics are raised to a power.
fn exaggerate(diagram: &CurvedDiagram, shapes: &[Option<ShapeGoal>], powers: &mut [f64]) {
    let aspects = |(cell, shape): (&MeasuredCell, &Option<ShapeGoal>)| {
        shape.map(|shape| {
            (
                shape.group,
                [shape.spread, cell.spread].map(|spread| axis_ratios(diagram.tree.domain.dim, &spread)[0]),
            )
        })
    };
    let mut sums = vec![[0.0; 2]; powers.len()];
    for (group, [asked, found]) in
        diagram.cells.par_iter().zip(shapes).filter_map(aspects).collect::<Vec<_>>()
    {
        sums[group] = [sums[group][0] + libm::log(asked), sums[group][1] + libm::log(found)];
    }
    for (power, [asked, found]) in powers.iter_mut().zip(sums).filter(|(_, [_, found])| found.is_normal()) {
        *power = (*power * asked / found).clamp(1.0, MOST_EXAGGERATION);
    }
}

/// Moves and bends the sites. Their weights start afresh, or else keep each cell's mean cost.
fn advance(
    diagram: &mut CurvedDiagram,
    goals: CellGoals,
    exaggerations: &[f64],
    damping: f64,
    is_afresh: bool,
) {
    let (law, domain) = (diagram.tree.law, diagram.tree.domain.clone());
    let CurvedDiagram { tree, cells, .. } = diagram;
    let advance_one = |(index, (site, cell)): (usize, (&mut Site, &mut MeasuredCell))| {
        let mean_cost = |site: &Site, centroid: &Vec3| {
            law.of_square(centroid.dot(&(site.metric * centroid)) + (site.metric * cell.spread).trace())
        };
        let before = mean_cost(site, &cell.centroid);
        let is_split = cell.figures.parts > 1;
        let centre =
            if is_split { cell.centroid.lerp(&cell.figures.core.cast(), RETREAT) } else { cell.centroid };
        let step = goals
            .centroids
            .map_or(centre, |wanted| domain.shortest(wanted[index] - site.position - cell.centroid))
            * damping;
        site.position += step;
        if let Some(Some(ShapeGoal { spread, group, may_turn })) = goals.shapes.get(index) {
            site.metric = match goals.centroids {
                Some(_) => bent_towards(domain.dim, &site.metric, &cell.spread, spread, damping),
                None => {
                    let size =
                        mean_eigenvalue(domain.dim, &site.metric) * if is_split { RETREAT } else { 1.0 };
                    let spread = if *may_turn {
                        turned_into_place(spread, &site.metric, &cell.spread, damping)
                    } else {
                        *spread
                    };
                    map_eigenvalues(domain.dim, &spread, |moment| {
                        size * libm::pow(moment, -exaggerations[*group])
                    })
                }
            };
        }
        if goals.centroids.is_none() {
            cell.centroid -= step;
        }
        match goals.volumes {
            Some(volumes) if is_afresh => {
                // In full, large Apollonius cells would hide many small ones.
                let share = if law == Law::Apollonius { 0.6 } else { 1.0 };
                site.weight = share * neutral_weight(law, domain.dim, &site.metric, volumes[index]);
            }
            Some(_) => site.weight += mean_cost(site, &cell.centroid) - before,
            None => {}
        }
        cell.frame = CellFrame {
            reach: cell.frame.reach.max(CellFrame::USUAL_REACH),
            ..cell.fitting_frame(law, domain.dim)
        };
        (cell.level, cell.ray_error) = (0, 0.0);
    };
    tree.change(|sites| sites.par_iter_mut().zip(cells).enumerate().for_each(advance_one));
}

/// A plane shape, turned from the metric's long axis past that of the cell with the second moments `spread`.
fn turned_into_place(
    shape: &Matrix3<f64>,
    metric: &Matrix3<f64>,
    spread: &Matrix3<f64>,
    damping: f64,
) -> Matrix3<f64> {
    let direction = |moments: &Matrix3<f64>| 0.5 * libm::atan2(2.0 * moments.m12, moments.m11 - moments.m22);
    let present = direction(&-metric);
    let (sin, cos) = libm::sincos(
        present + 2.0 * damping * libm::remainder(direction(spread) - present, PI) - direction(shape),
    );
    let turn = Matrix3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0);
    turn * shape * turn.transpose()
}

/// The metric, stretched as a cell with the second moments `spread` would have to be to get `shape`.
fn bent_towards(
    dim: usize,
    metric: &Matrix3<f64>,
    spread: &Matrix3<f64>,
    shape: &Matrix3<f64>,
    gain: f64,
) -> Matrix3<f64> {
    // In coordinates in which the shape is a ball.
    let [to_ball, from_ball] =
        [-0.5, 0.5].map(|power| map_eigenvalues(dim, shape, |moment| libm::pow(moment, power)));
    let found = unimodular(dim, &(to_ball * spread * to_ball));
    let stretch = map_eigenvalues(dim, &found, |moment| libm::pow(moment.clamp(0.25, 4.0), 0.5 * gain));
    let bent = unimodular(dim, &(stretch * from_ball * metric * from_ball * stretch));
    let limited =
        map_eigenvalues(dim, &bent, |value| value.clamp(MOST_BENDING.powi(-2), MOST_BENDING.powi(2)));
    let turned = unimodular(dim, &(to_ball * limited * to_ball));
    let turned = scaled_block(dim, &(turned + turned.transpose()), 0.5 * mean_eigenvalue(dim, metric));
    if turned.iter().all(|entry| entry.is_finite()) { turned } else { *metric }
}

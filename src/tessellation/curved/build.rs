//! From starting points, volumes and shapes to curved cells.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::cells::{CurvedCells, SolvedCell};
use crate::base::{GrainId, Monitor, Purpose, Random, release_freed};
use crate::curved::{
    CellFrame, CellGoals, CurvedDiagram, Law, MeasuredCell, ROUGH_PRECISION, ShapeGoal, Site, SiteTree,
    fit_to_points, neutral_weight, solve_curved,
};
use crate::geometry::{Domain, Vec3, ball_diameter, map_eigenvalues, scaled_block};
use crate::solving::{SolveError, gather, inverse_order, spatial_order};
use crate::tessellation::request::{BuildError, CellForm, Findings, LabelledPoint, Method, Seeds};

/// A fit to a map uses all its points up to this many, and beyond that about this many a grain.
const FITTED_POINTS: (usize, usize) = (200_000, 300);
/// The share of a centroid's and a shape's error that a step of a fit to a table undoes.
const FIT_DAMPING: f64 = 0.6;

/// Cells with `volumes` that fill the domain. `points` are those of the map, in a fit to one.
pub fn build_curved(
    law: Law,
    domain: &Domain,
    (mut seeds, points): (Seeds, &[LabelledPoint]),
    volumes: &[f64],
    method: &Method,
    monitor: Monitor,
) -> std::result::Result<(CurvedCells, Findings), BuildError> {
    let (order, dim) = (spatial_order(&seeds.starts), domain.dim);
    let (starts, targets) = (gather(&seeds.starts, &order), gather(volumes, &order));
    let (metrics, shapes) =
        first_metrics(dim, &in_order(std::mem::take(&mut seeds.forms), &order), &targets, method);
    let is_fit = method.centroid_steps.is_some();
    let site = |at: usize| {
        let weight = match &seeds.weights {
            Some(weights) => weights[order[at] as usize],
            None if is_fit && law == Law::Anisotropic => neutral_weight(law, dim, &metrics[at], targets[at]),
            None => 0.0,
        };
        Site { position: starts[at], metric: metrics[at], weight }
    };
    let mut sites: Vec<Site> = (0..order.len()).map(site).collect();
    let mut frames: Vec<CellFrame> = (metrics, &targets)
        .into_par_iter()
        .map(|(metric, &volume)| CellFrame::of_metric(dim, Vec3::zeros(), &metric, volume))
        .collect();
    let tell = |done: usize, total: usize, detail: &str| {
        monitor.progress("tessellating", done, total.max(1), detail).map_err(|_| SolveError::Stopped)
    };

    release_freed();
    let mut settings = method.settings.clone();
    if law == Law::Anisotropic && method.centroid_steps > Some(0) && !points.is_empty() {
        frames.iter_mut().zip(&starts).for_each(|(frame, &start)| frame.centre = start);
        sites = fit_to_points(domain, &frames, &thinned(points, &order), &|done, total| {
            tell(done, total, "fitting the map")
        })?;
        frames.iter_mut().zip(&sites).for_each(|(frame, site)| frame.centre -= site.position);
    } else if let Some(steps) = method.centroid_steps {
        (settings.lloyd_steps, settings.damping) = (steps, FIT_DAMPING * settings.damping);
    }
    let mut diagram = CurvedDiagram::new(SiteTree::new(law, domain, sites), frames, ROUGH_PRECISION);
    let goals = CellGoals {
        volumes: method.has_volume_control.then_some(&targets[..]),
        shapes: &shapes,
        centroids: is_fit.then_some(&starts[..]),
    };
    solve_curved(&mut diagram, goals, &settings, &|done, error| {
        tell(done, settings.lloyd_steps, &format!("volume error {error:.1e}"))
    })?;

    let solved = |(site, cell): (&Site, &MeasuredCell)| SolvedCell {
        site: *site,
        volume: cell.volume,
        centroid: domain.wrap(site.position + cell.centroid).0,
    };
    let cells = gather(
        &diagram.tree.sites().iter().zip(&diagram.cells).map(solved).collect::<Vec<_>>(),
        &inverse_order(&order),
    );
    if let Some(grain) = cells.iter().position(|cell| cell.volume == 0.0) {
        return Err(BuildError::Hidden(GrainId::new(grain)));
    }
    let miss = |at: usize| {
        2.0 * domain.shortest(cells[at].centroid - seeds.starts[at]).norm() / ball_diameter(dim, volumes[at])
    };
    let findings = Findings {
        centroid_errors: (0..cells.len()).filter(|_| is_fit).map(miss).collect(),
        ..Findings::default()
    };
    let diagrams = diagram.cells_computed as f64 / cells.len() as f64;
    drop((diagram, shapes));
    release_freed();
    Ok((CurvedCells::new(law, domain, cells, diagrams), findings))
}

fn in_order(forms: Vec<CellForm>, order: &[u32]) -> Vec<CellForm> {
    if forms.is_empty() { forms } else { gather(&forms, order) }
}

/// Each cell's matrix, and the shape that it is to keep.
///
/// Where all have one shape they have one matrix, and so are stretched Laguerre cells. Otherwise each
/// matrix is scaled to its grain's size, so that a small grain holds its shape among large ones.
fn first_metrics(
    dim: usize,
    forms: &[CellForm],
    volumes: &[f64],
    method: &Method,
) -> (Vec<Matrix3<f64>>, Vec<Option<ShapeGoal>>) {
    let shape_of = |form: &CellForm| if let CellForm::Shape(shape) = form { Some(*shape) } else { None };
    let first = forms.first().and_then(shape_of).map(|shape| shape.spread);
    let are_alike = method.centroid_steps.is_none()
        && forms.iter().all(|form| first.is_some() && shape_of(form).map(|shape| shape.spread) == first);
    let mean = volumes.iter().sum::<f64>() / volumes.len() as f64;
    let metric = |(at, volume): (usize, &f64)| match forms.get(at) {
        None => Matrix3::identity(),
        Some(CellForm::Metric(metric)) => scaled_block(dim, metric, 1.0),
        Some(CellForm::Shape(shape)) => {
            let size = if are_alike || !method.has_volume_control {
                1.0
            } else {
                libm::pow(mean / volume, 2.0 / dim as f64)
            };
            map_eigenvalues(dim, &shape.spread, |moment| size / moment)
        }
    };
    (
        volumes.par_iter().enumerate().map(metric).collect(),
        forms.iter().filter(|_| !are_alike).map(shape_of).collect(),
    )
}

/// The points that the fit looks at, each with its grain's place in `order`.
fn thinned(points: &[LabelledPoint], order: &[u32]) -> Vec<(Vec3, u32)> {
    let (places, mut random) = (inverse_order(order), Random::new(0, Purpose::Estimates, 0));
    let share = FITTED_POINTS.0.max(FITTED_POINTS.1 * order.len()) as f64 / points.len() as f64;
    points
        .iter()
        .filter(|_| random.unit() < share)
        .map(|point| (point.position, places[point.grain]))
        .collect()
}

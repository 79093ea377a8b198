//! From starting points and volumes to Laguerre cells.

use super::cells::LaguerreCells;
use super::gluing::glue_small_cells;
use crate::base::{CellId, GrainId, Monitor, Purpose, Random};
use crate::geometry::{Domain, ball_diameter};
use crate::laguerre::{PowerDiagram, Watcher, fit_centroids, solve_diagram};
use crate::solving::SolveError;
use crate::tessellation::request::{BuildError, Findings, Method, Seeds};
use crate::tessellation::stopping::StopRule;

struct StepWatcher<'a> {
    monitor: Monitor<'a>,
    steps: usize,
    stop: StopRule,
}

impl Watcher for StepWatcher<'_> {
    fn report(&self, done: usize, error: f64) -> Result<(), SolveError> {
        let detail = format!("volume error {error:.1e}");
        self.monitor.progress("tessellating", done, self.steps, &detail).map_err(|_| SolveError::Stopped)
    }

    fn is_regular_enough(&self, diagram: &PowerDiagram) -> bool {
        self.stop.is_met_by(diagram)
    }
}

/// Cells with `volumes` that fill the domain.
pub fn build_laguerre(
    domain: &Domain,
    Seeds { mut starts, weights, .. }: Seeds,
    volumes: &[f64],
    method: &Method,
    seed: u64,
    monitor: Monitor,
) -> Result<(LaguerreCells, Findings), BuildError> {
    let (settings, squeezed) = (&method.settings, domain.stretched(method.aspect.map(f64::recip)));
    for start in &mut starts {
        *start = start.component_div(&method.aspect).inf(&squeezed.size);
        if let Some(axis) = settings.pinned_axis {
            start[axis] = 0.5 * squeezed.size[axis];
        }
    }
    let fit = method.centroid_steps.map(|steps| (steps, starts.clone()));
    let steps = method.centroid_steps.unwrap_or(settings.lloyd_steps).max(1);
    let watcher = StepWatcher { monitor, steps, stop: method.stop };
    let (mut diagram, energies) = match weights {
        Some(weights) => (PowerDiagram::new(&squeezed, &starts, &weights)?, Vec::new()),
        None => solve_diagram(
            &squeezed,
            starts,
            method.has_volume_control.then_some(volumes),
            settings,
            &watcher,
        )?,
    };
    if let Some(cell) = diagram.cells().find(|&cell| diagram.volume(cell) == 0.0) {
        return Err(BuildError::Hidden(GrainId::new(cell.index())));
    }
    let mut findings = Findings { energies, ..Findings::default() };
    if let Some((steps, centroids)) = fit {
        fit_centroids(&mut diagram, &centroids, volumes, steps, settings.tolerance, &watcher)?;
        let miss = |cell: CellId| {
            squeezed.shortest(diagram.centroid(cell) - centroids[cell]).component_mul(&method.aspect).norm()
        };
        findings.centroid_errors =
            diagram.cells().map(|cell| 2.0 * miss(cell) / ball_diameter(domain.dim, volumes[cell])).collect();
    }
    let mut gluing = None;
    if let Some(cells_per_grain) = method.cells_per_grain {
        let (mut random, watcher) =
            (Random::new(seed, Purpose::SmallCells, 0), StepWatcher { stop: StopRule::default(), ..watcher });
        let small = glue_small_cells(&diagram, volumes, cells_per_grain, settings, &mut random, &watcher)?;
        let (fine, glued) = small.ok_or(BuildError::Unglued)?;
        (diagram, gluing) = (fine, Some(glued));
    }
    let mut cells = LaguerreCells::new(domain.clone(), diagram, method.aspect, gluing);
    cells.has_history = true;
    Ok((cells, findings))
}

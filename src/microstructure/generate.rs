//! From a recipe to a microstructure.

use rayon::prelude::*;

use super::cells::LaguerreCells;
use super::lamellae::Lamellae;
use super::multilevel;
use super::orientations::OrientationSource;
use super::phase::Phase;
use super::placement::Placement;
use super::polycrystal::{Findings, Grain, Microstructure};
use super::stopping::StopRule;
use crate::base::{Error, Purpose, Random, Result, memory};
use crate::geometry::{Domain, Unit, Vec3, ball_diameter};
use crate::laguerre::{PowerDiagram, SolverSettings, Watcher, solve_diagram};

/// Everything that decides a microstructure, checked and with no gaps.
pub struct Recipe {
    pub seed: u64,
    pub domain: Domain,
    pub unit: Unit,
    pub phases: Vec<PhaseRecipe>,
    pub method: Method,
    /// The phase of each grain in turn. `None` numbers the grains phase by phase.
    pub sequence: Option<Vec<u32>>,
}

pub struct PhaseRecipe {
    pub phase: Phase,
    /// With those of the other phases, these fill the domain.
    pub volumes: Vec<f64>,
    /// Where the generators start: from a table, or else by `placement`.
    pub positions: Option<Vec<Vec3>>,
    pub placement: Vec<(f64, Placement)>,
    pub orientations: OrientationSource,
    /// Whether to match the disorientations between neighbours to the measurement's.
    pub matches_neighbours: bool,
    pub lamellae: Option<Lamellae>,
}

impl PhaseRecipe {
    pub fn new(
        phase: Phase,
        volumes: Vec<f64>,
        positions: Option<Vec<Vec3>>,
        orientations: OrientationSource,
    ) -> Self {
        Self {
            phase,
            volumes,
            positions,
            placement: vec![(1.0, Placement::Matrix)],
            orientations,
            matches_neighbours: false,
            lamellae: None,
        }
    }

    /// The volumes of its grains and, roughly, of their lamellae.
    pub fn expected_volumes(&self, dim: usize) -> impl Iterator<Item = f64> + '_ {
        self.volumes.iter().flat_map(move |&volume| {
            let (count, fraction) = self.lamellae.as_ref().map_or((0, 0.0), |lamellae| {
                (lamellae.count(1.2 * ball_diameter(dim, volume)), lamellae.fraction)
            });
            std::iter::once(volume * (1.0 - fraction))
                .chain(std::iter::repeat_n(volume * fraction / count as f64, count))
        })
    }
}

#[derive(Clone, Debug)]
pub struct Method {
    pub settings: SolverSettings,
    pub has_volume_control: bool,
    pub stop: StopRule,
    /// The mean grain's shape, with a product of 1.
    pub aspect: Vec3,
    pub cells_per_grain: Option<f64>,
    /// For a fit: the steps that bring the centroids to the starting positions.
    pub centroid_steps: Option<usize>,
}

struct StepWatcher<'a> {
    report: &'a dyn Fn(usize, f64),
    stop: StopRule,
}

impl Watcher for StepWatcher<'_> {
    fn report(&self, steps: usize, error: f64) {
        (self.report)(steps, error);
    }

    fn is_regular_enough(&self, diagram: &PowerDiagram) -> bool {
        self.stop.is_met_by(diagram)
    }
}

impl Recipe {
    /// `report` is told the number of steps finished and the worst volume error.
    pub fn generate(mut self, report: &dyn Fn(usize, f64)) -> Result<Microstructure> {
        let by_phase = || {
            (0..)
                .zip(&self.phases)
                .flat_map(|(phase, recipe)| std::iter::repeat_n(phase, recipe.volumes.len()))
                .collect()
        };
        let sequence: Vec<u32> = self.sequence.clone().unwrap_or_else(by_phase);
        let starts = interleave(
            &sequence,
            self.phases.iter_mut().map(|recipe| recipe.positions.take().unwrap_or_default()),
        );
        let mut targets =
            interleave(&sequence, self.phases.iter_mut().map(|recipe| std::mem::take(&mut recipe.volumes)));
        let mut findings = Findings::default();
        let cells = self.tessellate(starts, &targets, &mut findings, report)?;
        if !self.method.has_volume_control {
            targets = (0..targets.len()).map(|cell| cells.diagram.volume(cell)).collect();
        }

        memory::release_freed();
        let grain = |(index, (phase, target_volume))| {
            let (volume, centroid, image) = cells.measure(&self.domain, index);
            Grain { phase, euler: [0.0; 3], target_volume, volume, centroid, image }
        };
        let grains = (sequence, targets).into_par_iter().enumerate().map(grain).collect();
        let phases = self.phases.iter().map(|recipe| recipe.phase.clone()).collect();
        let mut microstructure =
            Microstructure { domain: self.domain, unit: self.unit, phases, grains, cells, findings };

        let mut lamellae = Vec::new();
        for (index, recipe) in self.phases.into_iter().enumerate() {
            let stream = |purpose| Random::new(self.seed, purpose, index);
            microstructure.orient(index, recipe.orientations, &mut stream(Purpose::Orientations));
            if let Some(angles) = recipe.phase.measured.angles.filter(|_| recipe.matches_neighbours) {
                microstructure.match_neighbour_angles(index, &angles, &mut stream(Purpose::Neighbours));
            }
            lamellae.push(recipe.lamellae);
        }
        microstructure.add_lamellae(&lamellae, &mut Random::new(self.seed, Purpose::Lamellae, 0));
        Ok(microstructure)
    }

    fn tessellate(
        &self,
        mut starts: Vec<Vec3>,
        targets: &[f64],
        findings: &mut Findings,
        report: &dyn Fn(usize, f64),
    ) -> Result<LaguerreCells> {
        let (method, settings) = (&self.method, &self.method.settings);
        let squeezed = self.domain.stretched(method.aspect.map(f64::recip));
        for start in &mut starts {
            *start = start.component_div(&method.aspect).inf(&squeezed.size);
            settings.pinned_axis.into_iter().for_each(|axis| start[axis] = 0.5 * squeezed.size[axis]);
        }
        let centroids = method.centroid_steps.map(|_| starts.clone());
        let watcher = StepWatcher { report, stop: method.stop };
        let solved = solve_diagram(
            &squeezed,
            starts,
            method.has_volume_control.then_some(targets),
            settings,
            &watcher,
        );
        let (mut diagram, energies) = solved.map_err(Error::numerical)?;
        findings.energies = energies;
        if let (Some(centroids), Some(steps)) = (centroids, method.centroid_steps) {
            diagram
                .fit_centroids(&centroids, targets, steps, settings.tolerance, report)
                .map_err(Error::numerical)?;
            let miss = |cell: usize| {
                squeezed
                    .shortest(diagram.centroid(cell) - centroids[cell])
                    .component_mul(&method.aspect)
                    .norm()
            };
            findings.centroid_errors = (0..targets.len())
                .map(|cell| 2.0 * miss(cell) / ball_diameter(squeezed.dim, targets[cell]))
                .collect();
        }
        let Some(cells_per_grain) = method.cells_per_grain else {
            return Ok(LaguerreCells::new(diagram, method.aspect, None));
        };
        let (mut random, watcher) = (
            Random::new(self.seed, Purpose::SmallCells, 0),
            StepWatcher { report, stop: StopRule::default() },
        );
        let (fine, gluing) =
            multilevel::refine(&diagram, targets, cells_per_grain, settings, &mut random, &watcher)?;
        Ok(LaguerreCells::new(fine, method.aspect, Some(gluing)))
    }
}

/// One list from each phase's, taking the next of the phase that `sequence` names.
fn interleave<T>(sequence: &[u32], lists: impl Iterator<Item = Vec<T>>) -> Vec<T> {
    let mut lists: Vec<_> = lists.map(Vec::into_iter).collect();
    let mut joined = Vec::with_capacity(sequence.len());
    joined.extend(sequence.iter().filter_map(|&phase| lists[phase as usize].next()));
    joined
}

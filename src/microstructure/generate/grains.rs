//! From a recipe to a microstructure.

use rayon::prelude::*;

use crate::base::{GrainId, Monitor, Purpose, Random, release_freed};
use crate::geometry::{Domain, axis_ratios, mean_ratios};
use crate::microstructure::lamellae::add_lamellae;
use crate::microstructure::polycrystal::{Grain, Microstructure};
use crate::microstructure::recipe::{PhaseRecipe, Recipe};
use crate::microstructure::texture::{PhaseGraph, orient_grains};
use crate::tessellation::{
    BuildError, CellForm, CurvedCells, LabelledPoint, LaguerreCells, Seeds, Tessellation, build_curved,
    build_laguerre,
};

/// Only Laguerre cells can still be cut into lamellae.
enum Shapes {
    Laguerre(Box<LaguerreCells>),
    Curved(Box<CurvedCells>),
}

impl Shapes {
    fn tessellation(&self) -> &dyn Tessellation {
        match self {
            Self::Laguerre(cells) => cells.as_ref(),
            Self::Curved(cells) => cells.as_ref(),
        }
    }
}

/// The shapes, then the orientations, and then the lamellae, which depend on those.
pub fn generate_microstructure(mut recipe: Recipe, monitor: Monitor) -> Result<Microstructure, BuildError> {
    let (sequence, seeds, targets) = take_grains(&mut recipe);
    let Recipe { seed, domain, unit, method, phases: recipes, points, .. } = recipe;
    let (mut cells, mut findings) = match method.kind.law() {
        None => build_laguerre(&domain, seeds, &targets, &method, seed, monitor)
            .map(|(cells, findings)| (Shapes::Laguerre(Box::new(cells)), findings))?,
        Some(law) => build_curved(law, &domain, (seeds, &points), &targets, &method, monitor)
            .map(|(cells, findings)| (Shapes::Curved(Box::new(cells)), findings))?,
    };
    findings.points_in_own_grain = share_in_own_grain(cells.tessellation(), &domain, &points);
    drop(points);
    release_freed();

    let grain = |(index, (phase, target))| {
        let (volume, centroid) = cells.tessellation().volume_and_centroid(GrainId::new(index));
        let target_volume = if method.has_volume_control { target } else { volume };
        Grain { phase, euler: [0.0; 3], target_volume, volume, centroid }
    };
    let mut grains: Vec<Grain> = (sequence, targets).into_par_iter().enumerate().map(grain).collect();

    let (mut phases, mut lamellae) = (Vec::new(), Vec::new());
    for (index, PhaseRecipe { mut phase, orientations, matches_neighbours, lamellae: own, .. }) in
        recipes.into_iter().enumerate()
    {
        let stream = |purpose| Random::new(seed, purpose, index);
        phase.texture_fit = orient_grains(
            &mut grains,
            index,
            orientations,
            &phase.symmetry,
            &mut stream(Purpose::Orientations),
        );
        if let Some(target) = phase.measured.angles.as_ref().filter(|_| matches_neighbours) {
            let graph = PhaseGraph::new(&grains, cells.tessellation(), index);
            graph.match_angles(&mut grains, &phase.symmetry, target, &mut stream(Purpose::Neighbours));
        }
        phases.push(phase);
        lamellae.push(own);
    }
    let by_phase: Vec<_> =
        phases.iter().zip(&lamellae).map(|(phase, own)| (&phase.symmetry, own.as_ref())).collect();
    if let Shapes::Laguerre(cells) = &mut cells {
        add_lamellae(cells, &mut grains, &by_phase, domain.dim, &mut Random::new(seed, Purpose::Lamellae, 0));
    }
    let tessellation: Box<dyn Tessellation> = match cells {
        Shapes::Laguerre(cells) => cells,
        Shapes::Curved(cells) => cells,
    };
    Ok(Microstructure { domain, unit, phases, grains, tessellation, findings })
}

/// `None` if there are no points.
fn share_in_own_grain(
    tessellation: &dyn Tessellation,
    domain: &Domain,
    points: &[LabelledPoint],
) -> Option<f64> {
    let is_in_own = |point: &&LabelledPoint| {
        domain.admit(point.position).is_ok_and(|inside| {
            tessellation.grain_at(&inside, &mut tessellation.cursor_at(point.grain)).0 == Some(point.grain)
        })
    };
    let measured = || points.par_iter().filter(|point| !point.is_filled);
    (!points.is_empty()).then(|| measured().filter(is_in_own).count() as f64 / measured().count() as f64)
}

/// The phase, the seed and the volume of each grain in turn, moved out of the recipe.
fn take_grains(recipe: &mut Recipe) -> (Vec<u32>, Seeds, Vec<f64>) {
    let phases = &mut recipe.phases;
    let by_phase = || {
        (0..)
            .zip(phases.iter())
            .flat_map(|(index, phase)| std::iter::repeat_n(index, phase.volumes.len()))
            .collect()
    };
    let sequence: Vec<u32> = recipe.sequence.take().unwrap_or_else(by_phase);
    let starts =
        interleave(&sequence, phases.iter_mut().map(|phase| phase.positions.take().unwrap_or_default()));
    let has_weights = phases.iter().any(|phase| phase.weights.is_some());
    let weights_of = |phase: &mut PhaseRecipe| phase.weights.take().unwrap_or(vec![0.0; phase.volumes.len()]);
    let weights = has_weights.then(|| interleave(&sequence, phases.iter_mut().map(weights_of)));
    let forms_of = |(index, phase): (usize, &mut PhaseRecipe)| {
        let mut random = Random::new(recipe.seed, Purpose::Shapes, index);
        let forms = phase.shapes.take().map_or_else(Vec::new, |shapes| {
            shapes.forms(recipe.domain.dim, index, &phase.volumes, &mut random)
        });
        let asked = |form: &CellForm| {
            if let CellForm::Shape(shape) = form {
                Some(axis_ratios(recipe.domain.dim, &shape.spread))
            } else {
                None
            }
        };
        phase.phase.aspect = mean_ratios(forms.iter().filter_map(asked));
        forms
    };
    let forms = interleave(&sequence, phases.iter_mut().enumerate().map(forms_of));
    let volumes = interleave(&sequence, phases.iter_mut().map(|phase| std::mem::take(&mut phase.volumes)));
    (sequence, Seeds { starts, weights, forms }, volumes)
}

/// One list from each phase's, taking the next of the phase that `sequence` names.
fn interleave<T>(sequence: &[u32], lists: impl Iterator<Item = Vec<T>>) -> Vec<T> {
    let mut lists: Vec<_> = lists.map(Vec::into_iter).collect();
    let mut joined = Vec::with_capacity(sequence.len());
    joined.extend(sequence.iter().filter_map(|&phase| lists[phase as usize].next()));
    joined
}

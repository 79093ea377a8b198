//! From a recipe to a microstructure.

use rayon::prelude::*;

use super::lamellae::add_lamellae;
use super::polycrystal::{Grain, Microstructure};
use super::recipe::{PhaseRecipe, Recipe};
use super::texture::{PhaseGraph, orient_grains};
use crate::base::{GrainId, Monitor, Purpose, Random, release_freed};
use crate::tessellation::{BuildError, Seeds, Tessellation, build_laguerre};

/// The shapes, then the orientations, and then the lamellae, which depend on those.
pub fn generate_microstructure(mut recipe: Recipe, monitor: Monitor) -> Result<Microstructure, BuildError> {
    let (sequence, seeds, targets) = take_grains(&mut recipe);
    let Recipe { seed, domain, unit, method, phases: recipes, .. } = recipe;
    let (mut cells, findings) = build_laguerre(&domain, seeds, &targets, &method, seed, monitor)?;
    release_freed();

    let grain = |(index, (phase, target))| {
        let (volume, centroid) = cells.volume_and_centroid(GrainId::new(index));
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
            let graph = PhaseGraph::new(&grains, &cells, index);
            graph.match_angles(&mut grains, &phase.symmetry, target, &mut stream(Purpose::Neighbours));
        }
        phases.push(phase);
        lamellae.push(own);
    }
    let by_phase: Vec<_> =
        phases.iter().zip(&lamellae).map(|(phase, own)| (&phase.symmetry, own.as_ref())).collect();
    add_lamellae(
        &mut cells,
        &mut grains,
        &by_phase,
        domain.dim,
        &mut Random::new(seed, Purpose::Lamellae, 0),
    );
    Ok(Microstructure { domain, unit, phases, grains, tessellation: Box::new(cells), findings })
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
    let volumes = interleave(&sequence, phases.iter_mut().map(|phase| std::mem::take(&mut phase.volumes)));
    (sequence, Seeds { starts, weights }, volumes)
}

/// One list from each phase's, taking the next of the phase that `sequence` names.
fn interleave<T>(sequence: &[u32], lists: impl Iterator<Item = Vec<T>>) -> Vec<T> {
    let mut lists: Vec<_> = lists.map(Vec::into_iter).collect();
    let mut joined = Vec::with_capacity(sequence.len());
    joined.extend(sequence.iter().filter_map(|&phase| lists[phase as usize].next()));
    joined
}

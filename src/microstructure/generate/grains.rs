//! From a recipe to a microstructure.

use rayon::prelude::*;

use super::inclusions::{add_inclusions, place_inclusions, take_inclusions};
use super::shapes::Shapes;
use crate::base::{GrainId, Monitor, Purpose, Random, release_freed};
use crate::geometry::{Domain, precise_sum};
use crate::microstructure::lamellae::add_lamellae;
use crate::microstructure::polycrystal::{Grain, Microstructure};
use crate::microstructure::recipe::{PhaseRecipe, Recipe};
use crate::microstructure::texture::{PhaseGraph, orient_grains};
use crate::tessellation::{BuildError, Findings, LabelledPoint, Seeds, Tessellation};

/// The shapes, then the orientations, then the lamellae, which depend on those, and last the inclusions.
pub fn generate_microstructure(mut recipe: Recipe, monitor: Monitor) -> Result<Microstructure, BuildError> {
    let (requests, mut inclusion_grains) = take_inclusions(&mut recipe);
    let (sequence, seeds, mut targets) = take_grains(&mut recipe);
    let (mut cells, mut findings, file_numbers) = match recipe.imported.take() {
        Some((shapes, numbers)) => (Shapes::Other(shapes), Findings::default(), numbers),
        None => {
            // The cells also fill the room of the inclusions.
            let enlarged = (!requests.is_empty()).then(|| filling(&recipe.domain, &targets));
            let (cells, findings) = Shapes::build(
                &recipe,
                &recipe.method,
                seeds,
                enlarged.as_ref().unwrap_or(&targets),
                monitor,
            )?;
            (cells, findings, Vec::new())
        }
    };
    let inclusions = if requests.is_empty() {
        Vec::new()
    } else {
        place_inclusions(&recipe, requests, &mut cells, &mut targets, monitor)?
    };
    let Recipe { seed, domain, unit, method, phases: recipes, points, .. } = recipe;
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
            if phase.has_inclusions { &mut inclusion_grains } else { &mut grains },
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
    let mut tessellation = cells.into_tessellation();
    if !inclusions.is_empty() {
        tessellation =
            Box::new(add_inclusions(tessellation, &domain, &mut grains, (inclusions, inclusion_grains))?);
    }
    Ok(Microstructure { domain, unit, phases, grains, tessellation, findings, file_numbers })
}

fn filling(domain: &Domain, volumes: &[f64]) -> Vec<f64> {
    let factor = domain.volume() / precise_sum(volumes.iter().copied());
    volumes.iter().map(|volume| volume * factor).collect()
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
    let forms_of =
        |(index, phase): (usize, &mut PhaseRecipe)| phase.take_forms(recipe.domain.dim, index, recipe.seed);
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

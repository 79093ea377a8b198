//! A new polycrystal with the statistics of the measurement.

use super::measurement::Measured;
use super::roster::phase_roster;
use crate::base::{KeyContext, Result, require};
use crate::input::ShortOrLong;
use crate::job::spec::{EbsdSpec, JobSpec, NumberOrEbsd, OrientationWord, PhaseSpec, phase_key};
use crate::microstructure::SizeSource;

/// With neither a count nor a box.
const USUAL_GRAINS: usize = 500;

/// The job with a phase for each measured one, which takes from it whatever the job does not say.
pub fn with_measured_statistics(
    spec: &JobSpec,
    ebsd: &EbsdSpec,
    measured: &Measured,
    warnings: &mut Vec<String>,
) -> Result<JobSpec> {
    let dim = spec.domain.dim(None).under_key("domain")?;
    let (sources, phases) = phase_roster(&spec.phases, measured, warnings)?;
    if measured.grains.is_none() {
        warnings.push("scattered points give a texture and fractions, and no grain sizes".into());
    }
    let mut phases: Vec<PhaseSpec> = phases
        .into_iter()
        .zip(&sources)
        .map(|(phase, &source)| drawing_on(phase, measured, source))
        .collect();
    let mut abundances = Vec::new();
    for (index, (phase, &source)) in phases.iter().zip(&sources).enumerate() {
        let sizes = phase
            .size_source(|| Ok(measured.diameters(source, dim, &mut Vec::new())?.0))
            .under_key(&phase_key(index))?;
        abundances
            .push(measured.fractions[source] / sizes.unwrap_or(SizeSource::Equal).rough_mean_volume(dim));
    }
    let box_fixes_count = spec.domain.size.is_some() && measured.grains.is_some();
    let total = ebsd.grains.or((!box_fixes_count).then_some(USUAL_GRAINS));
    if let Some(total) = total {
        for (index, count) in share_grains(total, &phases, &abundances)? {
            phases[index].grains = Some(count);
        }
    }
    Ok(JobSpec { phases, ebsd: Some(EbsdSpec { grains: total, ..ebsd.clone() }), ..spec.clone() })
}

/// The phase with `ebsd` for each key that it leaves open, and that the measurement can fill.
fn drawing_on(phase: PhaseSpec, measured: &Measured, source: usize) -> PhaseSpec {
    let has_texture = !measured.orientations[source].is_empty();
    let takes_sizes = phase.volume.is_none() && phase.table.is_none() && measured.grains.is_some();
    PhaseSpec {
        fraction: phase.fraction.or(Some(NumberOrEbsd::EBSD)),
        orientations: phase.orientations.or(has_texture.then_some(ShortOrLong::Short(OrientationWord::EBSD))),
        diameter: phase.diameter.or(takes_sizes.then_some(ShortOrLong::Short(NumberOrEbsd::EBSD))),
        ..phase
    }
}

/// A count for each phase that has none, so that all add up to `total`.
fn share_grains(total: usize, phases: &[PhaseSpec], abundances: &[f64]) -> Result<Vec<(usize, usize)>> {
    let open: Vec<usize> = (0..phases.len())
        .filter(|&index| phases[index].grains.is_none() && phases[index].table.is_none())
        .collect();
    let taken = phases.iter().filter_map(|phase| phase.grains).fold(open.len(), usize::saturating_add);
    require!(
        open.is_empty() || total >= taken,
        "ebsd.grains",
        "is too few to give each of the {} phases one",
        phases.len()
    );
    // Each gets one, and the rest go by abundance.
    let (spare, sum) =
        (total.saturating_sub(taken) as f64, open.iter().map(|&index| abundances[index]).sum::<f64>());
    let mut reached = 0.0_f64;
    let count = |index: usize| {
        let before = reached.round();
        reached += spare * abundances[index] / sum;
        (index, ((reached.round() - before) as usize).saturating_add(1))
    };
    Ok(open.into_iter().map(count).collect())
}

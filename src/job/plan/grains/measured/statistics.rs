//! A new polycrystal with the statistics of the measurement.

use super::measurement::Measured;
use super::roster::phase_roster;
use crate::base::{KeyContext, Result, require};
use crate::input::ShortOrLong;
use crate::job::spec::{EbsdSpec, FromEbsd, JobSpec, NumberOrEbsd, OrientationWord, PhaseSpec, phase_key};
use crate::microstructure::SizeSource;
use crate::tessellation::ShapeKind;

/// A phase's count may be off the measured mix by this factor without a word.
const UNEVEN: f64 = 1.1;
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
        warnings.push("the measurement is of scattered points or of orientations alone, so it gives a texture and fractions, and no grain sizes".into());
    }
    let takes_shapes =
        spec.shape_kind() == Some(ShapeKind::Anisotropic) && spec.tessellation.aspect.is_none();
    let mut phases: Vec<PhaseSpec> = phases
        .into_iter()
        .zip(&sources)
        .map(|(phase, &source)| drawing_on(phase, measured, source, takes_shapes))
        .collect();
    let height = spec.column_height(dim)?;
    let mut abundances = Vec::new();
    for (index, (phase, &source)) in phases.iter().zip(&sources).enumerate() {
        let sizes = phase
            .size_source(
                |quiet| Ok(measured.diameters(source, dim, height.is_some(), quiet)?.0),
                &mut Vec::new(),
            )
            .under_key(&phase_key(index))?;
        abundances.push(
            measured.fractions[source]
                / sizes.unwrap_or(SizeSource::Equal).in_columns(height).rough_mean_volume(dim),
        );
    }
    let box_fixes_count = spec.domain.size.is_some() && measured.grains.is_some();
    let total = ebsd.grains.or((!box_fixes_count).then_some(USUAL_GRAINS));
    if let Some(total) = total {
        let counts = share_grains(total, &phases, &abundances)?;
        if measured.grains.is_some() {
            let names: Vec<&str> = sources.iter().map(|&source| measured.phases[source].name()).collect();
            warnings.extend(uneven_mix(&counts, &abundances, &names));
        }
        for (index, count) in counts {
            phases[index].grains = Some(count);
        }
    }
    Ok(JobSpec { phases, ebsd: Some(EbsdSpec { grains: total, ..ebsd.clone() }), ..spec.clone() })
}

/// The phase with `ebsd` for each key that it leaves open, and that the measurement can fill.
fn drawing_on(phase: PhaseSpec, measured: &Measured, source: usize, takes_shapes: bool) -> PhaseSpec {
    let has_texture = !measured.orientations[source].is_empty();
    let takes_sizes = phase.volume.is_none() && phase.table.is_none() && measured.grains.is_some();
    PhaseSpec {
        fraction: phase.fraction.or(Some(NumberOrEbsd::EBSD)),
        orientations: phase.orientations.or(has_texture.then_some(ShortOrLong::Short(OrientationWord::EBSD))),
        diameter: phase.diameter.or(takes_sizes.then_some(ShortOrLong::Short(NumberOrEbsd::EBSD))),
        shape: phase
            .shape
            .or((takes_shapes && measured.has_shapes(source)).then_some(ShortOrLong::Short(FromEbsd::Ebsd))),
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
    let mut counts: Vec<(usize, usize)> = open.into_iter().map(count).collect();
    // That one is too many for a phase that should have only a few.
    let most = (0..counts.len()).max_by_key(|&at| counts[at].1).unwrap_or(0);
    for (at, due) in counts_due(&counts, abundances).into_iter().enumerate() {
        if counts[at].1 as f64 > (UNEVEN * due).max(due + 0.5).max(1.0) {
            counts[at].1 -= 1;
            counts[most].1 += 1;
        }
    }
    Ok(counts)
}

/// What each of these phases would have of their grains in the measured mix.
fn counts_due(counts: &[(usize, usize)], abundances: &[f64]) -> Vec<f64> {
    let (total, sum) = counts
        .iter()
        .fold((0.0, 0.0), |sums, &(index, count)| (sums.0 + count as f64, sums.1 + abundances[index]));
    counts.iter().map(|&(index, _)| total * abundances[index] / sum).collect()
}

/// A warning if whole grains cannot give the measured mix.
fn uneven_mix(counts: &[(usize, usize)], abundances: &[f64], names: &[&str]) -> Option<String> {
    let mut all = counts.iter().zip(counts_due(counts, abundances));
    let (&(index, count), due) =
        all.find(|&(&(_, count), due)| !(1.0 / UNEVEN..=UNEVEN).contains(&(count as f64 / due)))?;
    let enough = counts.iter().map(|entry| entry.1 as f64).sum::<f64>() * (count + 1) as f64 / due;
    let scaled: Vec<String> = counts.iter().map(|entry| format!("`{}`", names[entry.0])).collect();
    Some(format!(
        "`{}` gets {count} of the grains, where the measured mix has {due:.2}, so the sizes of {} are scaled to keep the fractions. Raise `ebsd.grains`: {enough:.0} gives the measured mix",
        names[index],
        scaled.join(" and ")
    ))
}

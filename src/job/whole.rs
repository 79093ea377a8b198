//! A measurement as the whole job: a new polycrystal like it, or a cell for each of its grains.

use rustc_hash::FxHashSet;

use super::measured::Measured;
use super::spec::{JobSpec, Name, NumberOrEbsd, OrientationWord, PhaseSpec};
use crate::base::{Error, KeyContext, Result, require};
use crate::ebsd::{MeasuredGrain, table_of_phase};
use crate::geometry::{Vec3, ball_diameter};
use crate::input::ShortOrLong;
use crate::microstructure::{SizeSource, phase_key};
use crate::table::GrainTable;

/// With neither a count nor a box.
const USUAL_GRAINS: usize = 500;

/// The grains of a fit.
pub struct Fit {
    /// For each phase of the job.
    pub tables: Vec<GrainTable>,
    /// The job's phase of each measured grain.
    pub sequence: Vec<u32>,
    pub size: Vec<f64>,
}

/// Gives the job a phase for each measured one, after those that it lists itself. Returns the
/// measured phase of each.
fn complete_phases(
    spec: &mut JobSpec,
    measured: &Measured,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let mut sources = Vec::new();
    for (index, phase) in spec.phases.iter().enumerate() {
        let key = phase_key(index);
        let source = measured.find_phase(phase.ebsd_phase.as_ref(), phase.name.as_ref()).under_key(&key)?;
        require!(
            !sources.contains(&source),
            &key,
            "an earlier phase already stands for `{}`",
            measured.phases[source].name
        );
        sources.push(source);
    }
    for source in
        measured.used_phases().into_iter().filter(|source| !sources.contains(source)).collect::<Vec<_>>()
    {
        if measured.grains.is_some() && !measured.has_grains(source) {
            let (name, percent) = (&measured.phases[source].name, 100.0 * measured.fractions[source]);
            warnings.push(format!(
                "`{name}` has {percent:.2} % of the points but no grain of min_points, and was left out"
            ));
            continue;
        }
        sources.push(source);
        spec.phases.push(PhaseSpec::default());
    }
    require!(
        !sources.is_empty(),
        "ebsd",
        "the map has no grain of min_points. Lower that, or raise the threshold"
    );
    for (phase, &source) in spec.phases.iter_mut().zip(&sources) {
        phase.ebsd_phase = Some(Name::Number(measured.phases[source].id.into()));
    }
    Ok(sources)
}

/// Makes each phase take from the measurement whatever the job does not say.
pub fn fill_in_statistics(
    spec: &mut JobSpec,
    measured: &Measured,
    dim: usize,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let sources = complete_phases(spec, measured, warnings)?;
    let can_count = spec.domain.size.is_some() && measured.grains.is_some();
    let total = spec.ebsd.as_mut().and_then(|ebsd| {
        ebsd.grains = ebsd.grains.or((!can_count).then_some(USUAL_GRAINS));
        ebsd.grains
    });
    if measured.grains.is_none() {
        warnings.push("scattered points give a texture and fractions, and no grain sizes".into());
    }
    let mut abundances = Vec::new();
    for (index, (phase, &source)) in spec.phases.iter_mut().zip(&sources).enumerate() {
        phase.fraction.get_or_insert(NumberOrEbsd::EBSD);
        if !measured.orientations[source].is_empty() {
            phase.orientations.get_or_insert(ShortOrLong::Short(OrientationWord::EBSD));
        }
        if phase.volume.is_none() && phase.table.is_none() && measured.grains.is_some() {
            phase.diameter.get_or_insert(ShortOrLong::Short(NumberOrEbsd::EBSD));
        }
        let sizes = phase
            .size_source(|| Ok(measured.diameters(source, dim, &mut Vec::new())?.0))
            .under_key(&phase_key(index))?;
        abundances
            .push(measured.fractions[source] / sizes.unwrap_or(SizeSource::Equal).rough_mean_volume(dim));
    }
    let Some(total) = total else { return Ok(()) };
    let open: Vec<usize> = (0..sources.len())
        .filter(|&index| spec.phases[index].grains.is_none() && spec.phases[index].table.is_none())
        .collect();
    let taken = spec.phases.iter().filter_map(|phase| phase.grains).fold(0, usize::saturating_add);
    require!(
        open.is_empty() || total >= taken.saturating_add(open.len()),
        "ebsd.grains",
        "is too few to give each of the {} phases one",
        sources.len()
    );
    // Each gets one, and the rest are shared out so that the counts add up exactly.
    let (spare, sum) = (
        total.saturating_sub(taken).saturating_sub(open.len()) as f64,
        open.iter().map(|&index| abundances[index]).sum::<f64>(),
    );
    let mut reached = 0.0_f64;
    for index in open {
        let before = reached.round();
        reached += spare * abundances[index] / sum;
        spec.phases[index].grains = Some(((reached.round() - before) as usize).saturating_add(1));
    }
    Ok(())
}

pub fn fit(
    spec: &mut JobSpec,
    measured: &Measured,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<Fit> {
    let lacking = |what: &str| Error::at_key("ebsd.fit", format!("needs {what}"));
    let set = measured
        .grains
        .as_ref()
        .ok_or_else(|| lacking("a grid or a grain table, and these points are scattered"))?;
    let sources = complete_phases(spec, measured, warnings)?;
    for (index, phase) in spec.phases.iter().enumerate() {
        let is_bare = phase.grains.is_none()
            && phase.fraction.is_none()
            && phase.diameter.is_none()
            && phase.volume.is_none()
            && phase.table.is_none();
        require!(
            is_bare && measured.has_grains(sources[index]),
            &phase_key(index),
            "in a fit, the measured grains fix the counts, fractions and sizes"
        );
    }
    let [mut origin, sides] =
        set.window().ok_or_else(|| lacking("the grains' positions: columns x, y and, in 3D, z"))?;
    let size = spec.domain.size.clone().unwrap_or_else(|| sides.as_slice()[..set.dim].to_vec());
    require!(size.len() == set.dim, "domain.size", "needs {} numbers, as the measurement does", set.dim);
    let centroids = || set.grains.iter().filter_map(|grain| grain.centroid);
    for (axis, &side) in size.iter().enumerate().filter(|_| spec.domain.size.is_some()) {
        let is_in_place =
            set.window.is_none() && centroids().all(|centroid| (0.0..=side).contains(&centroid[axis]));
        origin[axis] = if is_in_place { 0.0 } else { origin[axis] + 0.5 * (sides[axis] - side) };
    }
    assumptions
        .push(format!("the box's origin is the measurement's point {:?}", &origin.as_slice()[..set.dim]));
    let filled = set.grains.iter().map(|grain| grain.volume).sum::<f64>() / size.iter().product::<f64>();
    if (filled - 1.0).abs() > 0.01 {
        warnings.push(format!(
            "the measured grains fill {:.1} % of the box, and were all scaled to fill it",
            100.0 * filled
        ));
    }
    // A grain that encloses another can have the same centroid.
    let mut taken = FxHashSet::default();
    let mut placed = |grain: &MeasuredGrain| {
        let (mut position, step) =
            (grain.centroid.unwrap_or_default() - origin, 0.01 * ball_diameter(set.dim, grain.volume));
        while !taken.insert(position.map(|value| (value / (1e-7 * sides.max())).round() as i64)) {
            position += Vec3::x()
                * step
                    .max(1e-7 * sides.max())
                    .copysign(0.5 * size[0] - (grain.centroid.unwrap_or_default() - origin).x);
        }
        MeasuredGrain { centroid: Some(position), ..grain.clone() }
    };
    let grains: Vec<MeasuredGrain> = set.grains.iter().map(&mut placed).collect();
    let path = spec.ebsd.as_ref().map(|ebsd| ebsd.file.clone()).unwrap_or_default();
    let tables = sources.iter().map(|&source| table_of_phase(&path, set.dim, &grains, source)).collect();
    let sequence = grains
        .iter()
        .filter_map(|grain| sources.iter().position(|&source| source == grain.phase))
        .map(|phase| phase as u32)
        .collect();
    Ok(Fit { tables, sequence, size })
}

//! From a job's domain, phases and tessellation to a recipe with no gaps.

use super::measured::Measured;
use super::phases::PhaseDraft;
use super::spec::{JobSpec, NumberOrEbsd, OrientationWord};
use super::whole::{self, Fit};
use super::{limits, tables};
use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::{Domain, Vec3};
use crate::input::ShortOrLong;
use crate::laguerre::SolverSettings;
use crate::microstructure::{
    Budget, Demand, Method, PhaseRecipe, Recipe, SizeSource, phase_key, place_generators,
};

const MAX_PHASES: usize = 1000;
const MAX_STEPS: usize = 100_000;

/// Also fills in the defaults of `spec`.
pub fn build(
    spec: &mut JobSpec,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<Recipe> {
    require!(
        !spec.phases.is_empty() || spec.ebsd.is_some(),
        "phases",
        "the job needs grains, as in `phases: [{{grains: 100}}]`"
    );
    let unit = *spec.domain.unit.get_or_insert_default();
    let measured =
        spec.ebsd.as_ref().map(|ebsd| Measured::read(ebsd, unit, warnings)).transpose().under_key("ebsd")?;
    let mut fit = None;
    if let (Some(measured), Some(ebsd)) = (&measured, &spec.ebsd) {
        assumptions.extend(measured.assumptions.iter().cloned());
        require!(
            !ebsd.fit || ebsd.grains.is_none(),
            "ebsd.grains",
            "does not go with `fit`, which has a cell for each measured grain"
        );
        if ebsd.fit {
            fit = Some(whole::fit(spec, measured, assumptions, warnings)?);
        } else if ebsd.grains.is_some() || spec.phases.is_empty() {
            whole::fill_in_statistics(spec, measured, spec.domain.dim(None).under_key("domain")?, warnings)?;
        }
    }
    let mut drafts = drafts(spec, measured.as_ref(), fit.as_mut(), warnings)?;
    assumptions.extend(
        drafts.iter().filter_map(|draft| draft.table.as_ref()).flat_map(|table| table.assumptions.clone()),
    );
    let by_tables = drafts.iter().filter_map(|draft| draft.table.as_ref()).map(|table| table.dim()).max();
    let size = fit.as_ref().map(|fit| fit.size.clone()).or(spec.domain.size.clone());
    let dim = fit
        .as_ref()
        .map_or_else(|| spec.domain.dim(by_tables), |fit| spec.domain.dim(None).map(|_| fit.size.len()))
        .under_key("domain")?;
    let method = method(spec, dim, measured.as_ref(), fit.is_some()).under_key("tessellation")?;

    let mut demands = Vec::new();
    for (index, (draft, phase)) in drafts.iter_mut().zip(&spec.phases).enumerate() {
        demands
            .push(draft.demand(phase, dim, unit, measured.as_ref(), warnings).under_key(&phase_key(index))?);
        require!(
            method.has_volume_control || phase.fraction.is_none(),
            &phase_key(index),
            "has a fraction, which needs tessellation.volume_control"
        );
    }
    if spec.phases.iter().all(|phase| matches!(phase.fraction, Some(NumberOrEbsd::Ebsd(_)))) {
        // The measured phases that the job leaves out must not leave a gap.
        let sum: f64 = demands.iter().filter_map(|demand| demand.fraction).sum();
        demands
            .iter_mut()
            .for_each(|demand| demand.fraction = demand.fraction.map(|fraction| fraction / sum));
    }
    let (domain, budget) = fill_domain(spec, size, dim, &mut demands, &method)?;
    for (index, (draft, scale)) in drafts.iter_mut().zip(&budget.scales).enumerate() {
        if let Some(table) = &mut draft.table {
            tables::place(table, &domain, unit, warnings).under_key("table").under_key(&phase_key(index))?;
        }
        let stretch = libm::pow(*scale, 1.0 / dim as f64);
        if spec.phases[index].diameter.is_some() && (stretch - 1.0).abs() > 0.1 {
            warnings.push(format!(
                "the diameters of {} were multiplied by {stretch:.3}, to fill its share of the box",
                phase_key(index)
            ));
        }
    }
    let listed: Vec<_> = drafts.iter().map(|draft| draft.table.as_ref()).collect();
    tables::refuse_coincident(&listed, &domain, method.settings.pinned_axis)?;
    let mut phases: Vec<PhaseRecipe> =
        drafts.into_iter().zip(budget.volumes).map(|(draft, volumes)| draft.into_recipe(volumes)).collect();
    for (index, phase) in spec.phases.iter_mut().enumerate() {
        phase.finish(index, &mut phases, dim, &method, warnings).under_key(&phase_key(index))?;
    }
    place_generators(&domain, &mut phases, spec.seed)?;
    Ok(Recipe { seed: spec.seed, domain, unit, phases, method, sequence: fit.map(|fit| fit.sequence) })
}

fn drafts(
    spec: &mut JobSpec,
    measured: Option<&Measured>,
    fit: Option<&mut Fit>,
    warnings: &mut Vec<String>,
) -> Result<Vec<PhaseDraft>> {
    require!(spec.phases.len() <= MAX_PHASES, "phases", "there are more than the limit of {MAX_PHASES}");
    let matches_neighbours = spec.ebsd.as_ref().is_some_and(|ebsd| ebsd.match_neighbours);
    let (mut tables, mut drafts) = (
        fit.map(|fit| std::mem::take(&mut fit.tables)).unwrap_or_default().into_iter(),
        Vec::<PhaseDraft>::new(),
    );
    for (index, phase) in spec.phases.iter_mut().enumerate() {
        let taken: Vec<&str> = drafts.iter().map(|draft| draft.phase.name.as_str()).collect();
        let mut draft =
            PhaseDraft::new(phase, &taken, tables.next(), measured, warnings).under_key(&phase_key(index))?;
        draft.matches_neighbours = matches_neighbours
            && matches!(phase.orientations, Some(ShortOrLong::Short(OrientationWord::EBSD)));
        drafts.push(draft);
    }
    let can_match =
        drafts.iter().any(|draft| draft.matches_neighbours && draft.phase.measured.angles.is_some());
    require!(
        !matches_neighbours || can_match,
        "ebsd.match_neighbours",
        "needs a map with neighbouring grains, and a phase with `orientations: ebsd`"
    );
    let is_used = spec.phases.iter().any(|phase| phase.ebsd_phase.is_some())
        || matches!(spec.tessellation.aspect, Some(ShortOrLong::Short(_)));
    require!(
        measured.is_none() || is_used,
        "ebsd",
        "no phase uses it. Give one `orientations: ebsd`, or leave out `phases`"
    );
    Ok(drafts)
}

/// The domain, and the volumes that fill it.
fn fill_domain(
    spec: &mut JobSpec,
    size: Option<Vec<f64>>,
    dim: usize,
    demands: &mut [Demand],
    method: &Method,
) -> Result<(Domain, Budget)> {
    let usually_periodic = spec.ebsd.as_ref().is_none_or(|ebsd| !ebsd.fit);
    let domain = spec
        .domain
        .domain(size.as_deref().unwrap_or(&[1.0; 3][..dim]), usually_periodic)
        .under_key("domain")?;
    if let Some(axis) = method.settings.pinned_axis {
        require!(
            domain.is_prism_along(axis),
            "tessellation.columnar",
            "a wall of the domain crosses this axis"
        );
        for demand in demands.iter_mut() {
            if let SizeSource::Diameters(diameters) = &demand.sizes {
                require!(size.is_some(), "domain.size", "is needed, to give the columns their height");
                demand.sizes = SizeSource::Columns(diameters.clone(), domain.size[axis]);
            }
        }
    }
    let afford =
        |grains: f64| limits::afford_grains(grains * (1.0 + method.cells_per_grain.unwrap_or(0.0)), dim);
    let budget = Budget::settle(dim, size.as_ref().map(|_| domain.volume()), demands, spec.seed, &afford)?;
    if size.is_some()
        || demands.iter().all(|demand| matches!(demand.sizes, SizeSource::Equal)) && !domain.walls.is_empty()
    {
        let scale = domain.volume() / budget.domain_volume;
        let volumes = budget
            .volumes
            .into_iter()
            .map(|volumes| volumes.into_iter().map(|volume| volume * scale).collect())
            .collect();
        return Ok((domain, Budget { volumes, ..budget }));
    }
    let enlarged = budget.domain_volume / domain.volume();
    let side = if dim == 2 { enlarged.sqrt() } else { libm::cbrt(enlarged) };
    Ok((spec.domain.domain(&vec![side; dim], usually_periodic).under_key("domain")?, budget))
}

fn method(spec: &mut JobSpec, dim: usize, measured: Option<&Measured>, is_fit: bool) -> Result<Method> {
    let own = &mut spec.tessellation;
    let (lloyd_steps, tolerance, damping) =
        (*own.lloyd_steps.get_or_insert(if is_fit { 0 } else { 5 }), own.tolerance, own.damping);
    require!(lloyd_steps <= MAX_STEPS, "lloyd_steps", "is above the limit of {MAX_STEPS}");
    require!(
        own.centroid_steps.is_none_or(|steps| steps <= MAX_STEPS),
        "centroid_steps",
        "is above the limit of {MAX_STEPS}"
    );
    require!(tolerance > 0.0 && tolerance < 1.0, "tolerance", "must be between 0 and 1, and is {tolerance}");
    require!(damping > 0.0 && damping <= 1.0, "damping", "must be above 0 and at most 1");
    require!(
        own.centroid_steps.is_none_or(|steps| is_fit && (steps == 0 || lloyd_steps == 0)),
        "centroid_steps",
        "needs `ebsd.fit`, and no Lloyd steps"
    );
    require!(
        own.volume_control || !is_fit && own.cells_per_grain.is_none(),
        "volume_control",
        "is needed for a fit, and for cells_per_grain"
    );
    require!(
        own.cells_per_grain.is_none_or(|cells| (2.0..=1000.0).contains(&cells)),
        "cells_per_grain",
        "must be from 2 to 1000"
    );
    let stop = own.stop.unwrap_or_default();
    stop.check().under_key("stop")?;
    require!(dim == 3 || own.columnar.is_none(), "columnar", "needs a 3D job");
    let mut ratios = match own.aspect.get_or_insert(ShortOrLong::Long(vec![1.0; dim])) {
        ShortOrLong::Long(ratios) => ratios.clone(),
        ShortOrLong::Short(_) => {
            let aspect = measured.and_then(|measured| measured.grains.as_ref()?.mean_aspect());
            aspect.ok_or_else(|| Error::at_key("aspect", "needs an EBSD map with grains"))?.as_slice()[..dim]
                .to_vec()
        }
    };
    // A 2D job may keep the third number of a 3D one, if that says nothing.
    ratios.pop_if(|last| {
        dim == 2
            && *last == 1.0
            && own
                .aspect
                .as_ref()
                .is_some_and(|given| matches!(given, ShortOrLong::Long(given) if given.len() == 3))
    });
    let (least, most) =
        (ratios.iter().copied().fold(f64::MAX, f64::min), ratios.iter().copied().fold(0.0, f64::max));
    require!(
        ratios.len() == dim && least > 0.0 && most <= 100.0 * least,
        "aspect",
        "needs {dim} numbers above zero, within a factor of 100"
    );
    let mean = libm::pow(ratios.iter().map(|ratio| ratio / most).product(), 1.0 / dim as f64);
    Ok(Method {
        settings: SolverSettings {
            lloyd_steps,
            tolerance,
            damping,
            pinned_axis: own.columnar.map(|axis| axis as usize),
        },
        has_volume_control: own.volume_control,
        stop,
        aspect: Vec3::from_fn(|axis, _| ratios.get(axis).map_or(1.0, |ratio| ratio / most / mean)),
        cells_per_grain: own.cells_per_grain,
        centroid_steps: (is_fit && lloyd_steps == 0).then(|| *own.centroid_steps.get_or_insert(40)),
    })
}

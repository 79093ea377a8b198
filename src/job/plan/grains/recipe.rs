//! From a job's domain, phases and tessellation to a recipe with no gaps.

use super::budget::{Budget, Demand};
use super::lamellae::plan_lamellae;
use super::measured::{Fit, Measured, plan_fit, with_measured_statistics};
use super::method::plan_method;
use super::phases::PhaseDraft;
use super::tables::{place_table, refuse_coincident};
use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::{Domain, Unit};
use crate::input::ShortOrLong;
use crate::job::spec::{AtRandom, JobSpec, NumberOrEbsd, PhaseSpec, phase_key};
use crate::microstructure::{PhaseRecipe, Recipe, SizeSource, place_generators};
use crate::table::GrainTable;
use crate::tessellation::Method;

const MAX_PHASES: usize = 1000;

/// The recipe, and the job with the defaults that went into it.
pub fn plan_recipe(
    given: &JobSpec,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<(Recipe, JobSpec)> {
    require!(
        !given.phases.is_empty() || given.ebsd.is_some(),
        "phases",
        "the job needs grains, as in `phases: [{{grains: 100}}]`"
    );
    let unit = given.domain.unit.unwrap_or_default();
    let measured =
        given.ebsd.as_ref().map(|ebsd| Measured::read(ebsd, unit, warnings)).transpose().under_key("ebsd")?;
    let measured = measured.as_ref();
    assumptions.extend(measured.iter().flat_map(|measured| measured.assumptions.clone()));
    let (spec, mut fit) = with_measured_phases(given, measured, assumptions, warnings)?;

    let fitted = fit.as_mut().map(|fit| std::mem::take(&mut fit.tables)).unwrap_or_default();
    let mut drafts = draft_phases(&spec, measured, fitted, warnings)?;
    let tables = || drafts.iter().filter_map(|draft| draft.table.as_ref());
    assumptions.extend(tables().flat_map(|table| table.assumptions.clone()));
    let stated_dim = spec.domain.dim(tables().map(GrainTable::dim).max()).under_key("domain")?;
    let size = fit.as_ref().map(|fit| &fit.size[..]).or(spec.domain.size.as_deref());
    let dim = size.map_or(stated_dim, <[f64]>::len);
    let (method, tessellation) =
        plan_method(&spec.tessellation, dim, measured, fit.is_some()).under_key("tessellation")?;

    let demands = demands(&mut drafts, dim, unit, measured, &method, warnings)?;
    let (domain, budget) = fill_domain(&spec, size, dim, demands, &method)?;
    fit_into_domain(&mut drafts, &budget, &domain, unit, warnings)?;
    refuse_coincident(
        &drafts.iter().map(|draft| draft.table.as_ref()).collect::<Vec<_>>(),
        &domain,
        method.settings.pinned_axis,
    )?;

    let (mut recipes, phases) = finish_phases(&spec, drafts, budget.volumes, dim, warnings)?;
    place_generators(&domain, &mut recipes, spec.seed)
        .map_err(|error| Error::at_key("placement", error.reason).under_key(&phase_key(error.phase)))?;

    let filled_in = JobSpec { domain: spec.domain.filled_in(&domain, unit), phases, tessellation, ..spec };
    Ok((
        Recipe {
            seed: given.seed,
            domain,
            unit,
            phases: recipes,
            method,
            sequence: fit.map(|fit| fit.sequence),
        },
        filled_in,
    ))
}

/// Where the measurement is the whole job, the job with a phase for each measured one.
fn with_measured_phases(
    spec: &JobSpec,
    measured: Option<&Measured>,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<(JobSpec, Option<Fit>)> {
    let (Some(ebsd), Some(measured)) = (&spec.ebsd, measured) else { return Ok((spec.clone(), None)) };
    if ebsd.fit {
        require!(
            ebsd.grains.is_none(),
            "ebsd.grains",
            "does not go with `fit`, which has a cell for each measured grain"
        );
        let (fit, phases) = plan_fit(spec, &ebsd.file, measured, assumptions, warnings)?;
        Ok((JobSpec { phases, ..spec.clone() }, Some(fit)))
    } else if ebsd.grains.is_some() || spec.phases.is_empty() {
        Ok((with_measured_statistics(spec, ebsd, measured, warnings)?, None))
    } else {
        Ok((spec.clone(), None))
    }
}

/// `fitted` has the grains of each phase in a fit, and is otherwise empty.
fn draft_phases(
    spec: &JobSpec,
    measured: Option<&Measured>,
    fitted: Vec<GrainTable>,
    warnings: &mut Vec<String>,
) -> Result<Vec<PhaseDraft>> {
    require!(spec.phases.len() <= MAX_PHASES, "phases", "there are more than the limit of {MAX_PHASES}");
    let (mut fitted, mut drafts) = (fitted.into_iter(), Vec::<PhaseDraft>::new());
    for (index, phase) in spec.phases.iter().enumerate() {
        let taken: Vec<&str> = drafts.iter().map(|draft| draft.phase.name.as_str()).collect();
        drafts.push(
            PhaseDraft::new(phase, &taken, fitted.next(), measured, warnings).under_key(&phase_key(index))?,
        );
    }
    let can_match =
        drafts.iter().any(|draft| draft.has_measured_texture() && draft.phase.measured.angles.is_some());
    require!(
        !matches_neighbours(spec) || can_match,
        "ebsd.match_neighbours",
        "needs a map with neighbouring grains, and a phase with `orientations: ebsd`"
    );
    let is_used = drafts.iter().any(|draft| draft.keys.ebsd_phase.is_some())
        || matches!(spec.tessellation.aspect, Some(ShortOrLong::Short(_)));
    require!(
        measured.is_none() || is_used,
        "ebsd",
        "no phase uses it. Give one `orientations: ebsd`, or leave out `phases`"
    );
    Ok(drafts)
}

fn matches_neighbours(spec: &JobSpec) -> bool {
    spec.ebsd.as_ref().is_some_and(|ebsd| ebsd.match_neighbours)
}

fn demands(
    drafts: &mut [PhaseDraft],
    dim: usize,
    unit: Unit,
    measured: Option<&Measured>,
    method: &Method,
    warnings: &mut Vec<String>,
) -> Result<Vec<Demand>> {
    let mut demands = Vec::new();
    for (index, draft) in drafts.iter_mut().enumerate() {
        let key = phase_key(index);
        demands.push(draft.demand(dim, unit, measured, warnings).under_key(&key)?);
        require!(
            method.has_volume_control || draft.keys.fraction.is_none(),
            &key,
            "has a fraction, which needs tessellation.volume_control"
        );
    }
    if drafts.iter().all(|draft| matches!(draft.keys.fraction, Some(NumberOrEbsd::Ebsd(_)))) {
        // The measured phases that the job leaves out must not leave a gap.
        let sum: f64 = demands.iter().filter_map(|demand| demand.fraction).sum();
        demands.iter_mut().flat_map(|demand| &mut demand.fraction).for_each(|fraction| *fraction /= sum);
    }
    Ok(demands)
}

/// The domain, and the volumes that fill it.
fn fill_domain(
    spec: &JobSpec,
    size: Option<&[f64]>,
    dim: usize,
    mut demands: Vec<Demand>,
    method: &Method,
) -> Result<(Domain, Budget)> {
    let usually_periodic = spec.ebsd.as_ref().is_none_or(|ebsd| !ebsd.fit);
    let domain_in = |size: &[f64]| spec.domain.domain(size, usually_periodic).under_key("domain");
    let domain = domain_in(size.unwrap_or(&[1.0; 3][..dim]))?;
    if let Some(axis) = method.settings.pinned_axis {
        require!(
            domain.is_prism_along(axis),
            "tessellation.columnar",
            "a wall of the domain crosses this axis"
        );
        for demand in &mut demands {
            if let SizeSource::Diameters(diameters) = &demand.sizes {
                require!(size.is_some(), "domain.size", "is needed, to give the columns their height");
                demand.sizes = SizeSource::Columns(diameters.clone(), domain.size[axis]);
            }
        }
    }
    let cells_per_grain = 1.0 + method.cells_per_grain.unwrap_or(0.0);
    let mut budget =
        Budget::settle(dim, size.map(|_| domain.volume()), &demands, spec.seed, cells_per_grain)?;
    let has_no_scale = demands.iter().all(|demand| matches!(demand.sizes, SizeSource::Equal));
    if size.is_some() || has_no_scale && !domain.walls.is_empty() {
        let scale = domain.volume() / budget.domain_volume;
        budget.volumes.iter_mut().flatten().for_each(|volume| *volume *= scale);
        return Ok((domain, budget));
    }
    let enlarged = budget.domain_volume / domain.volume();
    let side = if dim == 2 { enlarged.sqrt() } else { libm::cbrt(enlarged) };
    Ok((domain_in(&vec![side; dim])?, budget))
}

/// Puts the tables' positions into the domain, and warns of sizes that had to change much.
fn fit_into_domain(
    drafts: &mut [PhaseDraft],
    budget: &Budget,
    domain: &Domain,
    unit: Unit,
    warnings: &mut Vec<String>,
) -> Result<()> {
    for (index, (draft, scale)) in drafts.iter_mut().zip(&budget.scales).enumerate() {
        let key = phase_key(index);
        if let Some(table) = &mut draft.table {
            place_table(table, domain, unit, warnings).under_key("table").under_key(&key)?;
        }
        let stretch = libm::pow(*scale, 1.0 / domain.dim as f64);
        if draft.keys.diameter.is_some() && (stretch - 1.0).abs() > 0.1 {
            warnings.push(format!(
                "the diameters of {key} were multiplied by {stretch:.3}, to fill its share of the box"
            ));
        }
    }
    Ok(())
}

/// The recipes, with any phases of lamellae at the end, and the job's phases filled in.
fn finish_phases(
    spec: &JobSpec,
    drafts: Vec<PhaseDraft>,
    volumes: Vec<Vec<f64>>,
    dim: usize,
    warnings: &mut Vec<String>,
) -> Result<(Vec<PhaseRecipe>, Vec<PhaseSpec>)> {
    let recipe = |(draft, volumes): (PhaseDraft, _)| draft.into_recipe(volumes, matches_neighbours(spec));
    let (mut recipes, keys): (Vec<PhaseRecipe>, Vec<PhaseSpec>) =
        drafts.into_iter().zip(volumes).map(recipe).unzip();
    let mut finish = |index: usize, keys: PhaseSpec| {
        let is_placed = recipes[index].positions.is_some();
        if let Some(ShortOrLong::Long(placement)) = &keys.placement {
            require!(!is_placed, "placement", "has no use, since the grains already have positions");
            recipes[index].placement = placement.check(dim).under_key("placement")?;
        }
        let is_glued = spec.tessellation.cells_per_grain.is_some();
        require!(
            keys.lamellae.is_none() || !is_glued,
            "lamellae",
            "need convex grains, and tessellation.cells_per_grain makes them otherwise"
        );
        let planned =
            keys.lamellae.as_ref().map(|lamellae| plan_lamellae(lamellae, index, &mut recipes, warnings));
        let (planned, lamellae) = planned.transpose().under_key("lamellae")?.unzip();
        recipes[index].lamellae = planned;
        let placement = keys.placement.or((!is_placed).then_some(ShortOrLong::Short(AtRandom::Random)));
        Ok(PhaseSpec { placement, lamellae, ..keys })
    };
    let keys = keys
        .into_iter()
        .enumerate()
        .map(|(index, keys)| finish(index, keys).under_key(&phase_key(index)))
        .collect::<Result<_>>()?;
    Ok((recipes, keys))
}

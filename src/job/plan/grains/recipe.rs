//! From a job's domain, phases and tessellation to a recipe with no gaps.

use super::budget::{Budget, Demand};
use super::materials::void_material;
use super::measured::{Fit, Measured, plan_fit, with_measured_statistics};
use super::method::{Givens, plan_method};
use super::phase::{PhaseDraft, check_use_of_inputs, place_table, plan_lamellae, refuse_coincident};
use crate::base::{Error, KeyContext, Notes, Result, require};
use crate::crystal::Material;
use crate::geometry::{Domain, Unit};
use crate::input::ShortOrLong;
use crate::job::plan::memory::CURVED_CELL;
use crate::job::spec::{AtRandom, JobSpec, NumberOrEbsd, PhaseSpec, phase_key};
use crate::microstructure::{PhaseRecipe, Recipe, SizeSource, place_generators};
use crate::table::GrainTable;
use crate::tessellation::{Method, ShapeKind};

const MAX_PHASES: usize = 1000;

/// The recipe, and the job with the defaults that went into it.
pub fn plan_recipe(given: &JobSpec, notes: &mut Notes) -> Result<(Recipe, JobSpec)> {
    require!(
        given.phases.iter().any(|phase| phase.inclusions.is_none()) || given.ebsd.is_some(),
        "phases",
        "the job needs grains, as in `phases: [{{grains: 100}}]`"
    );
    let unit = given.domain.unit.unwrap_or_default();
    let mut measured = given
        .ebsd
        .as_ref()
        .map(|ebsd| Measured::read(ebsd, &given.phases, unit, notes))
        .transpose()
        .under_key("ebsd")?;
    let mut points =
        measured.as_mut().map(|measured| std::mem::take(&mut measured.points)).unwrap_or_default();
    let measured = measured.as_ref();
    notes.assumptions.extend(measured.iter().flat_map(|measured| measured.assumptions.clone()));
    let (spec, mut fit) = with_measured_phases(given, measured, &mut notes.assumptions, &mut notes.warnings)?;

    let origin = fit.as_ref().map(|fit| fit.origin).unwrap_or_default();
    points.iter_mut().for_each(|point| point.position -= origin);
    let fitted = fit.as_mut().map(|fit| std::mem::take(&mut fit.tables)).unwrap_or_default();
    let mut drafts = draft_phases(&spec, measured, fitted, notes)?;

    let tables = || drafts.iter().filter_map(|draft| draft.table.as_ref());
    notes.assumptions.extend(tables().flat_map(|table| table.assumptions.clone()));
    let stated_dim = spec.domain.dim(tables().map(GrainTable::dim).max()).under_key("domain")?;
    let size = fit.as_ref().map(|fit| &fit.size[..]).or(spec.domain.size.as_deref());
    let dim = size.map_or(stated_dim, <[f64]>::len);
    let cells = || drafts.iter().filter(|draft| !draft.phase.has_inclusions);
    let givens = Givens {
        is_fit: fit.is_some(),
        has_only_seeds: cells().all(PhaseDraft::has_only_seeds),
        has_shapes: cells().any(PhaseDraft::has_shapes),
        has_inclusions: cells().count() < drafts.len(),
    };
    let (method, tessellation) =
        plan_method(&spec.tessellation, dim, measured, givens).under_key("tessellation")?;

    for (index, draft) in drafts.iter_mut().enumerate() {
        draft.plan_shapes(dim, &method, measured, notes).under_key(&phase_key(index))?;
    }
    let warnings = &mut notes.warnings;
    let demands = demands(&spec, &mut drafts, dim, measured, &method, warnings)?;
    let usually_periodic = fit.as_ref().map_or([true; 3], |fit| fit.periodic);
    let (domain, budget) = fill_domain(&spec, size, usually_periodic, dim, demands, &method)?;
    fit_into_domain(&mut drafts, &budget, &domain, unit, &method, warnings)?;
    refuse_coincident(
        &drafts.iter().map(|draft| draft.table.as_ref()).collect::<Vec<_>>(),
        &domain,
        method.settings.pinned_axis,
    )?;

    let (mut recipes, phases) = finish_phases(&spec, drafts, budget.volumes, dim, &method, warnings)?;
    place_generators(&domain, method.settings.pinned_axis, &mut recipes, spec.seed)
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
            points,
            imported: None,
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
    if !ebsd.fit && ebsd.grains.is_none() && spec.phases.iter().any(|phase| phase.inclusions.is_none()) {
        return Ok((spec.clone(), None));
    }
    let (listed, inclusions) = spec.phases_and_inclusions()?;
    let spec = JobSpec { phases: listed.to_vec(), ..spec.clone() };
    let (mut spec, fit) = if ebsd.fit {
        require!(
            ebsd.grains.is_none(),
            "ebsd.grains",
            "does not go with `fit`, which has a cell for each measured grain"
        );
        let (fit, phases) = plan_fit(&spec, &ebsd.file, measured, assumptions, warnings)?;
        (JobSpec { phases, ..spec }, Some(fit))
    } else {
        (with_measured_statistics(&spec, ebsd, measured, warnings)?, None)
    };
    spec.phases.extend_from_slice(inclusions);
    Ok((spec, fit))
}

/// `fitted` has the grains of each phase in a fit, and is otherwise empty.
pub fn draft_phases(
    spec: &JobSpec,
    measured: Option<&Measured>,
    fitted: Vec<GrainTable>,
    notes: &mut Notes,
) -> Result<Vec<PhaseDraft>> {
    require!(spec.phases.len() <= MAX_PHASES, "phases", "there are more than the limit of {MAX_PHASES}");
    let (mut fitted, mut drafts) = (fitted.into_iter(), Vec::<PhaseDraft>::new());
    for (index, phase) in spec.phases.iter().enumerate() {
        let taken: Vec<&str> = drafts.iter().map(|draft| draft.phase.name.as_str()).collect();
        drafts.push(
            PhaseDraft::new(phase, &taken, fitted.next(), measured, notes).under_key(&phase_key(index))?,
        );
    }
    let solids: Vec<&Material> =
        drafts.iter().filter(|draft| !draft.phase.is_void).map(|draft| &draft.phase.material).collect();
    require!(!solids.is_empty(), "phases", "all are void");
    let soft = void_material(&solids)?;
    drafts
        .iter_mut()
        .filter(|draft| draft.phase.is_void && draft.keys.material.is_none())
        .for_each(|draft| draft.phase.material = soft.clone());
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
    spec: &JobSpec,
    drafts: &mut [PhaseDraft],
    dim: usize,
    measured: Option<&Measured>,
    method: &Method,
    warnings: &mut Vec<String>,
) -> Result<Vec<Demand>> {
    let (unit, height, mut demands) =
        (spec.domain.unit.unwrap_or_default(), spec.column_height(dim)?, Vec::new());
    for (index, draft) in drafts.iter_mut().enumerate() {
        let key = phase_key(index);
        let demand = draft
            .demand((dim, height), unit, spec.tessellation.volume_control.is_some(), measured, warnings)
            .under_key(&key)?;
        let is_controlled = method.has_volume_control || draft.phase.has_inclusions;
        if !is_controlled && !matches!(demand.sizes, SizeSource::Equal) {
            warnings.push(format!("the sizes of `{}` are ignored, but for the count or the box that they fix: with volume_control off, the cells have whatever volumes their seeds give", draft.phase.name));
        }
        demands.push(demand);
        require!(
            is_controlled || draft.keys.fraction.is_none(),
            &key,
            "has a fraction, which needs tessellation.volume_control"
        );
    }
    let is_measured = |draft: &PhaseDraft| matches!(draft.keys.fraction, Some(NumberOrEbsd::Ebsd(_)));
    if drafts.iter().all(|draft| is_measured(draft) || draft.phase.has_inclusions) {
        // The measured phases that the job leaves out must not leave a gap, and inclusions need their room.
        let sum_of = |measured: bool| {
            drafts
                .iter()
                .zip(&demands)
                .filter(|entry| is_measured(entry.0) == measured)
                .filter_map(|entry| entry.1.fraction)
                .sum::<f64>()
        };
        let share = sum_of(true) / (1.0 - sum_of(false)).max(1e-9);
        drafts
            .iter()
            .zip(&mut demands)
            .filter(|entry| is_measured(entry.0))
            .flat_map(|entry| &mut entry.1.fraction)
            .for_each(|fraction| *fraction /= share);
    }
    Ok(demands)
}

/// The domain, and the volumes that fill it.
fn fill_domain(
    spec: &JobSpec,
    size: Option<&[f64]>,
    usually_periodic: [bool; 3],
    dim: usize,
    demands: Vec<Demand>,
    method: &Method,
) -> Result<(Domain, Budget)> {
    let domain_in = |size: &[f64]| spec.domain.domain(size, usually_periodic).under_key("domain");
    let domain = domain_in(size.unwrap_or(&[1.0; 3][..dim]))?;
    if let Some(axis) = method.settings.pinned_axis {
        require!(
            domain.is_prism_along(axis),
            "tessellation.columnar",
            "a wall of the domain crosses this axis"
        );
    }
    let cells_per_grain = if method.kind == ShapeKind::Laguerre {
        1.0 + method.cells_per_grain.unwrap_or(0.0)
    } else {
        CURVED_CELL
    };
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
pub fn fit_into_domain(
    drafts: &mut [PhaseDraft],
    budget: &Budget,
    domain: &Domain,
    unit: Unit,
    method: &Method,
    warnings: &mut Vec<String>,
) -> Result<()> {
    for (index, (draft, scale)) in drafts.iter_mut().zip(&budget.scales).enumerate() {
        let key = phase_key(index);
        if let Some(table) = &mut draft.table {
            place_table(table, domain, unit, warnings).under_key("table").under_key(&key)?;
        }
        let stretch =
            libm::pow(*scale, 1.0 / (domain.dim - usize::from(method.settings.pinned_axis.is_some())) as f64);
        if draft.keys.diameter.is_some()
            && (method.has_volume_control || draft.phase.has_inclusions)
            && (stretch - 1.0).abs() > 0.1
        {
            let factor = if (0.01..1e4).contains(&stretch) {
                format!("{stretch:.3}")
            } else {
                format!("{stretch:.1e}")
            };
            warnings.push(format!(
                "the diameters of `{}` were multiplied by {factor}, to fill its share of the box",
                draft.phase.name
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
    method: &Method,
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
        check_use_of_inputs(&mut recipes[index], method, warnings)?;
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

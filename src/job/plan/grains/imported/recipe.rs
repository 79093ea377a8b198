//! From a job's `import` to a recipe whose shapes are given.

use super::file::{place_file, read_file, settle_gaps};
use crate::base::{Error, GrainId, KeyContext, Notes, Result, require};
use crate::crystal::Euler;
use crate::geometry::{Domain, Unit};
use crate::import::{FileShapes, Imported};
use crate::input::{ShortOrLong, values};
use crate::job::plan::grains::budget::{Budget, Demand};
use crate::job::plan::grains::measured::{Measured, phase_roster};
use crate::job::plan::grains::method::{Givens, plan_method};
use crate::job::plan::grains::phase::PhaseDraft;
use crate::job::plan::grains::recipe::{draft_phases, fit_into_domain};
use crate::job::spec::{ImportSpec, JobSpec, PhaseSpec, TessellationSpec, phase_key};
use crate::microstructure::{OrientationSource, PhaseRecipe, Recipe, Reference, SizeSource};
use crate::table::GrainTable;
use crate::tessellation::{ImageGrains, Method, PolyhedralGrains, Tessellation};

/// The recipe, and the job with the defaults that went into it.
pub fn plan_import(given: &JobSpec, keys: &ImportSpec, notes: &mut Notes) -> Result<(Recipe, JobSpec)> {
    require!(given.ebsd.is_none(), "ebsd", "has no use with `import`, which takes the same keys for reading");
    let is_usual = values::to_value(&given.tessellation) == values::to_value(&TessellationSpec::default());
    require!(is_usual, "tessellation", "has no use with `import`, whose grains are taken as they are");
    let (listed, inclusions) = given.phases_and_inclusions()?;
    let mut file = read_file(keys, listed, notes).under_key("import")?;
    let unit = given.domain.unit.or(keys.unit).or(file.unit).unwrap_or_default();
    let domain = place_file(&mut file, keys, &given.domain, unit, notes)?;
    let unlabelled = settle_gaps(&mut file, keys, &domain, notes).under_key("import")?;
    let (measured, sources, mut phases) = phases_of(&file, listed, unlabelled, &mut notes.warnings)?;
    phases.extend_from_slice(inclusions);

    let (count, numbers) = (file.grains.len(), file.grains.iter().map(|grain| grain.number).collect());
    let shapes: Box<dyn Tessellation> = match file.shapes {
        FileShapes::Image(image) => Box::new(ImageGrains::new(domain.clone(), image, count, unlabelled)),
        FileShapes::Polyhedra(outlines, _) => Box::new(
            PolyhedralGrains::new(domain.clone(), outlines)
                .map_err(|cause| Error::in_file(&keys.file, cause).under_key("import"))?,
        ),
    };
    let sequence: Vec<u32> = file
        .grains
        .iter()
        .filter_map(|grain| sources.iter().position(|&source| source == grain.phase))
        .map(|phase| phase as u32)
        .collect();
    let (mut volumes, mut eulers) = (vec![Vec::new(); sources.len()], vec![Vec::new(); sources.len()]);
    for ((id, grain), &phase) in GrainId::all(count).zip(&file.grains).zip(&sequence) {
        volumes[phase as usize].push(shapes.volume_and_centroid(id).0);
        eulers[phase as usize].push(grain.euler);
    }
    let table = |eulers: Vec<Option<Euler>>| GrainTable {
        orientations: eulers.into_iter().collect(),
        ..GrainTable::default()
    };
    let spec = JobSpec { phases, ..given.clone() };
    let mut drafts = draft_phases(&spec, Some(&measured), eulers.into_iter().map(table).collect(), notes)?;
    // The grains are the measurement, so there is nothing to compare them with.
    drafts.iter_mut().for_each(|draft| draft.phase.measured = Reference::default());

    let method = Method {
        kind: shapes.figures().kind,
        has_volume_control: false,
        ..plan_method(&given.tessellation, domain.dim, None, Givens::default())?.0
    };
    for (index, draft) in drafts.iter_mut().enumerate().skip(sources.len()) {
        let key = phase_key(index - sources.len() + listed.len());
        volumes.push(
            inclusion_volumes(draft, index, &domain, (unit, &method), spec.seed, notes).under_key(&key)?,
        );
    }
    let (recipes, mut phases): (Vec<PhaseRecipe>, Vec<PhaseSpec>) =
        drafts.into_iter().zip(volumes).map(|(draft, volumes)| draft.into_recipe(volumes, false)).unzip();
    for recipe in &recipes {
        if let OrientationSource::File(list) = &recipe.orientations {
            notes.warnings.extend(list.doubt(recipe.volumes.len()));
        }
    }
    phases
        .iter_mut()
        .zip(&recipes)
        .filter(|entry| matches!(entry.1.orientations, OrientationSource::Listed(_)))
        .for_each(|entry| entry.0.orientations = None);
    let filled_in = JobSpec { domain: given.domain.filled_in(&domain, unit), phases, ..spec };
    let imported = Some((shapes, numbers));
    Ok((
        Recipe {
            seed: given.seed,
            domain,
            unit,
            phases: recipes,
            method,
            sequence: Some(sequence),
            points: Vec::new(),
            imported,
        },
        filled_in,
    ))
}

/// The file's phases as a measurement; which of them each phase of the job is; and the keys of those.
fn phases_of(
    file: &Imported,
    listed: &[PhaseSpec],
    unlabelled: Option<GrainId>,
    warnings: &mut Vec<String>,
) -> Result<(Measured, Vec<usize>, Vec<PhaseSpec>)> {
    for (index, phase) in listed.iter().enumerate() {
        if let Some(key) =
            values::other_key(phase, &["name", "ebsd_phase", "material", "orientations", "void"])
        {
            return Err(Error::at_key(&key, "has no use, since the import fixes the grains. A phase takes a `name`, a `material`, `orientations` and `void`").under_key(&phase_key(index)));
        }
    }
    let mut fractions = vec![0.0; file.phases.len()];
    file.grains.iter().for_each(|grain| fractions[grain.phase] = 1.0);
    let orientations = vec![Vec::new(); file.phases.len()];
    let measured = Measured {
        phases: file.phases.clone(),
        fractions,
        orientations,
        grains: None,
        axes: file.axes,
        points: Vec::new(),
        assumptions: Vec::new(),
    };
    let (sources, mut phases) = phase_roster(listed, &measured, warnings)?;
    for (keys, &source) in phases.iter_mut().zip(&sources) {
        if unlabelled.is_some_and(|void| file.grains[void].phase == source) {
            keys.void = Some(true);
        }
        let own = file.materials.get(source).cloned().flatten().filter(|_| !keys.is_void());
        keys.material = keys.material.take().or(own.map(ShortOrLong::Long));
    }
    Ok((measured, sources, phases))
}

/// The grains beneath cannot make room, so they lose what the inclusions take.
fn inclusion_volumes(
    draft: &mut PhaseDraft,
    index: usize,
    domain: &Domain,
    (unit, method): (Unit, &Method),
    seed: u64,
    notes: &mut Notes,
) -> Result<Vec<f64>> {
    draft.plan_shapes(domain.dim, method, None, notes)?;
    let own = draft.demand((domain.dim, None), unit, true, None, &mut notes.warnings)?;
    let rest = Demand { count: Some(1), fraction: None, sizes: SizeSource::Equal };
    require!(
        own.fraction.is_some() || own.count.is_some() && own.has_sizes(),
        "fraction",
        "is needed, or else both `grains` and a size"
    );
    let mut budget = Budget::settle(
        domain.dim,
        Some(domain.volume()),
        &[own, rest],
        seed.wrapping_add(index as u64),
        1.0,
    )?;
    fit_into_domain(std::slice::from_mut(draft), &budget, domain, unit, method, &mut notes.warnings)?;
    Ok(budget.volumes.swap_remove(0))
}

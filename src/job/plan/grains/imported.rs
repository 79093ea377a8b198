//! From a job's `import` to a recipe whose shapes are given.

use serde_json::json;

use super::budget::{Budget, Demand};
use super::materials::common_symmetry;
use super::measured::{Measured, phase_roster};
use super::method::{Givens, plan_method};
use super::phase::PhaseDraft;
use super::recipe::{draft_phases, fit_into_domain};
use crate::base::{Error, GrainId, KeyContext, Notes, Result, positive, require};
use crate::crystal::Euler;
use crate::ebsd::MapPhase;
use crate::geometry::{Domain, MAX_WALLS, Unit, Vec3};
use crate::import::{FileGrain, FileShapes, ImportFormat, ImportOptions, Imported, read_import};
use crate::input::{ShortOrLong, values};
use crate::job::plan::memory::afford_grains;
use crate::job::spec::{CropSpec, DomainSpec, ImportSpec, JobSpec, PhaseSpec, TessellationSpec, phase_key};
use crate::microstructure::{OrientationSource, PhaseRecipe, Recipe, Reference, SizeSource};
use crate::table::{GrainTable, ReadOptions};
use crate::tessellation::{ImageGrains, Method, PolyhedralGrains, Tessellation};

/// The phase of the points that have no label, if they are not filled.
const UNLABELLED: &str = "void";

/// The recipe, and the job with the defaults that went into it.
pub fn plan_import(given: &JobSpec, keys: &ImportSpec, notes: &mut Notes) -> Result<(Recipe, JobSpec)> {
    require!(given.ebsd.is_none(), "ebsd", "has no use with `import`, which takes the same keys for reading");
    let is_usual = values::to_value(&given.tessellation) == values::to_value(&TessellationSpec::default());
    require!(is_usual, "tessellation", "has no use with `import`, whose grains are taken as they are");
    let (listed, inclusions) = given.phases_and_inclusions()?;
    let mut file = read(keys, listed, notes).under_key("import")?;
    let unit = given.domain.unit.or(keys.unit).or(file.unit).unwrap_or_default();
    let domain = place(&mut file, keys, &given.domain, unit, notes)?;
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

fn read(keys: &ImportSpec, listed: &[PhaseSpec], notes: &mut Notes) -> Result<Imported> {
    let read = ReadOptions { expected_symmetry: common_symmetry(listed), ..keys.read_options()? };
    let options = ImportOptions {
        read,
        criteria: keys.criteria(),
        min_points: keys.min_points,
        filters: keys.filters(),
        table: keys.table.clone(),
    };
    let format = ImportFormat::of(&keys.file);
    let has_table = !matches!(format, ImportFormat::Tess | ImportFormat::Tesr)
        && keys
            .table
            .as_ref()
            .or(keys.orientations.as_ref())
            .is_some_and(|table| table.extension().is_none_or(|ending| ending != "yaml"));
    let for_maps = [
        "threshold",
        "min_points",
        "min_confidence",
        "max_mad",
        "slice_spacing",
        "partial",
        "scan",
        "raw",
        "feature_ids",
    ];
    let idle: &[&[&str]] = match format {
        ImportFormat::Map => &[&["table"]],
        _ if has_table => &[&for_maps],
        ImportFormat::Tess | ImportFormat::Tesr => {
            &[&for_maps, &["table", "orientations", "columns", "decimal", "angles", "frame"]]
        }
        _ => &[&for_maps, &["orientations", "columns", "decimal", "angles", "frame"]],
    };
    let (own, usual) =
        (values::to_value(keys), values::to_value(&values::typed::<ImportSpec>(&json!({"file": ""}))?));
    for key in idle.concat().into_iter().filter(|&key| own[key] != usual[key]) {
        notes.warnings.push(format!("import.{key} has no effect on this kind of file"));
    }
    read_import(&keys.file, &options, notes)
}

/// Gives the file the domain's unit and size, crops it and extrudes it. Returns the domain.
fn place(
    file: &mut Imported,
    keys: &ImportSpec,
    spec: &DomainSpec,
    unit: Unit,
    notes: &mut Notes,
) -> Result<Domain> {
    if let Some(key) = values::other_key(spec, &["size", "dimensions", "unit", "periodic"]) {
        return Err(
            Error::at_key(&key, "does not go with `import`, whose file gives the walls").under_key("domain")
        );
    }
    let dim = file.size.len();
    if let Some(spacing) = keys.spacing.as_ref().map(|spacing| spacing.repeated(dim)) {
        require!(
            !file.has_scale,
            "import.spacing",
            "has no use, since the file gives its lengths. `domain.size` stretches it"
        );
        require!(
            spacing.len() == dim && spacing.iter().all(|&step| step > 0.0),
            "import.spacing",
            "needs one length or {dim}, above zero"
        );
        file.scale(Vec3::from_fn(|axis, _| spacing[axis % dim]));
    } else if !file.has_scale && spec.size.is_none() {
        notes
            .assumptions
            .push(format!("a voxel has sides of 1 {}; `import.spacing` sets others", unit.name()));
    }
    match keys.unit.or(file.unit) {
        Some(own) => file.scale(Vec3::repeat(own.convert(1.0, unit))),
        None => {
            notes.assumptions.push(format!("the file names no unit, and its lengths are in {}", unit.name()))
        }
    }
    keys.crop.map(|CropSpec { x, y, z }| file.crop([x, y, z])).transpose().under_key("import.crop")?;
    if let Some(thickness) = keys.extrude {
        file.extrude(positive("import.extrude", thickness)?).under_key("import.extrude")?;
    }

    let dim = file.size.len();
    require!(
        spec.dim(Some(dim)).under_key("domain")? == dim,
        "domain",
        "is not {dim}D, as the import is. `import.extrude` makes a slab of a 2D file"
    );
    if let Some(size) = &spec.size {
        let factors = Vec3::from_fn(|axis, _| size[axis % dim] / file.size[axis % dim]);
        if factors.max() > 1.001 * factors.min() {
            notes.warnings.push(format!(
                "domain.size has other proportions than the import's {:?}, so its grains were stretched",
                file.size
            ));
        }
        file.scale(factors);
        file.size.clone_from(size);
    }
    let walls = if let FileShapes::Polyhedra(_, walls) = &file.shapes { walls.clone() } else { Vec::new() };
    let fault = |cause: String| Error::in_file(&keys.file, cause).under_key("import");
    let domain = spec.domain(&file.size, file.periodic).map_err(|error| {
        if error.key() == Some("size") { fault(error.to_string()) } else { error.under_key("domain") }
    })?;
    if matches!(file.shapes, FileShapes::Polyhedra(..)) {
        require!(
            (0..dim).all(|axis| domain.periodic[axis]
                || !file.periodic[axis]
                || keys.extrude.is_some() && axis == 2),
            "domain.periodic",
            "cannot be turned off for a periodic .tess, whose cells stand out of the box"
        );
        require!(
            domain.periodic_axes().all(|axis| walls.iter().all(|wall| wall.0[axis] == 0.0)),
            "domain.periodic",
            "a wall of the file's domain crosses a periodic axis"
        );
    }
    (walls.len() <= MAX_WALLS)
        .then(|| domain.with_walls(walls))
        .flatten()
        .ok_or_else(|| fault(format!("its domain must be convex, with at most {MAX_WALLS} flat walls")))
}

/// Drops the grains that have no voxel, and fills the voxels that have no grain; or makes those one void, which is returned.
fn settle_gaps(
    file: &mut Imported,
    keys: &ImportSpec,
    domain: &Domain,
    notes: &mut Notes,
) -> Result<Option<GrainId>> {
    if let Some(first) = file.drop_empty_grains().first().filter(|_| keys.crop.is_none()) {
        notes.warnings.push(format!("the file lists grains that have no voxel, {} among them. The others were numbered without them; the column `file_id` of grains.csv has the file's numbers", first.number));
    }
    require!(!file.grains.is_empty(), "file", "no point of it has a label above zero");
    afford_grains(file.grains.len() as f64, domain.dim)?;
    let FileShapes::Image(image) = &mut file.shapes else { return Ok(None) };
    let (gaps, void) = (
        image.grains.iter().filter(|&&grain| grain == GrainId::NONE).count(),
        GrainId::new(file.grains.len()),
    );
    if gaps == 0 {
        return Ok(None);
    }
    if keys.fill {
        let percent = 100.0 * gaps as f64 / image.grains.len() as f64;
        notes.warnings.push(format!("{gaps} points, {percent:.1} %, are in no grain, and went to the nearest. With `fill: false` they are void"));
        image.fill(domain.periodic);
        return Ok(None);
    }
    image.grains.iter_mut().filter(|grain| **grain == GrainId::NONE).for_each(|grain| *grain = void);
    file.grains.push(FileGrain { number: -1, phase: file.phases.len(), euler: None });
    let id = file.phases.iter().map(|phase| phase.id).max().unwrap_or(0).saturating_add(1);
    file.phases.push(MapPhase::named(id, UNLABELLED));
    Ok(Some(void))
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

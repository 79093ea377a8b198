//! Reads the file, and settles its unit, its box and its gaps.

use serde_json::json;

use crate::base::{Error, GrainId, KeyContext, Notes, Result, positive, require};
use crate::ebsd::MapPhase;
use crate::geometry::{Domain, MAX_WALLS, Unit, Vec3};
use crate::import::{FileGrain, FileShapes, ImportFormat, ImportOptions, Imported, read_import};
use crate::input::values;
use crate::job::plan::grains::materials::common_symmetry;
use crate::job::plan::memory::afford_grains;
use crate::job::spec::{CropSpec, DomainSpec, ImportSpec, PhaseSpec};
use crate::table::ReadOptions;

/// The phase of the points that have no label, if they are not filled.
const UNLABELLED: &str = "void";

pub fn read_file(keys: &ImportSpec, listed: &[PhaseSpec], notes: &mut Notes) -> Result<Imported> {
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
pub fn place_file(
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

/// Drops the grains that are empty, and fills the voxels that have no grain; or makes those one void, which is returned.
pub fn settle_gaps(
    file: &mut Imported,
    keys: &ImportSpec,
    domain: &Domain,
    notes: &mut Notes,
) -> Result<Option<GrainId>> {
    if let Some(first) = file.drop_empty_grains().first().filter(|_| keys.crop.is_none()) {
        notes.warnings.push(format!("the file lists grains that are empty, {} among them. The others were numbered without them; the column `file_id` of grains.csv has the file's numbers", first.number));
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

//! DAMASK's grid, with its `material.yaml`.

use std::path::Path;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::contents::{FileGrain, ImportOptions, Imported, RawImage};
use crate::base::{Error, Notes, Result};
use crate::crystal::{DeclaredCrystal, Lattice, Material, MaterialSpec};
use crate::ebsd::MapPhase;
use crate::geometry::Unit;
use crate::input::{NO_LABEL, read_text, values};
use crate::table::unit_quaternion;

#[derive(Deserialize)]
struct MaterialFile {
    #[serde(default)]
    phase: Map<String, Value>,
    material: Vec<MaterialEntry>,
}

#[derive(Deserialize)]
struct MaterialEntry {
    constituents: Vec<Constituent>,
}

#[derive(Deserialize)]
struct Constituent {
    phase: String,
    #[serde(rename = "O")]
    orientation: [f64; 4],
    #[serde(rename = "V_e")]
    stretch: Option<Value>,
}

pub fn usual_material_file(grid: &Path) -> PathBuf {
    grid.with_file_name("material.yaml")
}

/// The grid counts its materials from 0, is in metres, and is periodic.
pub fn with_damask_materials(
    grid: &Path,
    raw: RawImage,
    options: &ImportOptions,
    notes: &mut Notes,
) -> Result<Imported> {
    let path = options.table.clone().unwrap_or_else(|| usual_material_file(grid));
    if !path.exists() {
        return Err(Error::in_file(
            grid,
            format!(
                "is a DAMASK grid, and {} is not there. Name its materials' file as `table`",
                path.display()
            ),
        ));
    }
    let text = read_text(&path, 1024, &mut notes.warnings)?.0;
    let file: MaterialFile = serde_yaml::from_str(&text)
        .map_err(|cause| Error::in_file(&path, format!("is no material file of DAMASK's: {cause}")))?;
    let (count, mut names) = (file.material.len(), Vec::from_iter(file.phase.keys().cloned()));
    if let Some(index) = raw.labels.iter().find(|&&index| index as usize >= count && index != NO_LABEL) {
        return Err(Error::in_file(
            &path,
            format!("has {count} materials, and the grid has the index {index}"),
        ));
    }
    let mut grain = |(entry, number): (&MaterialEntry, i64)| {
        let fault = |cause: &str| Error::in_file(&path, format!("material {number}: {cause}"));
        let [own] = &entry.constituents[..] else {
            return Err(fault("a grain needs exactly one constituent"));
        };
        if !names.contains(&own.phase) {
            names.push(own.phase.clone());
        }
        let phase = names.iter().position(|name| *name == own.phase).unwrap_or(0);
        Ok(FileGrain { number, phase, euler: Some(unit_quaternion(own.orientation).map_err(fault)?.euler()) })
    };
    let grains = file.material.iter().zip(0..).map(&mut grain).collect::<Result<_>>()?;
    if file.material.iter().any(|entry| entry.constituents[0].stretch.is_some()) {
        notes.warnings.push(format!("{}: the initial stretches, V_e, were not used", path.display()));
    }
    let lattice = |name: &String| Lattice::deserialize(&file.phase.get(name)?["lattice"]).ok();
    let phase = |(name, id): (&String, i32)| {
        let laue = lattice(name).map(|lattice| lattice.laue_groups()[0]);
        MapPhase::new(id, DeclaredCrystal { name: name.clone(), laue, ..DeclaredCrystal::default() })
    };
    let material = |name: &String| {
        let found = material_of(file.phase.get(name).filter(|block| !block.is_null())?);
        let warn = |cause: &Error| {
            notes
                .warnings
                .push(format!("{}: the constants of `{name}` were not used: {cause}", path.display()))
        };
        found.inspect_err(warn).ok()
    };
    Ok(Imported {
        unit: Some(Unit::M),
        periodic: [true; 3],
        phases: names.iter().zip(1..).map(phase).collect(),
        materials: names.iter().map(material).collect(),
        ..Imported::of_labels(raw, grains, |index| (index != NO_LABEL).then_some(index as usize))
    })
}

/// The block itself for DAMASK, with its elastic constants and its power law for the other solvers.
fn material_of(block: &Value) -> Result<MaterialSpec> {
    let (elastic, plastic) = (&block["mechanical"]["elastic"], &block["mechanical"]["plastic"]);
    let divided = |value: &Value, divisor: f64| match value {
        Value::Array(items) => {
            items.iter().map(|item| json!(item.as_f64().map(|item| item / divisor))).collect()
        }
        _ => json!(value.as_f64().map(|value| value / divisor)),
    };
    let constants = elastic.as_object().into_iter().flatten().filter(|(key, _)| key.len() == 4);
    let constants: Map<_, _> = constants
        .filter_map(|(key, pascals)| Some((format!("C{}", key.strip_prefix("C_")?), divided(pascals, 1e9))))
        .collect();
    let mut keys = json!({"lattice": block["lattice"], "c/a": block["c/a"], "elastic": constants, "damask": block, "plastic": false});
    let checked = |keys: &Value| Material::new(values::typed(keys)?).map(|material| material.spec);
    let elastic = checked(&keys)?;
    keys["plastic"] = json!({"N_sl": plastic["N_sl"]});
    for (name, divisor) in [
        ("dot_gamma_0_sl", 1.0),
        ("n_sl", 1.0),
        ("a_sl", 1.0),
        ("xi_0_sl", 1e6),
        ("xi_inf_sl", 1e6),
        ("h_0_sl-sl", 1e6),
        ("h_sl-sl", 1.0),
    ] {
        keys["plastic"][name] = divided(&plastic[name], divisor);
    }
    // Any other law stays DAMASK's alone, and a template that needs slip says so.
    Ok(checked(&keys).ok().filter(|_| plastic["type"] == "phenopowerlaw").unwrap_or(elastic))
}

//! The grid, material and load files of DAMASK's grid solver, in metres and Pa.
//!
//! The YAML is the plain subset that both of DAMASK's parsers take: no anchors, and no `{}`.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::names::identifiers;
use super::vtk::{CellArray, write_image};
use crate::base::GrainId;
use crate::crystal::Material;
use crate::folder::{Text, stream_each};
use crate::geometry::Unit;
use crate::load::{Load, Schedule, Target};
use crate::mesh::VoxelGrid;
use crate::microstructure::Microstructure;

pub fn write_grid(
    out: &mut (impl Write + Send),
    grid: &VoxelGrid,
    grains: &[GrainId],
    unit: Unit,
) -> io::Result<()> {
    let material = CellArray::new("material", "Int32", 1, |grain| (grain.index() as i32).to_le_bytes());
    write_image(
        out,
        grid.cells,
        grid.spacing().map(|length| unit.convert(length, Unit::M)).into(),
        grains,
        &[&material],
    )
}

/// With a point and a signed exponent, without which some YAML parsers see text.
fn number(value: f64) -> String {
    let plain = if (1e-4..1e6).contains(&value.abs()) || value == 0.0 {
        format!("{:?}", value + 0.0)
    } else {
        format!("{value:e}")
    };
    let Some((digits, exponent)) = plain.split_once('e') else { return plain };
    format!(
        "{digits}{}e{}{exponent}",
        if digits.contains('.') { "" } else { ".0" },
        if exponent.starts_with('-') { "" } else { "+" }
    )
}

/// Multiplies by a power of ten without a tail of rounding digits.
fn scaled(value: f64, power: i32) -> f64 {
    format!("{value}e{power}").parse().unwrap_or(value)
}

/// Quoted unless it is a plain word.
fn word(text: &str) -> String {
    let is_keyword =
        ["y", "n", "yes", "no", "on", "off", "true", "false", "null"].contains(&text.to_lowercase().as_str());
    let is_plain = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-/^".contains(c));
    if is_plain && !is_keyword { text.to_owned() } else { Value::from(text).to_string() }
}

fn flow(value: &Value) -> String {
    match value {
        Value::Number(value) if value.is_f64() => number(value.as_f64().unwrap_or_default()),
        Value::String(text) => word(text),
        Value::Array(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Value::Object(map) => format!(
            "{{{}}}",
            map.iter()
                .map(|(key, value)| format!("{}: {}", word(key), flow(value)))
                .collect::<Vec<_>>()
                .join(", ")
        ),
        other => other.to_string(),
    }
}

fn write_entry(out: &mut impl Write, indent: usize, key: &str, value: &Value) -> io::Result<()> {
    match value {
        Value::Object(map) if map.is_empty() => Ok(()),
        Value::Object(map) => {
            writeln!(out, "{:indent$}{}:", "", word(key))?;
            map.iter().try_for_each(|(key, value)| write_entry(out, indent + 2, key, value))
        }
        _ => writeln!(out, "{:indent$}{}: {}", "", word(key), flow(value)),
    }
}

fn phase_block(material: &Material, with_plasticity: bool) -> Value {
    if let Some(own) = &material.spec.damask {
        return own.clone().into();
    }
    let lattice = material.damask_lattice().unwrap_or(material.lattice);
    let mut block = json!({"lattice": lattice.symbol()});
    if let Some(ratio) = material.c_over_a.filter(|_| lattice.has_axial_ratio()) {
        block["c/a"] = ratio.into();
    }
    block["mechanical"] = json!({"output": ["F", "P", "F_e", "F_p", "O"], "elastic": {"type": "Hooke"}});
    for (suffix, megapascals) in material.constants(lattice) {
        block["mechanical"]["elastic"][format!("C_{suffix}")] = scaled(megapascals, 6).into();
    }
    if with_plasticity && !material.slip.is_empty() {
        let mut plastic = json!({"type": "phenopowerlaw", "output": ["xi_sl", "gamma_sl"]});
        for parameter in &material.slip {
            let convert = |&value: &f64| match parameter.name {
                "N_sl" => Value::from(value as u32),
                _ => scaled(value, if parameter.is_stress { 6 } else { 0 }).into(),
            };
            plastic[parameter.name] = parameter.values.iter().map(convert).collect();
        }
        block["mechanical"]["plastic"] = plastic;
    }
    block
}

pub fn write_material(
    out: &mut (impl Write + Send),
    microstructure: &Microstructure,
    load: &Load,
) -> io::Result<()> {
    writeln!(out, "# Material index = grain - 1.")?;
    write_entry(
        out,
        0,
        "homogenization",
        &json!({"SX": {"N_constituents": 1, "mechanical": {"type": "pass"}}}),
    )?;
    writeln!(out, "phase:")?;
    let names = identifiers(&microstructure.phases);
    for (phase, name) in microstructure.phases.iter().zip(&names) {
        write_entry(out, 2, name, &phase_block(&phase.material, !load.is_stiffness))?;
    }
    writeln!(out, "material:")?;
    let names: Vec<String> = names.iter().map(|name| word(name)).collect();
    stream_each(out, microstructure.grains.len(), 1024, |index, text| {
        let grain = &microstructure.grains[index];
        text.text("  - homogenization: SX\n    constituents:\n      - phase: ")
            .text(&names[grain.phase as usize]);
        text.text("\n        v: 1.0\n        O: [")
            .text(&grain.orientation().quaternion().map(number).join(", "))
            .text("]\n");
    })
}

/// A 2D grid is one voxel thick, and either keeps its thickness or has no stress across it.
pub fn write_load(out: &mut impl Write, load: &Load, dim: usize, is_plane_stress: bool) -> io::Result<()> {
    writeln!(out, "solver:\n  mechanical: spectral_basic\nloadstep:")?;
    for step in &load.in_parts() {
        let target = |row: usize, column: usize| match (row < dim, column < dim) {
            (true, true) => step.targets[row][column],
            (false, _) if is_plane_stress => Target::Stress(0.0),
            _ => Target::Gradient(0.0),
        };
        writeln!(out, "  - boundary_conditions:\n      mechanical:")?;
        for key in ["F", "P"] {
            let entry = |row: usize, column: usize| match (key, target(row, column)) {
                ("F", Target::Gradient(value)) => number(value + f64::from(row == column)),
                ("P", Target::Stress(value)) => number(scaled(value, 6)),
                _ => "x".into(),
            };
            let rows =
                [0, 1, 2].map(|row| format!("[{}]", [0, 1, 2].map(|column| entry(row, column)).join(", ")));
            if rows.iter().any(|row| row != "[x, x, x]") {
                writeln!(out, "        {key}: [{}]", rows.join(", "))?;
            }
        }
        let Schedule { increments, growth, output_interval } = step.schedule();
        writeln!(out, "    discretization:\n      t: {}\n      N: {increments}", number(step.seconds))?;
        if growth != 1.0 {
            writeln!(out, "      r: {}", number(growth))?;
        }
        writeln!(out, "    f_out: {output_interval}")?;
    }
    Ok(())
}

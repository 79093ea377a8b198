//! `grains.csv`, a row a grain.

use std::io::{self, Write};
use std::path::Path;

use crate::base::{Error, GrainId, Result};
use crate::folder::{Text, damaged, index_of_number, read_rows, stream_each};
use crate::geometry::{METRIC_ENTRIES, Vec3, ball_diameter, scaled_block, symmetric_matrix};
use crate::input::csv_field;
use crate::microstructure::{Grain, Microstructure};
use crate::tessellation::Definition;

const HEADER: &str = "grain,phase,x,y,z,weight,target_volume,volume,cx,cy,cz,phi1,Phi,phi2,\
                      diameter,sphericity,aspect_ratio,faces,neighbours,parent,phase_id";

pub fn write_grains(out: &mut (impl Write + Send), microstructure: &Microstructure) -> io::Result<()> {
    let names: Vec<String> = microstructure.phases.iter().map(|phase| csv_field(&phase.name)).collect();
    let first = GrainId::new(0);
    let matrix = METRIC_ENTRIES
        .iter()
        .filter(|_| microstructure.tessellation.definition(first).metric.is_some())
        .map(|entry| entry.0);
    let further: String = matrix
        .chain(microstructure.shape(first).parts.map(|_| "parts"))
        .chain(microstructure.tessellation.definition(first).whole_volume.map(|_| "whole_volume"))
        .chain(microstructure.file_numbers.first().map(|_| "file_id"))
        .map(|name| format!(",{name}"))
        .collect();
    writeln!(out, "{HEADER}{further}")?;
    stream_each(out, microstructure.grains.len(), 256, |index, text| {
        let id = GrainId::new(index);
        let (grain, shape) = (&microstructure.grains[id], microstructure.shape(id));
        let Definition { generator, weight, metric, parent, whole_volume } =
            microstructure.tessellation.definition(id);
        text.integer(id.number()).text(",").text(&names[grain.phase as usize]);
        let sizes = [weight, grain.target_volume, grain.volume];
        let shapes =
            [ball_diameter(microstructure.domain.dim, grain.volume), shape.sphericity, shape.axes[0]];
        for &value in generator.iter().chain(&sizes).chain(&grain.centroid).chain(&grain.euler).chain(&shapes)
        {
            text.text(",").exact(value);
        }
        text.text(",").integer(shape.faces).text(",").integer(shape.neighbours.len());
        text.text(",").integer(parent.map_or(0, GrainId::number)).text(",").integer(grain.phase + 1);
        for value in metric.iter().flat_map(|metric| METRIC_ENTRIES.map(|(_, place)| metric[place])) {
            text.text(",").exact(value);
        }
        if let Some(parts) = shape.parts {
            text.text(",").integer(parts);
        }
        if let Some(volume) = whole_volume {
            text.text(",").exact(volume);
        }
        if !microstructure.file_numbers.is_empty() {
            text.text(",").text(&microstructure.file_numbers.get(index).unwrap_or(&-1).to_string());
        }
        text.text("\n");
    })
}

/// The grains and their definitions, which must be as many as the summary says, and of its phases.
pub fn read_grains(path: &Path, count: usize, phases: usize) -> Result<(Vec<Grain>, Vec<Definition>)> {
    let names = [
        "x",
        "y",
        "z",
        "weight",
        "target_volume",
        "volume",
        "cx",
        "cy",
        "cz",
        "phi1",
        "Phi",
        "phi2",
        "phase_id",
        "parent",
    ];
    let grain = |row: [f64; 14]| {
        let [x, y, z, weight, target_volume, volume, cx, cy, cz, euler @ .., phase, parent] = row;
        let phase = index_of_number(phase, phases)? as u32;
        let parent = if parent == 0.0 { None } else { Some(GrainId::new(index_of_number(parent, count)?)) };
        let grain = Grain { phase, euler, target_volume, volume, centroid: Vec3::new(cx, cy, cz) };
        Some((grain, Definition { weight, parent, ..Definition::at(Vec3::new(x, y, z)) }))
    };
    let rows: Option<(Vec<_>, Vec<_>)> = read_rows(path, names)?.into_iter().map(grain).collect();
    rows.filter(|(grains, _)| grains.len() == count)
        .ok_or_else(|| damaged(path, "it does not have the grains and phases of summary.json"))
}

/// Gives the definitions their matrices, and with `has_inclusions` their whole volumes.
pub fn read_further_columns(
    path: &Path,
    dim: usize,
    has_inclusions: bool,
    definitions: &mut [Definition],
) -> Result<()> {
    for ((entries, definition), line) in
        read_rows(path, METRIC_ENTRIES.map(|entry| entry.0))?.into_iter().zip(&mut *definitions).zip(2..)
    {
        let metric = Some(scaled_block(dim, &symmetric_matrix(entries), 1.0))
            .filter(|metric| metric.cholesky().is_some());
        definition.metric =
            Some(metric.ok_or_else(|| {
                Error::at_line(path, line, "the row describes no cell. Was the table edited?")
            })?);
    }
    if has_inclusions {
        read_rows(path, ["whole_volume"])?
            .into_iter()
            .zip(definitions)
            .for_each(|([volume], definition)| definition.whole_volume = Some(volume));
    }
    Ok(())
}

//! Reads an earlier output folder back.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::domain::MAX_WALLS;
use super::summary::FORMAT;
use crate::base::{Error, Result};
use crate::crystal::{Euler, Laue, Material, MaterialSpec, Symmetry};
use crate::folder::OutputFile;
use crate::geometry::{Domain, Unit, Vec3};
use crate::input::{read_text, split_fields, values};
use crate::laguerre::PowerDiagram;
use crate::microstructure::{Findings, Gluing, Grain, LaguerreCells, Microstructure, Phase};

#[derive(Deserialize)]
struct StoredSummary {
    domain: StoredDomain,
    aspect: [f64; 3],
    grains: usize,
    phases: Vec<StoredPhase>,
    files: Vec<String>,
}

#[derive(Deserialize)]
struct StoredDomain {
    size: Vec<f64>,
    periodic: Vec<bool>,
    unit: Unit,
    walls: Vec<[f64; 4]>,
}

#[derive(Deserialize)]
struct StoredPhase {
    name: String,
    symmetry: Laue,
    material: MaterialSpec,
}

/// The named columns of one of our own tables.
fn read_rows<const N: usize>(path: &Path, names: [&str; N]) -> Result<Vec<[f64; N]>> {
    let (text, _) = read_text(path, 1 << 16, &mut Vec::new())?;
    let header: Vec<&str> = split_fields(text.lines().next().unwrap_or(""), b',').collect();
    let find = |name: &str| {
        header
            .iter()
            .position(|other| *other == name)
            .ok_or_else(|| Error::at_line(path, 1, format!("there is no column {name}")))
    };
    let columns = names.into_iter().map(find).collect::<Result<Vec<_>>>()?;
    let read_row = |(line, number): (&str, usize)| {
        let fields: Vec<&str> = split_fields(line, b',').collect();
        let row: [f64; N] = std::array::from_fn(|at| {
            fields.get(columns[at]).and_then(|field| field.parse().ok()).unwrap_or(f64::NAN)
        });
        let is_whole = fields.len() == header.len() && row.iter().all(|value| value.abs() < 1e100);
        if is_whole { Ok(row) } else { Err(Error::at_line(path, number, "the row is cut off or damaged")) }
    };
    text.lines().zip(1..).skip(1).map(read_row).collect()
}

/// A row of `grains.csv`. Its numbers of phases and grains count from 1, and are not yet checked.
struct StoredGrain {
    /// The generator, and then the weight.
    site: [f64; 4],
    target_volume: f64,
    volume: f64,
    centroid: Vec3,
    euler: Euler,
    phase: f64,
    parent: f64,
}

/// The files that may be read.
pub fn files(folder: &Path) -> [PathBuf; 4] {
    [OutputFile::Summary, OutputFile::Grains, OutputFile::Cells, OutputFile::Lamellae]
        .map(|file| folder.join(file.name()))
}

fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::in_file(path, format!("is not as it was written: {cause}"))
}

/// Whether a number that counts from 1 is one of `count`.
fn is_among(number: f64, count: usize) -> bool {
    (1.0..=count as f64).contains(&number) && number.fract() == 0.0
}

pub fn read(folder: &Path) -> Result<Microstructure> {
    let [summary_file, grains_file, cells_file, lamellae_file] = files(folder);
    let summary = read_summary(&summary_file)?;
    let (domain, phases) = (summary.domain().zip(summary.phases()))
        .ok_or_else(|| damaged(&summary_file, "the domain or a material is wrong"))?;
    let rows = read_grains(&grains_file)?;
    if rows.len() != summary.grains || !rows.iter().all(|row| is_among(row.phase, phases.len())) {
        return Err(damaged(&grains_file, "it does not have the grains and phases of summary.json"));
    }
    let has = |file: OutputFile| summary.files.iter().any(|name| name == file.name());
    let (sites, gluing) = if has(OutputFile::Cells) {
        read_glued_cells(&cells_file, rows.len()).map(|(sites, gluing)| (sites, Some(gluing)))?
    } else {
        (rows.iter().take_while(|row| row.parent == 0.0).map(|row| row.site).collect(), None)
    };
    if sites.is_empty() {
        return Err(damaged(folder, "there is no cell"));
    }
    let stretch = Vec3::from(summary.aspect);
    let (generators, weights): (Vec<Vec3>, Vec<f64>) =
        sites.iter().map(|&[x, y, z, weight]| (Vec3::new(x, y, z).component_div(&stretch), weight)).unzip();
    let diagram = PowerDiagram::new(&domain.stretched(stretch.map(f64::recip)), &generators, &weights)
        .map_err(|cause| damaged(folder, cause))?;
    let mut cells = LaguerreCells::new(diagram, stretch, gluing);
    let slabs = if has(OutputFile::Lamellae) {
        read_rows(&lamellae_file, ["parent", "nx", "ny", "nz", "low", "high"])?
    } else {
        Vec::new()
    };
    add_lamellae(&mut cells, &slabs, &rows)
        .ok_or_else(|| damaged(&lamellae_file, "it does not have the lamellae of grains.csv"))?;
    let grain = |(index, row): (usize, &StoredGrain)| {
        row.checked(&domain, cells.measure(&domain, index))
            .map_err(|cause| Error::at_line(&grains_file, index + 2, cause))
    };
    let grains = rows.iter().enumerate().map(grain).collect::<Result<_>>()?;
    Ok(Microstructure {
        domain,
        unit: summary.domain.unit,
        phases,
        grains,
        cells,
        findings: Findings::default(),
    })
}

fn read_summary(path: &Path) -> Result<StoredSummary> {
    let (text, _) = read_text(path, 256, &mut Vec::new())?;
    let json: serde_json::Value = serde_json::from_str(&text).map_err(|cause| damaged(path, cause))?;
    if json["format"] != FORMAT {
        let format = &json["format"];
        return Err(Error::in_file(
            path,
            format!("has the format {format}, and this version reads {FORMAT}"),
        ));
    }
    values::typed(&json).map_err(|cause| damaged(path, cause))
}

impl StoredSummary {
    fn domain(&self) -> Option<Domain> {
        let StoredDomain { size, periodic, walls, .. } = &self.domain;
        let is_sound = (2..=3).contains(&size.len())
            && periodic.len() == size.len()
            && walls.len() <= MAX_WALLS
            && size.iter().chain(&self.aspect).all(|side| (1e-12..=1e12).contains(side));
        let walls = walls.iter().map(|&[x, y, z, offset]| (Vec3::new(x, y, z), offset));
        is_sound.then(|| Domain::new(size, periodic).with_walls(walls.collect()))?
    }

    fn phases(&self) -> Option<Vec<Phase>> {
        let phase = |stored: &StoredPhase| {
            let symmetry = Symmetry::new(stored.symmetry.with_valid_axis());
            Some(Phase::new(stored.name.clone(), symmetry, Material::new(stored.material.clone()).ok()?))
        };
        self.phases.iter().map(phase).collect()
    }
}

fn read_grains(path: &Path) -> Result<Vec<StoredGrain>> {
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
    let grain = |[x, y, z, weight, target_volume, volume, cx, cy, cz, euler @ .., phase, parent]: [f64;
                     14]| StoredGrain {
        site: [x, y, z, weight],
        target_volume,
        volume,
        centroid: Vec3::new(cx, cy, cz),
        euler,
        phase,
        parent,
    };
    Ok(read_rows(path, names)?.into_iter().map(grain).collect())
}

/// The generator and weight of each small cell, and the grains that they make.
fn read_glued_cells(path: &Path, grains: usize) -> Result<(Vec<[f64; 4]>, Gluing)> {
    let rows = read_rows(path, ["x", "y", "z", "weight", "grain", "shift_x", "shift_y", "shift_z"])?;
    let (mut sites, mut grain_of, mut shifts) = (Vec::new(), Vec::new(), Vec::new());
    for [x, y, z, weight, grain, shift @ ..] in rows {
        if !is_among(grain, grains) || shift.iter().any(|periods| periods.abs() > 99.0) {
            return Err(damaged(path, "it names a grain or an image that is not there"));
        }
        sites.push([x, y, z, weight]);
        grain_of.push(grain as u32 - 1);
        shifts.push(shift.map(|periods| periods as i32));
    }
    Ok((sites, Gluing::new(grain_of, shifts, grains)))
}

/// `None` unless the slabs are those of the grains that have a parent, in order.
fn add_lamellae(cells: &mut LaguerreCells, slabs: &[[f64; 6]], rows: &[StoredGrain]) -> Option<()> {
    let parents = || slabs.iter().map(|&[parent, ..]| parent);
    let is_sound = parents().eq(rows.iter().map(|row| row.parent).skip_while(|&parent| parent == 0.0))
        && parents().is_sorted()
        && parents().all(|parent| cells.gluing.is_none() && is_among(parent, cells.diagram.cell_count()));
    is_sound.then(|| {
        for stack in slabs.chunk_by(|a, b| a[0] == b[0]) {
            let [parent, x, y, z, ..] = stack[0];
            let heights = stack.iter().flat_map(|&[.., low, high]| [low, high]);
            cells.add_stack(parent as usize - 1, Vec3::new(x, y, z), heights.collect());
        }
    })
}

impl StoredGrain {
    /// Given what its cells measure now, which must be what the row says.
    fn checked(&self, domain: &Domain, measured: (f64, Vec3, [i8; 3])) -> std::result::Result<Grain, String> {
        let (&Self { target_volume, volume, euler, .. }, (found, centroid, image)) = (self, measured);
        let is_as_written = (found / volume - 1.0).abs() < 1e-6 && target_volume > 0.0;
        if !is_as_written {
            return Err(format!(
                "the cell has the volume {found}, and the row says {volume}. Was the table edited?"
            ));
        }
        // The stored centroid, unless rounding has put this one on the other side of the box.
        let is_same = (self.centroid - centroid).norm() < 1e-9 * domain.size.max();
        let centroid = if is_same { self.centroid } else { centroid };
        Ok(Grain { phase: self.phase as u32 - 1, euler, target_volume, volume, centroid, image })
    }
}

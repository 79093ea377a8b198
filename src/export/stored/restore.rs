//! Makes a polycrystal again from an earlier output folder.

use std::path::{Path, PathBuf};

use nalgebra::Matrix3;

use super::grains::{read_further_columns, read_grains};
use super::summary::{DomainFigures, PhaseFigures, SummaryFile};
use crate::base::{Error, GrainId, Result};
use crate::crystal::{Material, Symmetry};
use crate::folder::{OutputFile, damaged, read_rows};
use crate::geometry::{Domain, MAX_WALLS, Vec3};
use crate::microstructure::{Grain, Microstructure, Phase};
use crate::tessellation::{
    Definition, Findings, ImageGrains, Inclusion, PolyhedralGrains, ShapeKind, Tessellation, WithInclusions,
    read_polyhedra, restore_curved, restore_laguerre,
};

/// The files that may be read.
pub fn stored_files(folder: &Path) -> [PathBuf; 6] {
    use OutputFile::*;
    [Summary, Grains, Cells, Lamellae, Labels, Polyhedra].map(|file| folder.join(file.name()))
}

pub fn restore_microstructure(folder: &Path) -> Result<Microstructure> {
    let [summary_file, grains_file, ..] = stored_files(folder);
    let summary = SummaryFile::read(&summary_file)?;
    let phases: Option<Vec<Phase>> = summary.phases.iter().map(phase).collect();
    let (domain, phases) = domain(&summary)
        .zip(phases)
        .ok_or_else(|| damaged(&summary_file, "the domain or a material is wrong"))?;
    let (mut grains, mut definitions) = read_grains(&grains_file, summary.grains, phases.len())?;
    let count = grains.iter().take_while(|grain| !phases[grain.phase as usize].has_inclusions).count();
    if count < grains.len() || summary.tessellation == ShapeKind::Anisotropic {
        read_further_columns(&grains_file, domain.dim, count < grains.len(), &mut definitions)?;
    }
    let void =
        count.checked_sub(1).filter(|&last| phases[grains[last].phase as usize].is_void).map(GrainId::new);
    let mut tessellation =
        shapes(folder, &summary, &domain, (&grains[..count], &definitions[..count]), void)?;
    if count < grains.len() {
        let inclusions = inclusions(&domain, &definitions[count..])
            .ok_or_else(|| damaged(&grains_file, "an inclusion does not fit in the box"))?;
        tessellation = Box::new(WithInclusions::new(tessellation, count, &domain, inclusions));
    }
    let numbers =
        if summary.tessellation.is_imported() { read_rows(&grains_file, ["file_id"])? } else { Vec::new() };

    for (id, grain) in GrainId::all(grains.len()).zip(&mut grains) {
        let (volume, centroid) = tessellation.volume_and_centroid(id);
        let is_as_written = (volume / grain.volume - 1.0).abs() < 1e-6 && grain.target_volume > 0.0;
        if !is_as_written {
            let cause = format!(
                "the cell has the volume {volume}, and the row says {}. Was the table edited?",
                grain.volume
            );
            return Err(Error::at_line(&grains_file, id.number() + 1, cause));
        }
        // The stored centroid stays, unless rounding has put this one on the other side of the box.
        if (grain.centroid - centroid).norm() >= 1e-9 * domain.size.max() {
            grain.centroid = centroid;
        }
    }
    Ok(Microstructure {
        domain,
        unit: summary.domain.unit,
        phases,
        grains,
        tessellation,
        findings: Findings::default(),
        file_numbers: numbers.into_iter().map(|[number]| number as i64).collect(),
    })
}

/// Those of the grains that are no inclusions. `void` is the last of them, if it is one.
fn shapes(
    folder: &Path,
    summary: &SummaryFile,
    domain: &Domain,
    (grains, definitions): (&[Grain], &[Definition]),
    void: Option<GrainId>,
) -> Result<Box<dyn Tessellation>> {
    let [_, grains_file, _, _, labels_file, polyhedra_file] = stored_files(folder);
    if grains.is_empty() {
        return Err(damaged(&grains_file, "there is no cell"));
    }
    Ok(match (summary.tessellation, summary.tessellation.law()) {
        (_, Some(law)) => {
            let moments = grains.iter().map(|grain| (grain.volume, grain.centroid));
            Box::new(restore_curved(law, &grains_file, domain, definitions.iter().zip(moments))?)
        }
        (ShapeKind::Image, _) => {
            Box::new(ImageGrains::restore(&labels_file, domain.clone(), grains.len(), void)?)
        }
        (ShapeKind::Polyhedra, _) => {
            let outlines = read_polyhedra(&polyhedra_file, domain.dim, grains.len())?;
            Box::new(
                PolyhedralGrains::new(domain.clone(), outlines)
                    .map_err(|cause| damaged(&polyhedra_file, cause))?,
            )
        }
        _ => {
            let is_listed = |file: &OutputFile| summary.files.iter().any(|name| name == file.name());
            let files: Vec<OutputFile> = OutputFile::ALL.iter().copied().filter(is_listed).collect();
            Box::new(restore_laguerre(folder, &files, domain, summary.aspect.into(), definitions)?)
        }
    })
}

fn inclusions(domain: &Domain, rows: &[Definition]) -> Option<Vec<Inclusion>> {
    let inclusion = |row: &Definition| {
        let body = Inclusion::new(
            domain.dim,
            row.generator,
            row.metric.filter(|metric| *metric != Matrix3::identity()),
            row.weight,
        );
        let [low, high] = body.bounds(1.0);
        (row.weight > 0.0
            && (0..domain.dim).all(|axis| {
                high[axis] - low[axis] <= domain.size[axis]
                    && (0.0..=domain.size[axis]).contains(&row.generator[axis])
            }))
        .then_some(body)
    };
    rows.iter().map(inclusion).collect()
}

fn domain(summary: &SummaryFile) -> Option<Domain> {
    let DomainFigures { size, periodic, walls, .. } = &summary.domain;
    let is_sound = (2..=3).contains(&size.len())
        && periodic.len() == size.len()
        && walls.len() <= MAX_WALLS
        && size.iter().chain(&summary.aspect).all(|side| (1e-12..=1e12).contains(side));
    let walls = walls.iter().map(|&[x, y, z, offset]| (Vec3::new(x, y, z), offset));
    let mut domain = is_sound.then(|| Domain::new(size, periodic).with_walls(walls.collect()))??;
    domain.round_facets = summary.domain.round_facets.unwrap_or(0);
    Some(domain)
}

fn phase(stored: &PhaseFigures) -> Option<Phase> {
    let symmetry = Symmetry::new(stored.symmetry.with_valid_axis());
    let aspect = stored
        .shape
        .as_ref()
        .map(|shape| [0, 1, 2].map(|axis| shape.target_aspect.get(axis).copied().unwrap_or(1.0)));
    Some(Phase {
        aspect,
        has_inclusions: stored.inclusions,
        is_void: stored.void,
        ..Phase::new(stored.name.clone(), symmetry, Material::new(stored.material.clone()).ok()?)
    })
}

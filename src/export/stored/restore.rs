//! Makes a polycrystal again from an earlier output folder.

use std::path::{Path, PathBuf};

use super::grains::read_grains;
use super::summary::{DomainFigures, PhaseFigures, SummaryFile};
use crate::base::{Error, GrainId, Result};
use crate::crystal::{Material, Symmetry};
use crate::folder::{OutputFile, damaged};
use crate::geometry::{Domain, MAX_WALLS, Vec3};
use crate::microstructure::{Microstructure, Phase};
use crate::tessellation::{Findings, Tessellation, restore_curved, restore_laguerre};

/// The files that may be read.
pub fn stored_files(folder: &Path) -> [PathBuf; 4] {
    [OutputFile::Summary, OutputFile::Grains, OutputFile::Cells, OutputFile::Lamellae]
        .map(|file| folder.join(file.name()))
}

pub fn restore_microstructure(folder: &Path) -> Result<Microstructure> {
    let [summary_file, grains_file, ..] = stored_files(folder);
    let summary = SummaryFile::read(&summary_file)?;
    let phases: Option<Vec<Phase>> = summary.phases.iter().map(phase).collect();
    let (domain, phases) = domain(&summary)
        .zip(phases)
        .ok_or_else(|| damaged(&summary_file, "the domain or a material is wrong"))?;
    let (mut grains, definitions) = read_grains(&grains_file, summary.grains, phases.len())?;
    let is_listed = |file: &OutputFile| summary.files.iter().any(|name| name == file.name());
    let files: Vec<OutputFile> = OutputFile::ALL.iter().copied().filter(is_listed).collect();
    let tessellation: Box<dyn Tessellation> = match summary.tessellation.law() {
        None => Box::new(restore_laguerre(folder, &files, &domain, summary.aspect.into(), &definitions)?),
        Some(law) => {
            let moments = grains.iter().map(|grain| (grain.volume, grain.centroid));
            Box::new(restore_curved(law, &grains_file, &domain, definitions.iter().zip(moments))?)
        }
    };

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
    })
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
        ..Phase::new(stored.name.clone(), symmetry, Material::new(stored.material.clone()).ok()?)
    })
}

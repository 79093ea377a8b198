//! Makes the meshes that a job asks for, and their figures.

use serde_json::{Map, Value, json};

use super::pipeline::{Event, Observer};
use super::plan::OutputPlan;
use super::spec::MeshKind;
use crate::base::{Result, require};
use crate::input::values;
use crate::mesh::{MESHING_STAGES, Mesh, MeshQuality, Movement, VoxelGrid, conforming_mesh, voxel};
use crate::microstructure::{Microstructure, NO_GRAIN};

#[derive(Default)]
pub struct Meshes {
    pub main: Option<Mesh>,
    /// The voxels of DAMASK's grid, if the mesh is not those.
    pub beside: Option<Mesh>,
    /// For `summary.json`.
    pub figures: Map<String, Value>,
    pub warnings: Vec<String>,
}

impl OutputPlan {
    pub fn mesh(&self, microstructure: &Microstructure, observer: Observer) -> Result<Meshes> {
        let (spec, mut meshes) = (&self.spec.mesh, Meshes::default());
        observer(Event::Progress { stage: "meshing", done: 0, total: 1, detail: "" });
        let mut figures = json!({"type": spec.kind});
        if spec.has_grid(&self.formats) {
            let voxels = voxel::mesh(microstructure, self.grid);
            let grid_figures = voxel_figures(microstructure, &voxels, &self.grid, &mut meshes.warnings);
            require!(
                voxels.grains.iter().any(|&grain| grain != NO_GRAIN),
                "mesh.cells",
                "no voxel falls inside the domain"
            );
            if spec.kind == MeshKind::Voxel {
                values::overlay(&mut figures, grid_figures);
                meshes.main =
                    Some(if microstructure.domain.walls.is_empty() { voxels } else { voxels.without_void() });
            } else {
                meshes.figures.insert("grid".into(), grid_figures);
                meshes.beside = Some(voxels);
            }
        }
        if let Some(options) = &self.conforming {
            let report = |done, detail: &str| {
                observer(Event::Progress { stage: "meshing", done, total: MESHING_STAGES, detail })
            };
            let (mesh, quality, movement) = conforming_mesh(microstructure, options, &report)?;
            values::overlay(&mut figures, conforming_figures(&quality, &movement, &mut meshes.warnings));
            meshes.main = Some(mesh);
        }
        meshes.main = meshes.main.map(|mesh| if spec.order == 2 { mesh.into_quadratic() } else { mesh });
        if let Some(mesh) = &meshes.main {
            let element = self.spec.output.abaqus.element_name(mesh.shape, mesh.order);
            values::overlay(
                &mut figures,
                json!({"element": element, "elements": mesh.element_count(), "nodes": mesh.node_count()}),
            );
        }
        meshes.figures.insert("mesh".into(), figures);
        Ok(meshes)
    }
}

/// How well voxels give the grains' volumes, with a warning if a grain has none.
fn voxel_figures(
    microstructure: &Microstructure,
    voxels: &Mesh,
    grid: &VoxelGrid,
    warnings: &mut Vec<String>,
) -> Value {
    let counts = voxel::counts(&voxels.grains, microstructure.grains.len());
    let each = microstructure.domain.sides().iter().product::<f64>() / grid.voxel_count();
    let errors = counts
        .iter()
        .zip(&microstructure.grains)
        .map(|(&count, grain)| (count as f64 * each / grain.target_volume - 1.0).abs());
    let missed = counts.iter().filter(|&&count| count == 0).count();
    if let Some(first) = counts.iter().position(|&count| count == 0) {
        let enough = voxel::sufficient_resolution(microstructure, grid);
        warnings.push(format!(
            "no voxel falls in {missed} of the grains, grain {} among them. With mesh.cells: {enough}, \
             each has one",
            first + 1
        ));
    }
    let worst = errors.fold(0.0, f64::max);
    json!({"cells": grid.sides(), "grains_without_voxels": missed, "max_volume_error": worst})
}

/// The quality of a conforming mesh, with a warning if it is poor.
fn conforming_figures(figures: &MeshQuality, movement: &Movement, warnings: &mut Vec<String>) -> Value {
    if figures.min_quality < if figures.min_angle.is_some() { 0.15 } else { 0.03 } {
        let worst = figures.min_quality;
        warnings.push(format!(
            "the mesh is valid, but its worst element has a quality of {worst:.3}. A smaller \
             mesh.size, or more Lloyd steps, would help"
        ));
    }
    values::without_nulls(json!({
        "min_quality": figures.min_quality,
        "mean_quality": figures.mean_quality,
        "min_angle": figures.min_angle,
        "max_volume_error": figures.max_volume_error,
        "longest_edge": figures.longest_edge,
        "boundary_movement": {
            "max": movement.max,
            "mean": movement.mean,
            "max_over_diameter": movement.max_relative,
        },
    }))
}

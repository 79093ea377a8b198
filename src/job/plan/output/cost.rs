//! What a job will take, and its refusal if that is too much.

use super::deliverables::Deliverables;
use crate::base::{KeyContext, Result, require};
use crate::job::plan::grains::Forecast;
use crate::job::plan::memory::{CURVED_CELL, afford, bytes_per_grain};
use crate::job::spec::Format;
use crate::mesh::{BlockMethod, ConformingOptions, GrainOutlook, MeshKind, estimate_elements};
use crate::tessellation::{GrainExtent, ShapeKind};

/// Abaqus reads numbers of at most nine digits.
const MAX_DECK_NODES: f64 = 999_999_990.0;

const MAX_VOXELS: f64 = 4e9;

/// The memory of the smallest run.
const PROGRAM_BYTES: f64 = 1.7e7;

/// What a run of a job would take. All but the grain count are rough.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of grains, which is rough only if there are lamellae.
    pub grains: usize,
    /// The number of elements in the mesh.
    pub elements: u64,
    /// The peak memory, in bytes.
    pub memory: u64,
    /// The size of the output folder, in bytes.
    pub disk: u64,
    /// What is doubtful about the job.
    pub warnings: Vec<String>,
}

/// Counts are reals, since a job may ask for more than an integer holds.
pub struct Cost {
    grains: usize,
    pub elements: f64,
    voxels: f64,
    /// In bytes.
    memory: f64,
    disk: f64,
}

impl Cost {
    /// `extents` lists those of the grains.
    pub fn new(output: &Deliverables, forecast: &Forecast, extents: &dyn Fn() -> Vec<GrainExtent>) -> Self {
        let (mesh, dim, grains) = (&output.spec.mesh, forecast.domain.dim, forecast.grains as f64);
        let voxels = if mesh.has_grid(&output.formats) { output.grid.voxel_count() } else { 0.0 };
        let outlook = |options: &ConformingOptions| {
            let (extents, is_curved) =
                (extents(), !matches!(forecast.kind, ShapeKind::Laguerre | ShapeKind::Polyhedra));
            let beneath = extents.len() - forecast.inclusions;
            estimate_elements(
                options,
                &GrainOutlook {
                    domain: &forecast.domain,
                    grains: &extents,
                    column_axis: forecast.column_axis,
                    beneath,
                    is_curved,
                },
            )
        };
        let counts = output.conforming.as_ref().map(outlook);
        let elements = match counts {
            Some([elements, _]) => elements,
            None if mesh.kind == MeshKind::Voxel => (voxels * forecast.domain.volume()
                / forecast.domain.sides().iter().product::<f64>())
            .round()
            .max(1.0),
            None => 0.0,
        };
        let listed = output.shape(dim).map_or(0, |shape| shape.nodes(mesh.order)) as f64 * elements;
        let is_grid = output.is_grid(forecast);
        let (cells, is_curved) = (grains * forecast.cells_per_grain, forecast.kind != ShapeKind::Laguerre);
        // Curved cells are drawn with many polygons, and the more coarsely the more there are.
        let polygons =
            if is_curved { (1e4 / libm::pow(grains, 2.0 / 3.0)).clamp(16.0, 81.0) * 0.3 } else { 1.0 };
        let mut memory = PROGRAM_BYTES
            + cells * bytes_per_grain(dim) * if is_curved { CURVED_CELL } else { 1.0 }
            + 5.0 * voxels
            + mesh_bytes(output, forecast, elements, counts.map_or(0.0, |[_, simplices]| simplices));
        if output.wants(Format::Abaqus) || output.wants(Format::Gmsh) {
            memory += 5.0 * elements;
        }
        let section_points = output.spec.output.section.as_ref().map_or(0, |section| section.points.pow(2));
        let disk_of = |format: &Format| match format {
            Format::Neper | Format::Stl => 8000.0 * cells * polygons,
            Format::Abaqus | Format::Gmsh | Format::Fepx | Format::Moose => {
                300.0 * grains + 16.0 * elements + if is_grid { 13.0 } else { 8.0 } * listed
            }
            Format::Vtk => {
                cells * polygons * if dim == 2 { 800.0 } else { 5000.0 }
                    + if is_grid { 0.7 * voxels } else { 50.0 * elements + 8.0 * listed }
            }
            Format::Ang | Format::Ctf => 55.0 * section_points as f64,
            Format::Report => 1e5 + (900.0 * grains * polygons).min(4e6),
            Format::Damask => 180.0 * grains + 0.2 * voxels,
        };
        let disk = output.formats.iter().map(disk_of).fold(
            if output.formats.is_empty() { 280.0 } else { 600.0 } * grains + 100.0 * (cells - grains),
            |sum, bytes| sum + bytes,
        );
        Self { grains: forecast.grains, elements, voxels, memory, disk }
    }

    pub fn refuse_excess(&self, output: &Deliverables) -> Result<()> {
        let Self { grains, elements, voxels, .. } = *self;
        let key = if voxels >= elements { "mesh.cells" } else { "mesh.size" };
        afford(self.memory, || format!("{grains} grains in {:.3e} elements", voxels.max(elements)))
            .under_key(key)?;
        let grid_nodes: f64 = output.grid.sides().iter().map(|&count| count as f64 + 1.0).product();
        require!(
            voxels == 0.0 || grid_nodes <= MAX_VOXELS,
            key,
            "the grid is above the limit of {MAX_VOXELS:e} voxels"
        );
        let is_quadratic = output.spec.mesh.order == 2;
        let nodes = if output.spec.mesh.kind == MeshKind::Voxel { grid_nodes } else { elements }
            * if is_quadratic { 4.0 } else { 1.0 };
        let has_nodes = output.wants(Format::Abaqus) || output.wants(Format::Gmsh) || is_quadratic;
        require!(
            !has_nodes || nodes <= MAX_DECK_NODES,
            key,
            "the mesh would have more nodes than a deck can number"
        );
        Ok(())
    }

    pub fn estimate(&self, warnings: Vec<String>) -> Estimate {
        Estimate {
            grains: self.grains,
            elements: self.elements as u64,
            memory: self.memory as u64,
            disk: self.disk as u64,
            warnings,
        }
    }
}

/// The most memory that a mesh takes, while it is made or once it is.
fn mesh_bytes(output: &Deliverables, forecast: &Forecast, elements: f64, simplices: f64) -> f64 {
    let (mesh, dim) = (&output.spec.mesh, forecast.domain.dim);
    let is_relaxed = output.conforming.is_some_and(|options| options.method == Some(BlockMethod::Fitted))
        && forecast.column_axis.is_none();
    let is_lattice = forecast.kind != ShapeKind::Laguerre || forecast.inclusions > 0;
    let making = simplices * if is_lattice || mesh.kind == MeshKind::Beam { 700.0 } else { 260.0 }
        + if is_relaxed { 500.0 * elements } else { 0.0 };
    let listed = output
        .shape(dim)
        .filter(|_| !output.is_grid(forecast) || mesh.cohesive.is_some())
        .map_or(0, |shape| shape.nodes(mesh.order));
    making.max(elements * listed as f64 * if mesh.cohesive.is_some() { 40.0 } else { 22.0 })
}

//! Makes the meshes that a job asks for, and their figures.

use std::sync::Arc;
use std::time::Instant;

use crate::base::{GrainId, Monitor, Result, release_freed, require};
use crate::export::{ConformingFigures, MeshCounts, MeshFigures, VoxelFigures};
use crate::geometry::AXES;
use crate::job::plan::Deliverables;
use crate::job::spec::{Format, VoxelVolumes};
use crate::mesh::{
    Breakage, Mesh, MeshKind, MeshQuality, Movement, VoxelGrid, conforming_mesh, into_quadratic,
    make_volumes_exact, sufficient_resolution, voxel_counts, voxel_mesh, without_voids,
};
use crate::microstructure::Microstructure;

pub struct Meshes {
    pub main: Option<Arc<Mesh>>,
    /// The grains of DAMASK's voxels, if the mesh does not have them all; and their figures, if it is not of voxels.
    pub grid: Option<Vec<GrainId>>,
    pub grid_figures: Option<VoxelFigures>,
    pub figures: MeshFigures,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

pub fn make_meshes(
    microstructure: &mut Microstructure,
    wanted: &Deliverables,
    monitor: Monitor,
) -> Result<Meshes> {
    let (spec, start) = (&wanted.spec.mesh, Instant::now());
    monitor.progress("meshing", 0, 1, "")?;
    if wanted.conforming.is_some() {
        microstructure.tessellation.round_as_stored()?;
    }
    let (mut main, mut grid, mut grid_figures, mut warnings) = (None, None, None, Vec::new());
    let mut figures = MeshFigures { kind: spec.kind, voxels: None, conforming: None, counts: None };
    if spec.has_grid(&wanted.formats) {
        let mut voxels = voxel_mesh(microstructure, wanted.grid, monitor.cancellation)?;
        require!(
            voxels.grains.iter().any(|&grain| grain != GrainId::NONE),
            "mesh.cells",
            "no voxel falls inside the domain"
        );
        let make_exact =
            || make_volumes_exact(&mut voxels.grains, &wanted.grid, microstructure, monitor.cancellation);
        let moved_voxels = (spec.volumes == Some(VoxelVolumes::Exact)).then(make_exact).transpose()?;
        let found = VoxelFigures {
            moved_voxels,
            ..voxel_figures(microstructure, &voxels, &wanted.grid, &mut warnings)
        };
        if spec.kind != MeshKind::Voxel {
            (grid, grid_figures) = (Some(voxels.grains), Some(found));
        } else {
            grid =
                (microstructure.has_voids() && wanted.wants(Format::Damask)).then(|| voxels.grains.clone());
            (main, figures.voxels) = (Some(voxels), Some(found));
        }
    }
    if let Some(options) = &wanted.conforming {
        let (mesh, quality, movement) = conforming_mesh(microstructure, options, monitor)?;
        figures.conforming = Some(conforming_figures(&quality, movement, &mut warnings));
        main = Some(mesh);
    }
    let mut loose_elements = None;
    if let Some(whole) = main.take_if(|_| {
        microstructure.has_voids() || spec.kind == MeshKind::Voxel && !microstructure.domain.walls.is_empty()
    }) {
        let are_void: Vec<bool> =
            GrainId::all(microstructure.grains.len()).map(|grain| microstructure.is_void(grain)).collect();
        let (solid, breakage) = without_voids(whole, &are_void);
        require!(solid.element_count() > 0, "mesh.cells", "every voxel falls in a void");
        loose_elements = Some(breakage.loose.len()).filter(|&count| count > 0);
        report_breakage(breakage, wanted.wants(Format::Abaqus), &mut warnings)?;
        main = Some(solid);
    }
    let main = main.map(|mesh| Arc::new(if spec.order > mesh.order { into_quadratic(mesh) } else { mesh }));
    figures.counts = main.as_ref().map(|mesh| MeshCounts {
        element: wanted.spec.output.abaqus.element_name(mesh.shape, mesh.order),
        elements: mesh.element_count(),
        nodes: mesh.node_count(),
        loose_elements,
    });
    monitor.warn(&warnings);
    release_freed();
    Ok(Meshes { main, grid, grid_figures, figures, warnings, seconds: start.elapsed().as_secs_f64() })
}

fn report_breakage(
    Breakage { mut loose, open_axes }: Breakage,
    has_deck: bool,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if let Some(&axis) = open_axes.first() {
        let cause = format!(
            "the voids cut right through the solid along {}, so it carries no load that way",
            AXES[axis]
        );
        require!(
            !has_deck,
            "domain.periodic",
            "{cause}, and a deck would be singular. Make that axis not periodic, or leave abaqus out of output.formats"
        );
        warnings.push(cause);
    }
    let elements = loose.len();
    loose.sort_unstable();
    loose.dedup();
    if !loose.is_empty() {
        let some: Vec<String> = loose.iter().take(10).map(|grain| grain.number().to_string()).collect();
        warnings.push(format!("voids cut {elements} elements off from the rest, and they were left out, so that nothing floats. The volume is then short in {} of the grains, among them {}", loose.len(), some.join(", ")));
    }
    Ok(())
}

/// How well voxels give the grains' volumes, with a warning if a grain has none.
fn voxel_figures(
    microstructure: &Microstructure,
    voxels: &Mesh,
    grid: &VoxelGrid,
    warnings: &mut Vec<String>,
) -> VoxelFigures {
    let counts = voxel_counts(&voxels.grains, microstructure.grains.len());
    let each = microstructure.domain.sides().iter().product::<f64>() / grid.voxel_count();
    let errors = counts
        .iter()
        .zip(&microstructure.grains)
        .map(|(&count, grain)| (count as f64 * each / grain.target_volume - 1.0).abs());
    let missed = counts.iter().filter(|&&count| count == 0).count();
    if let Some(first) = counts.iter().position(|&count| count == 0) {
        let enough = sufficient_resolution(microstructure, grid);
        warnings.push(format!(
            "no voxel falls in {missed} of the grains, grain {} among them. With mesh.cells: {enough}, \
             each has one",
            first + 1
        ));
    }
    VoxelFigures {
        cells: grid.sides().to_vec(),
        grains_without_voxels: missed,
        max_volume_error: errors.fold(0.0, f64::max),
        moved_voxels: None,
    }
}

/// The quality of a conforming mesh, with a warning if it is poor.
fn conforming_figures(
    quality: &MeshQuality,
    boundary_movement: Movement,
    warnings: &mut Vec<String>,
) -> ConformingFigures {
    let MeshQuality {
        min_quality,
        mean_quality,
        min_angle,
        max_volume_error,
        longest_edge,
        volume_in_own_grain,
    } = *quality;
    if let Some(share) = volume_in_own_grain.filter(|&share| share < 0.85) {
        warnings.push(format!("only {:.0} % of the mesh lies in its own grain: smooth boundaries cannot follow features as small as these. A smaller mesh.size, or voxels, would", 100.0 * share));
    }
    if min_quality < if min_angle.is_some() { 0.15 } else { 0.03 }
        || min_angle.is_some_and(|angle| angle < 8.0)
    {
        let angle = min_angle
            .map_or_else(String::new, |angle| format!(", and its smallest angle is {angle:.1} degrees"));
        warnings.push(format!(
            "the mesh is valid, but its worst element has a quality of {min_quality:.3}{angle}. A smaller \
             mesh.size, or more Lloyd steps, would help"
        ));
    }
    ConformingFigures {
        min_quality,
        mean_quality,
        min_angle,
        max_volume_error,
        longest_edge,
        boundary_movement,
        volume_in_own_grain,
    }
}

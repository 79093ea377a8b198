//! Makes the meshes that a job asks for, and their figures.

use std::sync::Arc;
use std::time::Instant;

use crate::base::{GrainId, Monitor, Result, release_freed, require};
use crate::export::{ConformingFigures, MeshCounts, MeshFigures, VoxelFigures};
use crate::geometry::AXES;
use crate::job::plan::Deliverables;
use crate::job::spec::{Format, VoxelVolumes};
use crate::mesh::{
    Breakage, Conforming, ConformingOptions, CutMesh, Mesh, MeshKind, MeshQuality, VoxelGrid,
    conforming_mesh, cut_open, foam_thickness, into_quadratic, make_volumes_exact, sufficient_resolution,
    voxel_counts, voxel_mesh, without_loose_pieces, without_voids,
};
use crate::microstructure::Microstructure;

pub struct Meshes {
    pub main: Option<Arc<Mesh>>,
    /// The same with cohesive elements, if there are any.
    pub cut: Option<CutMesh>,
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
        let made = conforming_mesh(microstructure, options, monitor)?;
        figures.conforming = Some(conforming_figures(&made, options, &mut warnings));
        main = Some(made.mesh);
    }
    let (mut main, loose_elements) =
        main.map(|whole| solid_part(whole, microstructure, wanted, &mut warnings)).transpose()?.unzip();
    if let Some((foam, options)) = main.as_mut().filter(|mesh| mesh.shape.is_foam()).zip(wanted.conforming) {
        foam.thickness = Some(foam_thickness(foam, options.relative_density));
        figures.conforming.iter_mut().for_each(|figures| figures.thickness = foam.thickness);
    }
    let main = main.map(|mesh| Arc::new(if spec.order > mesh.order { into_quadratic(mesh) } else { mesh }));
    let cut = main
        .as_ref()
        .zip(wanted.cohesion.as_ref())
        .map(|(mesh, cohesion)| cut_open(mesh, |grains| cohesion.is_between(microstructure, grains)));
    let cohesive_elements = cut.as_ref().map(|cut| cut.cohesive.len());
    warnings.extend((cohesive_elements == Some(0)).then(|| {
        "no two grains of the phases in mesh.cohesive touch, so the deck has no cohesive elements".into()
    }));
    figures.counts = main.as_ref().map(|mesh| MeshCounts {
        element: wanted.spec.output.abaqus.element_name(mesh),
        elements: mesh.element_count(),
        nodes: mesh.node_count(),
        loose_elements: loose_elements.filter(|&count| count > 0),
        cohesive_elements,
    });
    monitor.warn(&warnings);
    release_freed();
    Ok(Meshes {
        main,
        cut: cut.filter(|cut| !cut.cohesive.is_empty()),
        grid,
        grid_figures,
        figures,
        warnings,
        seconds: start.elapsed().as_secs_f64(),
    })
}

/// A mesh with no voids, and no pieces that would float; and how many elements those had.
fn solid_part(
    whole: Mesh,
    microstructure: &Microstructure,
    wanted: &Deliverables,
    warnings: &mut Vec<String>,
) -> Result<(Mesh, usize)> {
    let (is_foam, is_voxels) = (whole.shape.is_foam(), wanted.spec.mesh.kind == MeshKind::Voxel);
    let (solid, Breakage { mut loose, open_axes }) = if is_foam {
        require!(
            whole.element_count() > 0,
            "mesh.type",
            "these grains have no faces or edges to make a foam of"
        );
        without_loose_pieces(whole)
    } else if microstructure.has_voids() || is_voxels && !microstructure.domain.walls.is_empty() {
        without_voids(
            whole,
            &GrainId::all(microstructure.grains.len())
                .map(|grain| microstructure.is_void(grain))
                .collect::<Vec<_>>(),
        )
    } else {
        return Ok((whole, 0));
    };
    require!(solid.element_count() > 0, "mesh.cells", "every voxel falls in a void");
    if let Some(&axis) = open_axes.first() {
        let fault =
            if is_foam { "the foam does not hang together" } else { "the voids cut right through the solid" };
        let cause = format!("{fault} along {}, so it carries no load that way", AXES[axis]);
        require!(
            !wanted.wants(Format::Abaqus),
            "domain.periodic",
            "{cause}, and a deck would be singular. Make that axis not periodic, or leave abaqus out of output.formats"
        );
        warnings.push(cause);
    }
    let elements = loose.len();
    loose.sort_unstable();
    loose.dedup();
    let some: Vec<String> = loose.iter().take(10).map(|grain| grain.number().to_string()).collect();
    warnings.extend((elements > 0).then(|| match is_foam {
        true => format!("{elements} elements of the foam do not touch the rest, and were left out, so that nothing floats"),
        false => format!("voids cut {elements} elements off from the rest, and they were left out, so that nothing floats. The volume is then short in {} of the grains, among them {}", loose.len(), some.join(", ")),
    }));
    Ok((solid, elements))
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
    made: &Conforming,
    options: &ConformingOptions,
    warnings: &mut Vec<String>,
) -> ConformingFigures {
    let MeshQuality {
        min_quality,
        mean_quality,
        min_angle,
        max_volume_error,
        longest_edge,
        volume_in_own_grain,
    } = made.quality;
    warnings.extend(made.fallback.iter().map(|cause| format!("the elements are split from simplices, and so poorer, since {cause}. `method: split` under mesh asks for those outright")));
    if options.layers.is_some() && made.layers.is_none() {
        warnings.push(
            "mesh.layers is for solid elements in grains that are all columns, and has no effect in this job"
                .into(),
        );
    }
    if let Some(share) = volume_in_own_grain.filter(|&share| share < 0.85) {
        warnings.push(format!("only {:.0} % of the mesh lies in its own grain: smooth boundaries cannot follow features as small as these. A smaller mesh.size, or voxels, would", 100.0 * share));
    }
    if min_quality < if min_angle.is_some() && !made.has_flat_elements { 0.15 } else { 0.03 }
        || min_angle.is_some_and(|angle| angle < if made.has_flat_elements { 1.0 } else { 8.0 })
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
        boundary_movement: made.movement,
        volume_in_own_grain,
        method: made.method,
        layers: made.layers,
        thickness: None,
    }
}

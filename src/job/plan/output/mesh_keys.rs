//! Checks the keys of `mesh`, and fills in their defaults.

use std::f64::consts::SQRT_2;

use crate::base::{KeyContext, Result, positive, require};
use crate::export::{Cohesion, Solver};
use crate::geometry::ball_diameter;
use crate::input::ShortOrLong;
use crate::job::plan::grains::Forecast;
use crate::job::spec::{Boundary, Format, JobSpec, MeshSpec};
use crate::mesh::{BlockMethod, ConformingOptions, MeshKind, Shape, VoxelGrid};
use crate::tessellation::ShapeKind;

const USUAL_DENSITY: f64 = 0.05;

/// They are no error, so that one job can be run with each type of mesh.
pub fn warn_of_idle_keys(mesh: &MeshSpec, formats: &[Format], warnings: &mut Vec<String>) {
    let (conforms, is_foam) = (!matches!(mesh.kind, MeshKind::Voxel | MeshKind::None), mesh.is_foam());
    let has_surfaces = !is_foam && (formats.contains(&Format::Abaqus) || formats.contains(&Format::Gmsh));
    let keys = [
        ("cells", mesh.cells.is_some() && !mesh.has_grid(formats), "voxels"),
        ("volumes", mesh.volumes.is_some() && !mesh.has_grid(formats), "voxels"),
        ("size", mesh.size.is_some() && !conforms, "conforming meshes"),
        ("max_edge", mesh.max_edge.is_some() && !conforms, "conforming meshes"),
        ("boundary", mesh.boundary() != Boundary::Box && !conforms, "conforming meshes"),
        ("layers", mesh.layers.is_some() && !conforms, "conforming meshes of columns"),
        (
            "method",
            mesh.method.is_some() && !matches!(mesh.kind, MeshKind::Quad | MeshKind::Hex),
            "quad and hex",
        ),
        (
            "surfaces",
            mesh.surfaces == Some(true) && !has_surfaces,
            "solid elements in the formats abaqus and gmsh",
        ),
        ("relative_density", mesh.relative_density.is_some() && !is_foam, "shell and beam"),
    ];
    for (key, _, users) in keys.into_iter().filter(|key| key.1) {
        warnings.push(format!("mesh.{key} is for {users}, and has no effect in this job"));
    }
}

pub fn voxel_grid(mesh: &MeshSpec, forecast: &Forecast) -> Result<VoxelGrid> {
    let domain = &forecast.domain;
    require!(mesh.order == 1 || mesh.order == 2, "order", "must be 1 or 2");
    let counts = mesh.cells.as_ref().map(|cells| cells.repeated(domain.dim));
    require!(
        counts.is_none_or(|counts| counts.len() == domain.dim && !counts.contains(&0)),
        "cells",
        "needs one count or {}, each at least 1",
        domain.dim
    );
    Ok(match &mesh.cells {
        Some(ShortOrLong::Short(count)) => VoxelGrid::along_longest(domain, *count),
        Some(ShortOrLong::Long(counts)) => VoxelGrid::new(domain, counts),
        None => match forecast.voxels.zip(forecast.voxel_side()) {
            // The one layer of an extruded map is cut, so that its voxels are about cubes.
            Some(([x, y, 1], side)) if domain.dim == 3 => {
                VoxelGrid::new(domain, &[x, y, ((domain.size.z / side).round() as usize).max(1)])
            }
            Some((cells, _)) => VoxelGrid::new(domain, &cells),
            None => VoxelGrid::default_for(domain, forecast.grains),
        },
    })
}

pub fn conforming_options(mesh: &MeshSpec, forecast: &Forecast) -> Result<Option<ConformingOptions>> {
    let (dim, method) = (forecast.domain.dim, mesh.method.unwrap_or(BlockMethod::Fitted));
    let max_edge = mesh.max_edge.map_or(Ok(f64::INFINITY), |edge| positive("max_edge", edge))?;
    mesh.size.map(|size| positive("size", size)).transpose()?;
    let relative_density = mesh.relative_density.unwrap_or(USUAL_DENSITY);
    require!(relative_density > 0.0 && relative_density < 1.0, "relative_density", "must be between 0 and 1");
    require!(mesh.layers != Some(0), "layers", "must be at least 1");
    // Curved boundaries need more simplices than flat ones, and in 2D they have them already.
    let finer = if dim == 3 && forecast.kind != ShapeKind::Laguerre { 0.8 } else { 1.0 };
    let (shape, usual_size) = match mesh.kind {
        MeshKind::Voxel | MeshKind::None => return Ok(None),
        MeshKind::Tet => (Shape::Tet, 0.3 * finer),
        MeshKind::Hex => (Shape::Hex, if method == BlockMethod::Fitted { 0.09 } else { 0.15 * finer }),
        MeshKind::Tri => (Shape::Tri, 0.2),
        MeshKind::Quad => (Shape::Quad, 0.1),
        MeshKind::Shell => (Shape::Shell, 0.15),
        MeshKind::Beam => (Shape::Beam, 0.04),
    };
    require!(
        if shape.is_foam() { shape.dim() < dim } else { shape.dim() == dim },
        "type",
        "this job is {dim}D, and takes voxel, {}, beam or none",
        if dim == 2 { "tri, quad" } else { "tet, hex, shell" }
    );
    let is_plain = forecast.phases.iter().all(|phase| !phase.is_void && !phase.has_inclusions);
    require!(
        !shape.is_foam() || is_plain,
        "type",
        "a foam is made of the boundaries of grains, and takes no voids or inclusions"
    );
    let size = mesh.size.unwrap_or(usual_size);
    require!(
        size <= 2.0,
        "size",
        "is the edge over the grain diameter, and at most 2. For a length, use max_edge"
    );
    if let Some((layers, axis)) = mesh.layers.zip(forecast.column_axis) {
        let least = (forecast.domain.size[axis] / max_edge * if shape == Shape::Tet { SQRT_2 } else { 1.0 })
            .floor()
            + 1.0;
        require!(
            shape.is_foam() || layers as f64 >= least,
            "layers",
            "must be at least {least}, for max_edge"
        );
    }
    Ok(Some(ConformingOptions {
        shape,
        order: mesh.order,
        // A finer mesh than usual may also follow the voxels more closely.
        voxel: forecast.voxel_side().unwrap_or(0.0) * (size / usual_size).min(1.0),
        size,
        max_edge,
        is_cut_to_box: mesh.boundary() == Boundary::Box,
        method: shape.is_block().then_some(method),
        layers: mesh.layers,
        relative_density,
        layer_edge: f64::INFINITY,
    }))
}

/// Refuses a mesh or a format that can have no cohesive elements.
pub fn cohesion(
    spec: &JobSpec,
    formats: &[Format],
    forecast: &Forecast,
    warnings: &mut Vec<String>,
) -> Result<Option<Cohesion>> {
    let Some(key) = &spec.mesh.cohesive else { return Ok(None) };
    let is_solid = spec.mesh.kind != MeshKind::None && !spec.mesh.is_foam();
    require!(is_solid && spec.mesh.order == 1, "cohesive", "needs solid elements of the first order");
    require!(
        !formats.contains(&Format::Damask),
        "cohesive",
        "DAMASK has no cohesive elements. Leave it out of output.formats"
    );
    require!(
        formats.contains(&Format::Abaqus),
        "cohesive",
        "only a deck has cohesive elements, so output.formats needs abaqus"
    );
    require!(spec.output.abaqus.solver == Solver::Abaqus, "cohesive", "CalculiX has no cohesive elements");
    if formats.contains(&Format::Gmsh) {
        warnings.push("mesh.msh has no cohesive elements: it is the mesh before it is cut".into());
    }
    let diameter = ball_diameter(forecast.domain.dim, forecast.domain.volume() / forecast.grains as f64);
    Cohesion::new(key, &forecast.phases, diameter, warnings).under_key("cohesive").map(Some)
}

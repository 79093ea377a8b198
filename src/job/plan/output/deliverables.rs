//! The mesh, the load and the formats that a job's keys ask for.

use crate::base::{KeyContext, Result, positive, require};
use crate::export::SectionSpec;
use crate::folder::OutputFile;
use crate::geometry::Domain;
use crate::input::{OneOrMany, ShortOrLong};
use crate::job::plan::grains::Forecast;
use crate::job::spec::{Boundary, Format, JobSpec, MeshSpec, OutputSpec};
use crate::load::{Load, LoadSpec};
use crate::mesh::{ConformingOptions, MeshKind, Shape, VoxelGrid};
use crate::tessellation::ShapeKind;

pub struct Deliverables {
    /// The job with every default filled in, and absolute paths.
    pub spec: JobSpec,
    pub formats: Vec<Format>,
    pub grid: VoxelGrid,
    pub conforming: Option<ConformingOptions>,
    pub load: Load,
}

impl Deliverables {
    pub fn new(spec: &JobSpec, forecast: &Forecast, warnings: &mut Vec<String>) -> Result<Self> {
        let (domain, mesh) = (&forecast.domain, &spec.mesh);
        let loads = spec.load.clone().unwrap_or_else(|| OneOrMany::Map(LoadSpec::usual_for(domain)));
        let yield_strain =
            forecast.phases.iter().filter_map(|phase| phase.material.yield_strain()).reduce(f64::min);
        let load = Load::new(loads.as_slice(), domain.dim, yield_strain).under_key("load")?;
        let formats = spec.output.formats.clone().unwrap_or_else(|| usual_formats(mesh.kind, forecast));
        let section = check_formats(&formats, spec, domain)?;
        warn_of_idle_keys(mesh, &formats, warnings);
        let grid = voxel_grid(mesh, forecast).under_key("mesh")?;
        let conforming = conforming_options(mesh, forecast).under_key("mesh")?;

        let cells = mesh.has_grid(&formats).then(|| ShortOrLong::Long(grid.sides().to_vec()));
        let spec = JobSpec {
            mesh: MeshSpec {
                cells: cells.or(mesh.cells.clone()),
                size: conforming.map(|options| options.size).or(mesh.size),
                ..mesh.clone()
            },
            load: Some(loads.map(|load| load.filled_in(domain.dim))),
            output: OutputSpec { formats: Some(formats.clone()), section, ..spec.output.clone() },
            ..spec.clone()
        };
        Ok(Self { spec, formats, grid, conforming, load })
    }

    pub fn wants(&self, format: Format) -> bool {
        self.formats.contains(&format)
    }

    /// The shape of the elements, if there is a mesh.
    pub fn shape(&self, dim: usize) -> Option<Shape> {
        match self.spec.mesh.kind {
            MeshKind::Voxel => Some(if dim == 2 { Shape::Quad } else { Shape::Hex }),
            _ => self.conforming.map(|options| options.shape),
        }
    }

    /// Whether the mesh is a whole grid, which lists neither nodes nor elements.
    pub fn is_grid(&self, forecast: &Forecast) -> bool {
        let (mesh, has_voids) = (&self.spec.mesh, forecast.phases.iter().any(|phase| phase.is_void));
        mesh.kind == MeshKind::Voxel && mesh.order == 1 && forecast.domain.walls.is_empty() && !has_voids
    }

    /// Known before the work starts, so that a folder that cannot take them is refused at once.
    pub fn files(&self, forecast: &Forecast) -> Vec<OutputFile> {
        use OutputFile::*;
        let mesh = &self.spec.mesh;
        let is_image = self.is_grid(forecast);
        let mut files = vec![Grains, Summary, Job];
        files.extend(&forecast.shape_files);
        for format in &self.formats {
            match format {
                Format::Abaqus => files.extend(self.spec.output.abaqus.files()),
                Format::Vtk if mesh.kind == MeshKind::None => files.push(VtkCells),
                Format::Vtk => files.extend([if is_image { VtkImage } else { VtkElements }, VtkCells]),
                Format::Damask if self.load.steps.is_empty() => files.extend([DamaskGrid, DamaskMaterial]),
                Format::Damask => files.extend([DamaskGrid, DamaskMaterial, DamaskLoad]),
                Format::Gmsh => files.push(Gmsh),
                Format::Ang => files.push(Ang),
                Format::Ctf => files.push(Ctf),
                Format::Report => files.push(Report),
            }
        }
        files
    }
}

fn usual_formats(kind: MeshKind, forecast: &Forecast) -> Vec<Format> {
    let suits_damask = forecast.domain.walls.is_empty()
        && forecast.phases.iter().all(|phase| phase.material.damask_lattice().is_some());
    match kind {
        MeshKind::Voxel if suits_damask => {
            vec![Format::Abaqus, Format::Vtk, Format::Damask, Format::Report]
        }
        MeshKind::Voxel => vec![Format::Abaqus, Format::Vtk, Format::Report],
        MeshKind::None => vec![Format::Vtk, Format::Report],
        _ => vec![Format::Abaqus, Format::Vtk, Format::Gmsh, Format::Report],
    }
}

/// Returns the section, if a format needs one.
fn check_formats(formats: &[Format], spec: &JobSpec, domain: &Domain) -> Result<Option<SectionSpec>> {
    require!(
        (1..formats.len()).all(|at| !formats[..at].contains(&formats[at])),
        "output.formats",
        "names a format twice"
    );
    require!(
        domain.walls.is_empty() || !formats.contains(&Format::Damask),
        "output.formats",
        "DAMASK's grid must fill a box, and this domain does not"
    );
    let needs_section = formats.contains(&Format::Ang) || formats.contains(&Format::Ctf);
    require!(
        needs_section || spec.output.section.is_none(),
        "output.section",
        "needs ang or ctf among output.formats"
    );
    let section = needs_section.then(|| spec.output.section.clone().unwrap_or_default());
    section.iter().try_for_each(|section| section.check(domain)).under_key("output.section")?;
    let needs_mesh = formats.contains(&Format::Abaqus) || formats.contains(&Format::Gmsh);
    require!(
        !needs_mesh || spec.mesh.kind != MeshKind::None,
        "output.formats",
        "abaqus and gmsh need a mesh, and mesh.type is none"
    );
    Ok(section)
}

/// They are no error, so that one job can be run with each type of mesh.
fn warn_of_idle_keys(mesh: &MeshSpec, formats: &[Format], warnings: &mut Vec<String>) {
    let conforms = !matches!(mesh.kind, MeshKind::Voxel | MeshKind::None);
    let keys = [
        ("cells", mesh.cells.is_some() && !mesh.has_grid(formats), "voxels"),
        ("volumes", mesh.volumes.is_some() && !mesh.has_grid(formats), "voxels"),
        ("size", mesh.size.is_some() && !conforms, "conforming meshes"),
        ("max_edge", mesh.max_edge.is_some() && !conforms, "conforming meshes"),
        ("boundary", mesh.boundary != Boundary::Box && !conforms, "conforming meshes"),
    ];
    for (key, _, users) in keys.into_iter().filter(|key| key.1) {
        warnings.push(format!("mesh.{key} is for {users}, and has no effect in this job"));
    }
}

fn voxel_grid(mesh: &MeshSpec, forecast: &Forecast) -> Result<VoxelGrid> {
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

fn conforming_options(mesh: &MeshSpec, forecast: &Forecast) -> Result<Option<ConformingOptions>> {
    let dim = forecast.domain.dim;
    let max_edge = mesh.max_edge.map_or(Ok(f64::INFINITY), |edge| positive("max_edge", edge))?;
    mesh.size.map(|size| positive("size", size)).transpose()?;
    let (shape, usual_size) = match mesh.kind {
        MeshKind::Voxel | MeshKind::None => return Ok(None),
        MeshKind::Tet => (Shape::Tet, 0.3),
        MeshKind::Hex => (Shape::Hex, 0.15),
        MeshKind::Tri => (Shape::Tri, 0.2),
        MeshKind::Quad => (Shape::Quad, 0.1),
    };
    require!(
        shape.dim() == dim,
        "type",
        "this job is {dim}D, and takes voxel, {} or none",
        if dim == 2 { "tri, quad" } else { "tet, hex" }
    );
    // Curved boundaries need more elements than flat ones, and in 2D they have them already.
    let usual_size =
        if dim == 3 && forecast.kind != ShapeKind::Laguerre { 0.8 * usual_size } else { usual_size };
    let size = mesh.size.unwrap_or(usual_size);
    require!(
        size <= 2.0,
        "size",
        "is the edge over the grain diameter, and at most 2. For a length, use max_edge"
    );
    // A finer mesh than usual may also follow the voxels more closely.
    let voxel = forecast.voxel_side().unwrap_or(0.0) * (size / usual_size).min(1.0);
    Ok(Some(ConformingOptions {
        shape,
        order: mesh.order,
        voxel,
        size,
        max_edge,
        is_cut_to_box: mesh.boundary == Boundary::Box,
    }))
}

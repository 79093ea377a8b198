//! The mesh, the load and the formats that a job's keys ask for.

use super::mesh_keys::{cohesion, conforming_options, voxel_grid, warn_of_idle_keys};
use crate::base::{KeyContext, Result, require};
use crate::export::{Cohesion, SectionSpec, Solver};
use crate::folder::OutputFile;
use crate::geometry::Domain;
use crate::input::{OneOrMany, ShortOrLong};
use crate::job::plan::grains::Forecast;
use crate::job::spec::{Format, JobSpec, MeshSpec, OutputSpec};
use crate::load::{Load, LoadSpec};
use crate::mesh::{ConformingOptions, MeshKind, Shape, VoxelGrid};

pub struct Deliverables {
    /// The job with every default filled in, and absolute paths.
    pub spec: JobSpec,
    pub formats: Vec<Format>,
    pub grid: VoxelGrid,
    pub conforming: Option<ConformingOptions>,
    pub cohesion: Option<Cohesion>,
    pub load: Load,
}

impl Deliverables {
    pub fn new(spec: &JobSpec, forecast: &Forecast, warnings: &mut Vec<String>) -> Result<Self> {
        let (domain, mesh) = (&forecast.domain, &spec.mesh);
        let loads = spec.load.clone().unwrap_or_else(|| OneOrMany::Map(LoadSpec::usual_for(domain)));
        let yield_strain =
            forecast.phases.iter().filter_map(|phase| phase.material.yield_strain()).reduce(f64::min);
        let load = Load::new(loads.as_slice(), domain.dim, yield_strain).under_key("load")?;
        let formats = spec.output.formats.clone().unwrap_or_else(|| usual_formats(mesh, forecast));
        let section = check_formats(&formats, spec, domain)?;
        warn_of_idle_keys(mesh, &formats, warnings);
        let grid = voxel_grid(mesh, forecast).under_key("mesh")?;
        let conforming = conforming_options(mesh, forecast).under_key("mesh")?;

        let cohesion = cohesion(spec, &formats, forecast, warnings).under_key("mesh")?;
        let cells = mesh.has_grid(&formats).then(|| ShortOrLong::Long(grid.sides().to_vec()));
        let spec = JobSpec {
            mesh: MeshSpec {
                cells: cells.or(mesh.cells.clone()),
                size: conforming.map(|options| options.size).or(mesh.size),
                method: conforming.and_then(|options| options.method).or(mesh.method),
                relative_density: conforming
                    .filter(|options| options.shape.is_foam())
                    .map(|options| options.relative_density)
                    .or(mesh.relative_density),
                boundary: Some(mesh.boundary()),
                ..mesh.clone()
            },
            load: Some(loads.map(|load| load.filled_in(domain.dim))),
            output: OutputSpec { formats: Some(formats.clone()), section, ..spec.output.clone() },
            ..spec.clone()
        };
        Ok(Self { spec, formats, grid, conforming, cohesion, load })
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
        let has_curve = self.wants(Format::Abaqus)
            && self.spec.output.abaqus.solver == Solver::Abaqus
            && !self.load.steps.is_empty();
        files.extend(has_curve.then_some(DeckScript));
        files.extend((!self.formats.is_empty()).then_some(Boundaries));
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
                Format::Neper => files.push(Tess),
                Format::Stl => files.push(Stl),
                Format::Fepx => files.extend([FepxMesh, FepxConfiguration]),
                Format::Moose => files.extend([MooseMesh, MooseAngles, MooseInput]),
            }
        }
        files.extend((self.wants(Format::Vtk) && forecast.grains > 1).then_some(VtkBoundaries));
        files
    }
}

fn usual_formats(mesh: &MeshSpec, forecast: &Forecast) -> Vec<Format> {
    let suits_damask = forecast.domain.walls.is_empty()
        && forecast.phases.iter().all(|phase| phase.material.damask_lattice().is_some());
    match mesh.kind {
        MeshKind::None => vec![Format::Vtk, Format::Report],
        _ if mesh.cohesive.is_some() => vec![Format::Abaqus, Format::Vtk, Format::Report],
        MeshKind::Voxel if suits_damask => {
            vec![Format::Abaqus, Format::Vtk, Format::Damask, Format::Report]
        }
        MeshKind::Voxel | MeshKind::Shell | MeshKind::Beam => {
            vec![Format::Abaqus, Format::Vtk, Format::Report]
        }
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

    require!(
        !spec.mesh.is_foam() || !formats.contains(&Format::Gmsh) && !formats.contains(&Format::Damask),
        "output.formats",
        "gmsh and damask take no shells or beams"
    );
    Ok(section)
}

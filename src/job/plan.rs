//! Everything that can be checked, read and decided before the real work starts.

use std::path::Path;

use super::inputs::Inputs;
use super::source::PlannedGrains;
use super::spec::{Boundary, Format, JobSpec, MeshKind, MeshSpec};
use super::{recipe, remesh};
use crate::base::{KeyContext, Result, positive, require};
use crate::export::MaterialTemplate;
use crate::geometry::Domain;
use crate::input::{OneOrMany, ShortOrLong};
use crate::load::{Load, LoadSpec};
use crate::mesh::{ConformingOptions, Shape, VoxelGrid};

pub struct Plan {
    pub source: PlannedGrains,
    pub output: OutputPlan,
    pub warnings: Vec<String>,
}

/// What becomes of the microstructure.
pub struct OutputPlan {
    /// The job with every default filled in, and absolute paths.
    pub spec: JobSpec,
    pub formats: Vec<Format>,
    pub grid: VoxelGrid,
    pub conforming: Option<ConformingOptions>,
    pub template: Option<MaterialTemplate>,
    pub load: Load,
    pub inputs: Inputs,
    /// What was taken for granted in the inputs.
    pub assumptions: Vec<String>,
}

impl Plan {
    pub fn new(mut spec: JobSpec, directory: &Path, mut warnings: Vec<String>) -> Result<Self> {
        let paths = spec.resolve_paths(directory)?;
        let mut assumptions = Vec::new();
        let source = match spec.tessellation.from.clone() {
            Some(folder) => {
                PlannedGrains::Stored(Box::new(remesh::restore(&mut spec, &folder, &mut warnings)?))
            }
            None => {
                PlannedGrains::Recipe(Box::new(recipe::build(&mut spec, &mut assumptions, &mut warnings)?))
            }
        };
        let domain = source.domain();
        let loads = spec.load.get_or_insert_with(|| OneOrMany::One(LoadSpec::usual_for(domain)));
        let load = Load::new(loads.as_mut_slice(), domain.dim).under_key("load")?;
        let formats = formats(&mut spec, domain)?;
        warn_of_idle_keys(&spec.mesh, &formats, &mut warnings);
        let grid = grid(&mut spec, &source, &formats).under_key("mesh")?;
        let conforming = conforming_options(&mut spec.mesh, domain.dim).under_key("mesh")?;
        let inputs = Inputs::new(paths);
        let output =
            OutputPlan { spec, formats, grid, conforming, template: None, load, inputs, assumptions };
        let mut plan = Self { source, output, warnings };
        plan.refuse_excess()?;
        plan.check_solvers()?;
        Ok(plan)
    }

    /// The shape of the elements, if there is a mesh.
    pub fn shape(&self) -> Option<Shape> {
        match self.output.spec.mesh.kind {
            MeshKind::Voxel => Some(if self.source.domain().dim == 2 { Shape::Quad } else { Shape::Hex }),
            _ => self.output.conforming.map(|options| options.shape),
        }
    }
}

impl OutputPlan {
    pub fn wants(&self, format: Format) -> bool {
        self.formats.contains(&format)
    }
}

impl MeshSpec {
    /// Whether voxels are made: as the mesh, or as DAMASK's grid beside it.
    pub(super) fn has_grid(&self, formats: &[Format]) -> bool {
        self.kind == MeshKind::Voxel || formats.contains(&Format::Damask)
    }
}

fn formats(spec: &mut JobSpec, domain: &Domain) -> Result<Vec<Format>> {
    let suited = match spec.mesh.kind {
        MeshKind::Voxel if domain.walls.is_empty() => vec![Format::Abaqus, Format::Vtk, Format::Damask],
        MeshKind::Voxel => vec![Format::Abaqus, Format::Vtk],
        MeshKind::None => vec![Format::Vtk],
        _ => vec![Format::Abaqus, Format::Vtk, Format::Gmsh],
    };
    let formats = spec.output.formats.get_or_insert([suited, vec![Format::Report]].concat()).clone();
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
    if formats.contains(&Format::Ang) || formats.contains(&Format::Ctf) {
        spec.output.section.get_or_insert_default().check(domain).under_key("output.section")?;
    } else {
        require!(spec.output.section.is_none(), "output.section", "needs ang or ctf among output.formats");
    }
    let needs_mesh = formats.contains(&Format::Abaqus) || formats.contains(&Format::Gmsh);
    require!(
        !needs_mesh || spec.mesh.kind != MeshKind::None,
        "output.formats",
        "abaqus and gmsh need a mesh, and mesh.type is none"
    );
    Ok(formats)
}

/// They are no error, so that one job can be run with each type of mesh.
fn warn_of_idle_keys(mesh: &MeshSpec, formats: &[Format], warnings: &mut Vec<String>) {
    let conforms = !matches!(mesh.kind, MeshKind::Voxel | MeshKind::None);
    let keys = [
        ("cells", mesh.cells.is_some() && !mesh.has_grid(formats), "voxels"),
        ("size", mesh.size.is_some() && !conforms, "conforming meshes"),
        ("max_edge", mesh.max_edge.is_some() && !conforms, "conforming meshes"),
        ("boundary", mesh.boundary != Boundary::Box && !conforms, "conforming meshes"),
    ];
    for (key, _, users) in keys.into_iter().filter(|key| key.1) {
        warnings.push(format!("mesh.{key} is for {users}, and has no effect in this job"));
    }
}

fn grid(spec: &mut JobSpec, source: &PlannedGrains, formats: &[Format]) -> Result<VoxelGrid> {
    let (mesh, domain) = (&mut spec.mesh, source.domain());
    require!(mesh.order == 1 || mesh.order == 2, "order", "must be 1 or 2");
    let counts = mesh.cells.as_ref().map(|cells| cells.repeated(domain.dim));
    require!(
        counts.is_none_or(|counts| counts.len() == domain.dim && !counts.contains(&0)),
        "cells",
        "needs one count or {}, each at least 1",
        domain.dim
    );
    let grid = match &mesh.cells {
        Some(ShortOrLong::Short(count)) => VoxelGrid::along_longest(domain, *count),
        Some(ShortOrLong::Long(counts)) => VoxelGrid::new(domain, counts),
        None => VoxelGrid::default_for(domain, source.volumes().count()),
    };
    if mesh.has_grid(formats) {
        mesh.cells = Some(ShortOrLong::Long(grid.sides().to_vec()));
    }
    Ok(grid)
}

fn conforming_options(mesh: &mut MeshSpec, dim: usize) -> Result<Option<ConformingOptions>> {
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
    let size = *mesh.size.get_or_insert(usual_size);
    require!(
        size <= 2.0,
        "size",
        "is the edge over the grain diameter, and at most 2. For a length, use max_edge"
    );
    Ok(Some(ConformingOptions { shape, size, max_edge, is_cut_to_box: mesh.boundary == Boundary::Box }))
}

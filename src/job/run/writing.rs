//! The writer of each format.

use std::io::Write;

use super::meshing::Meshes;
use crate::base::{GrainId, Monitor, Result};
use crate::export::{
    BLOCK_OFFSET, CURVE_SCRIPT, CohesiveParts, DeckMesh, GroupNumbers, PlaneState, Section, damask, gmsh,
    vtk, write_block_angles, write_boundaries, write_deck, write_fepx_configuration, write_fepx_mesh,
    write_grains, write_moose_input, write_stl, write_tess,
};
use crate::folder::{Folder, OutputFile};
use crate::input::yaml;
use crate::job::plan::{Deliverables, OutputPlan};
use crate::job::spec::Format;
use crate::mesh::{Layout, Mesh, VoxelGrid};
use crate::microstructure::Microstructure;

/// All the files but the summary, and the report that shows it.
pub fn write_results(
    folder: &mut Folder,
    microstructure: &Microstructure,
    meshes: &Meshes,
    plan: &OutputPlan,
    monitor: Monitor,
) -> Result<()> {
    let Deliverables { spec, formats, load, cohesion, .. } = &plan.deliverables;
    let announce = |done, detail| monitor.progress("writing", done, 1 + formats.len(), detail);
    announce(0, "tables")?;
    folder.write(OutputFile::Grains, |out| write_grains(out, microstructure))?;
    folder.write(OutputFile::Job, |out| out.write_all(yaml::to_text(spec).as_bytes()))?;
    if plan.files.contains(&OutputFile::Boundaries) {
        folder.write(OutputFile::Boundaries, |out| write_boundaries(out, microstructure))?;
    }
    if plan.files.contains(&OutputFile::DeckScript) {
        folder.write(OutputFile::DeckScript, |out| out.write_all(CURVE_SCRIPT.as_bytes()))?;
    }
    microstructure.tessellation.write_files(folder, &plan.files)?;

    if let Some((image, unlabelled)) = microstructure.tessellation.image() {
        let (grid, arrays) =
            (VoxelGrid::new(&microstructure.domain, &image.cells), vtk::GrainArrays::new(microstructure));
        folder.write(OutputFile::Labels, |out| {
            vtk::write_voxels(out, &grid, &image.grains, unlabelled, &arrays)
        })?;
    }

    let (mesh, names_boundaries) = (meshes.main.as_deref(), spec.mesh.surfaces == Some(true));
    let voxels = meshes.grid.as_deref().or(mesh.map(|mesh| &mesh.grains[..]));
    let section = spec.output.section.as_ref().map(|spec| Section::new(microstructure, spec));
    for (done, &format) in (1..).zip(formats) {
        announce(done, format.name())?;
        match (format, mesh, voxels, &section) {
            (Format::Abaqus, Some(whole), ..) => {
                let cohesive = meshes
                    .cut
                    .as_ref()
                    .zip(cohesion.as_ref())
                    .map(|(cut, cohesion)| CohesiveParts { cut, cohesion });
                let mesh = DeckMesh { whole, cohesive, names_boundaries };
                write_deck(folder, microstructure, mesh, &spec.output.abaqus, plan.template.as_ref(), load)?
            }
            (Format::Gmsh, Some(mesh), ..) => folder.write(OutputFile::Gmsh, |out| {
                gmsh::write(
                    out,
                    mesh,
                    microstructure.grains.len(),
                    names_boundaries,
                    GroupNumbers::GrainsFirst,
                )
            })?,
            (Format::Vtk, ..) => write_vtk(folder, microstructure, mesh, &plan.files)?,
            (Format::Damask, _, Some(voxels), _) => {
                write_damask(folder, microstructure, voxels, &plan.deliverables)?
            }
            (Format::Ang, .., Some(section)) => {
                folder.write(OutputFile::Ang, |out| section.write_ang(out))?
            }
            (Format::Ctf, .., Some(section)) => {
                folder.write(OutputFile::Ctf, |out| section.write_ctf(out))?
            }
            (Format::Neper, ..) => folder.write(OutputFile::Tess, |out| write_tess(out, microstructure))?,
            (Format::Stl, ..) => folder.write(OutputFile::Stl, |out| write_stl(out, microstructure))?,
            (Format::Fepx, Some(mesh), ..) => {
                folder.write(OutputFile::FepxMesh, |out| write_fepx_mesh(out, microstructure, mesh))?;
                folder.write(OutputFile::FepxConfiguration, |out| {
                    write_fepx_configuration(out, microstructure, mesh, load)
                })?
            }
            (Format::Moose, Some(mesh), ..) => {
                let numbers = GroupNumbers::FacesFirst(BLOCK_OFFSET);
                folder.write(OutputFile::MooseMesh, |out| {
                    gmsh::write(out, mesh, microstructure.grains.len(), false, numbers)
                })?;
                folder.write(OutputFile::MooseAngles, |out| write_block_angles(out, microstructure))?;
                folder
                    .write(OutputFile::MooseInput, |out| write_moose_input(out, microstructure, mesh, load))?
            }
            (Format::Report, ..) => {}
            (
                Format::Abaqus
                | Format::Gmsh
                | Format::Damask
                | Format::Ang
                | Format::Ctf
                | Format::Fepx
                | Format::Moose,
                ..,
            ) => {
                unreachable!("the plan gives each format the mesh or the section that it needs")
            }
        }
    }
    Ok(())
}

fn write_damask(
    folder: &mut Folder,
    microstructure: &Microstructure,
    voxels: &[GrainId],
    wanted: &Deliverables,
) -> Result<()> {
    let (load, dim, unit) = (&wanted.load, microstructure.domain.dim, microstructure.unit);
    folder.write(OutputFile::DamaskGrid, |out| damask::write_grid(out, &wanted.grid, voxels, unit))?;
    folder.write(OutputFile::DamaskMaterial, |out| damask::write_material(out, microstructure, load))?;
    if load.steps.is_empty() {
        return Ok(());
    }
    let is_plane_stress = wanted.spec.output.abaqus.plane == PlaneState::Stress;
    folder.write(OutputFile::DamaskLoad, |out| damask::write_load(out, load, dim, is_plane_stress))
}

fn write_vtk(
    folder: &mut Folder,
    microstructure: &Microstructure,
    mesh: Option<&Mesh>,
    files: &[OutputFile],
) -> Result<()> {
    let arrays = vtk::GrainArrays::new(microstructure);
    match mesh {
        Some(Mesh { layout: Layout::Grid(grid), grains, .. }) => {
            folder.write(OutputFile::VtkImage, |out| vtk::write_voxels(out, grid, grains, None, &arrays))?;
        }
        Some(mesh) => folder.write(OutputFile::VtkElements, |out| vtk::write_elements(out, mesh, &arrays))?,
        None => {}
    }
    if files.contains(&OutputFile::VtkBoundaries) {
        folder.write(OutputFile::VtkBoundaries, |out| vtk::write_boundary_surface(out, &arrays))?;
    }
    folder.write(OutputFile::VtkCells, |out| vtk::write_cells(out, &arrays))
}

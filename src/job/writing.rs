//! Which files a job writes, and the writer of each.

use std::io::Write;

use super::meshing::Meshes;
use super::pipeline::{Event, Observer};
use super::plan::OutputPlan;
use super::source::PlannedGrains;
use super::spec::{Format, MeshKind};
use crate::base::Result;
use crate::export::{PlaneState, Section, abaqus, damask, gmsh, grain_table, vtk};
use crate::folder::{Folder, OutputFile};
use crate::input::yaml;
use crate::mesh::{Layout, Mesh};
use crate::microstructure::Microstructure;

impl OutputPlan {
    /// Known before the work starts, so that a folder that cannot take them is refused at once.
    pub fn files(&self, source: &PlannedGrains) -> Vec<OutputFile> {
        use OutputFile::*;
        let mesh = &self.spec.mesh;
        let is_image = mesh.kind == MeshKind::Voxel && mesh.order == 1 && source.domain().walls.is_empty();
        let mut files = vec![Grains, Summary, Job];
        files.extend(source.is_glued().then_some(Cells));
        files.extend(source.has_lamellae().then_some(Lamellae));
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

    /// All of `files` but the summary, and the report that shows it.
    pub fn write(
        &self,
        folder: &mut Folder,
        files: &[OutputFile],
        microstructure: &Microstructure,
        meshes: &Meshes,
        observer: Observer,
    ) -> Result<()> {
        let total = 1 + self.formats.len();
        let announce = |done, detail| observer(Event::Progress { stage: "writing", done, total, detail });
        announce(0, "tables");
        folder.write(OutputFile::Grains, |out| grain_table::write(out, microstructure))?;
        folder.write(OutputFile::Job, |out| out.write_all(yaml::to_text(&self.spec).as_bytes()))?;
        if files.contains(&OutputFile::Cells) {
            folder.write(OutputFile::Cells, |out| grain_table::write_cells(out, &microstructure.cells))?;
        }
        if files.contains(&OutputFile::Lamellae) {
            folder
                .write(OutputFile::Lamellae, |out| grain_table::write_lamellae(out, &microstructure.cells))?;
        }
        let (output, mesh) = (&self.spec.output, meshes.main.as_ref());
        let section = output.section.as_ref().map(|spec| Section::new(microstructure, spec));
        for (done, format) in (1..).zip(&self.formats) {
            announce(done, format.name());
            // The plan has made sure that each format has the mesh or the section that it needs.
            match format {
                Format::Abaqus => mesh.into_iter().try_for_each(|mesh| {
                    abaqus::write(
                        folder,
                        microstructure,
                        mesh,
                        &output.abaqus,
                        self.template.as_ref(),
                        &self.load,
                    )
                }),
                Format::Gmsh => mesh.into_iter().try_for_each(|mesh| {
                    folder.write(OutputFile::Gmsh, |out| gmsh::write(out, mesh, microstructure.grains.len()))
                }),
                Format::Vtk => write_vtk(folder, microstructure, mesh),
                Format::Damask => (meshes.beside.as_ref().or(mesh).into_iter())
                    .try_for_each(|voxels| self.write_damask(folder, microstructure, voxels)),
                Format::Ang => {
                    section.iter().try_for_each(|map| folder.write(OutputFile::Ang, |out| map.write_ang(out)))
                }
                Format::Ctf => {
                    section.iter().try_for_each(|map| folder.write(OutputFile::Ctf, |out| map.write_ctf(out)))
                }
                Format::Report => Ok(()),
            }?;
        }
        Ok(())
    }

    fn write_damask(
        &self,
        folder: &mut Folder,
        microstructure: &Microstructure,
        voxels: &Mesh,
    ) -> Result<()> {
        let (load, dim, unit) = (&self.load, microstructure.domain.dim, microstructure.unit);
        folder
            .write(OutputFile::DamaskGrid, |out| damask::write_grid(out, &self.grid, &voxels.grains, unit))?;
        folder.write(OutputFile::DamaskMaterial, |out| damask::write_material(out, microstructure, load))?;
        if load.steps.is_empty() {
            return Ok(());
        }
        let is_plane_stress = self.spec.output.abaqus.plane == PlaneState::Stress;
        folder.write(OutputFile::DamaskLoad, |out| damask::write_load(out, load, dim, is_plane_stress))
    }
}

fn write_vtk(folder: &mut Folder, microstructure: &Microstructure, mesh: Option<&Mesh>) -> Result<()> {
    let arrays = vtk::GrainArrays::new(microstructure);
    match mesh {
        Some(Mesh { layout: Layout::Grid(grid), grains, .. }) => {
            folder.write(OutputFile::VtkImage, |out| vtk::write_voxels(out, grid, grains, &arrays))?;
        }
        Some(mesh) => folder.write(OutputFile::VtkElements, |out| vtk::write_elements(out, mesh, &arrays))?,
        None => {}
    }
    folder.write(OutputFile::VtkCells, |out| vtk::write_cells(out, &arrays))
}

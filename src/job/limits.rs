//! What a job will take, and whether this machine has it.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::plan::Plan;
use super::spec::{Format, MeshKind};
use crate::base::{Error, KeyContext, Result, require};
use crate::microstructure::MAX_GRAINS;

/// Abaqus reads numbers of at most nine digits.
const MAX_NODES: f64 = 999_999_990.0;
const MAX_VOXELS: f64 = 4e9;
/// The memory of the smallest run.
const PROGRAM_BYTES: f64 = 1e7;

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

/// The least of the machine's memory, the container's, and the process's own limit.
fn memory_limit() -> f64 {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    );
    #[cfg(target_os = "linux")]
    let own = [rustix::process::Resource::As, rustix::process::Resource::Data]
        .map(|resource| rustix::process::getrlimit(resource).current);
    #[cfg(not(target_os = "linux"))]
    let own = [None];
    let limits = [Some(system.total_memory()), system.cgroup_limits().map(|limits| limits.total_memory)]
        .into_iter()
        .chain(own);
    limits.flatten().filter(|&bytes| bytes > 0).min().map_or(f64::INFINITY, |bytes| bytes as f64)
}

fn afford(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    // No machine is too small for the usual job, so it need not be asked.
    let limit = if bytes < 2e7 { bytes } else { memory_limit() };
    if bytes > limit {
        return Err(Error::input(format!(
            "{} need about {:.1} GB of memory, and there are {:.1} GB",
            what(),
            bytes / 1e9,
            limit / 1e9
        )));
    }
    Ok(())
}

fn bytes_per_grain(dim: usize) -> f64 {
    if dim == 2 { 450.0 } else { 600.0 }
}

pub fn afford_grains(grains: f64, dim: usize) -> Result<()> {
    afford(grains * bytes_per_grain(dim), || format!("{grains:.0} grains"))?;
    if grains <= MAX_GRAINS as f64 {
        Ok(())
    } else {
        Err(Error::input(format!("{grains:.0} grains are more than the limit of {MAX_GRAINS}")))
    }
}

impl Plan {
    pub(super) fn element_count(&self) -> f64 {
        match self.output.conforming {
            Some(options) => {
                options.estimate_elements(self.source.domain(), &self.source.volumes().collect::<Vec<_>>())
            }
            None if self.output.spec.mesh.kind == MeshKind::Voxel => self.output.grid.voxel_count(),
            None => 0.0,
        }
    }

    fn voxel_count(&self) -> f64 {
        let has_grid = self.output.spec.mesh.has_grid(&self.output.formats);
        if has_grid { self.output.grid.voxel_count() } else { 0.0 }
    }

    /// The bytes of memory and of disk.
    fn costs(&self) -> (f64, f64) {
        let (grains, elements, voxels) =
            (self.source.volumes().count() as f64, self.element_count(), self.voxel_count());
        let (mesh, dim) = (&self.output.spec.mesh, self.source.domain().dim);
        let listed = self.shape().map_or(0, |shape| shape.nodes(mesh.order)) as f64 * elements;
        let is_grid = mesh.kind == MeshKind::Voxel && mesh.order == 1;
        let mut memory = PROGRAM_BYTES
            + grains * bytes_per_grain(dim)
            + 5.0 * voxels
            + if is_grid { 0.0 } else { 200.0 * elements + 40.0 * listed };
        let mut disk = 280.0 * grains;
        for format in &self.output.formats {
            disk += match format {
                Format::Abaqus | Format::Gmsh => {
                    300.0 * grains + 16.0 * elements + if is_grid { 13.0 } else { 8.0 } * listed
                }
                Format::Vtk => {
                    grains * if dim == 2 { 300.0 } else { 2400.0 }
                        + if is_grid { 0.7 * voxels } else { 45.0 * elements + 11.0 * listed }
                }
                Format::Ang | Format::Ctf => self
                    .output
                    .spec
                    .output
                    .section
                    .as_ref()
                    .map_or(0.0, |section| 55.0 * (section.points * section.points) as f64),
                Format::Report => 1e5 + (900.0 * grains).min(4e6),
                Format::Damask => 180.0 * grains + 0.2 * voxels,
            };
        }
        if self.output.wants(Format::Abaqus) || self.output.wants(Format::Gmsh) {
            memory += 5.0 * elements;
        }
        (memory, disk)
    }

    pub(super) fn refuse_excess(&self) -> Result<()> {
        let (voxels, elements) = (self.voxel_count(), self.element_count());
        let key = if voxels >= elements { "mesh.cells" } else { "mesh.size" };
        afford(self.costs().0, || {
            format!("{} grains in {:.3e} elements", self.source.volumes().count(), voxels.max(elements))
        })
        .under_key(key)?;
        let grid_nodes: f64 = self.output.grid.sides().iter().map(|&count| count as f64 + 1.0).product();
        require!(
            voxels == 0.0 || grid_nodes <= MAX_VOXELS,
            key,
            "the grid is above the limit of {MAX_VOXELS:e} voxels"
        );
        let nodes = if voxels == elements { grid_nodes } else { elements }
            * if self.output.spec.mesh.order == 2 { 4.0 } else { 1.0 };
        let has_nodes = self.output.wants(Format::Abaqus)
            || self.output.wants(Format::Gmsh)
            || self.output.spec.mesh.order == 2;
        require!(
            !has_nodes || nodes <= MAX_NODES,
            key,
            "the mesh would have more nodes than a deck can number"
        );
        Ok(())
    }

    pub(super) fn estimate(self) -> Estimate {
        let (memory, disk) = self.costs();
        Estimate {
            grains: self.source.volumes().count(),
            elements: self.element_count() as u64,
            memory: memory as u64,
            disk: disk as u64,
            warnings: self.warnings,
        }
    }
}

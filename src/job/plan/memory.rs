//! Whether this machine has the memory.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use crate::base::{Error, Result};
use crate::geometry::Label;

/// The memory of a curved cell, over that of a Laguerre cell.
pub const CURVED_CELL: f64 = 4.0;

pub const MAX_GRAINS: usize = 100_000_000;

const _: () = assert!(MAX_GRAINS < Label::INDICES);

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

pub fn afford(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    // No machine is too small for the usual job, so it need not be asked.
    let limit = if bytes < 3e7 { bytes } else { memory_limit() };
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

pub fn bytes_per_grain(dim: usize) -> f64 {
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

//! Curved cells, from the `grains.csv` that defines them.

use std::path::Path;

use nalgebra::Matrix3;

use super::cells::{CurvedCells, SolvedCell};
use crate::base::{Error, Result};
use crate::curved::{Law, Site};
use crate::folder::{damaged, read_rows};
use crate::geometry::{Domain, METRIC_ENTRIES, Vec3, mean_eigenvalue, scaled_block, symmetric_matrix};
use crate::tessellation::interface::Definition;

/// `grains` are the rows that have been read already, each with its volume and its centroid.
pub fn restore_curved<'a>(
    law: Law,
    path: &Path,
    domain: &Domain,
    grains: impl Iterator<Item = (&'a Definition, (f64, Vec3))>,
) -> Result<CurvedCells> {
    let entries = if law == Law::Anisotropic {
        read_rows(path, METRIC_ENTRIES.map(|entry| entry.0))?
    } else {
        Vec::new()
    };
    let cell = |(row, (grain, (volume, centroid))): (usize, (&Definition, (f64, Vec3)))| {
        let metric = entries.get(row).map_or(Matrix3::identity(), |&entries| {
            scaled_block(domain.dim, &symmetric_matrix(entries), 1.0)
        });
        let is_near = |point: &Vec3| point.amax() <= 1e3 * domain.size.max();
        let is_sound = metric.cholesky().is_some()
            && (1e-30..=2.0).contains(&(volume / domain.volume()))
            && is_near(&grain.generator)
            && is_near(&centroid);
        let site = Site { position: grain.generator, metric, weight: grain.weight };
        // A weight beyond this would have the cell search more images of the box than there is time for.
        let is_sound = is_sound
            && law.radius(0.0, grain.weight.abs()).is_some_and(|radius| {
                radius <= 1e4 * domain.size.max() * mean_eigenvalue(domain.dim, &metric).sqrt()
            });
        is_sound
            .then_some(SolvedCell { site, volume, centroid })
            .ok_or_else(|| Error::at_line(path, row + 2, "the row describes no cell. Was the table edited?"))
    };
    let cells: Vec<SolvedCell> = grains.enumerate().map(cell).collect::<Result<_>>()?;
    if cells.is_empty() {
        return Err(damaged(path, "there is no cell"));
    }
    let cells = CurvedCells::new(law, domain, cells, 0.0);
    match cells.first_discrepancy() {
        Some((grain, volume)) => Err(Error::at_line(
            path,
            grain.number() + 1,
            format!("the cell has the volume {volume:.3e}, and the row says another. Was the table edited?"),
        )),
        None => Ok(cells),
    }
}

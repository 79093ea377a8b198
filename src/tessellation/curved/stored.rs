//! Curved cells, from the `grains.csv` that defines them.

use std::path::Path;

use nalgebra::Matrix3;

use super::cells::{CurvedCells, SolvedCell};
use crate::base::{Error, Result};
use crate::curved::{Law, Site};
use crate::geometry::{Domain, Vec3, mean_eigenvalue};
use crate::tessellation::interface::Definition;

/// `grains` are the rows that have been read already, each with its volume and its centroid.
pub fn restore_curved<'a>(
    law: Law,
    path: &Path,
    domain: &Domain,
    grains: impl Iterator<Item = (&'a Definition, (f64, Vec3))>,
) -> Result<CurvedCells> {
    let cell = |(row, (grain, (volume, centroid))): (usize, (&Definition, (f64, Vec3)))| {
        let (metric, volume) = (
            grain.metric.filter(|_| law == Law::Anisotropic).unwrap_or(Matrix3::identity()),
            grain.whole_volume.unwrap_or(volume),
        );
        let is_near = |point: &Vec3| point.amax() <= 1e3 * domain.size.max();
        let is_sound = (1e-30..=2.0).contains(&(volume / domain.volume()))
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

//! Grains that go on across the faces of a synthetic volume.

use super::set::NO_GRAIN;
use crate::ebsd::grid::ScanGrid;
use crate::geometry::{Domain, Vec3};

/// Whether the grains go on across the two faces of an axis: the first layer is then far more like
/// the last than like the middle one.
pub fn wraps_around(grid: &ScanGrid, labels: &[u32], axis: usize) -> bool {
    let [layers, across, up] = [0, 1, 2].map(|turn| grid.sites[(axis + turn) % 3]);
    let label = |layer: usize, at: usize| {
        let mut site = [layer, at % across, at / across];
        site.rotate_right(axis);
        grid.point_at(site).map(|point| labels[point]).filter(|&label| label != NO_GRAIN)
    };
    let likeness = |layer: usize| {
        (0..across * up).filter(|&at| label(0, at).is_some() && label(0, at) == label(layer, at)).count()
    };
    5 * likeness(layers - 1) > 5 * likeness(layers / 2) + across * up
}

/// A point in the middle of each grain, however the periodic faces cut it.
pub fn circular_means(
    torus: &Domain,
    grains: usize,
    points: impl Iterator<Item = (Vec3, usize)>,
) -> Vec<Vec3> {
    let mut members = vec![Vec::new(); grains];
    points.for_each(|(position, grain)| members[grain].push((position, 1.0)));
    members.into_iter().map(|points| torus.circular_mean(points.into_iter())).collect()
}

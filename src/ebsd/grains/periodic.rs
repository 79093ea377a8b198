//! Grains that go on across the faces of a synthetic volume.

use std::f64::consts::TAU;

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
    let mut sums = vec![[Vec3::zeros(); 3]; grains];
    for (position, grain) in points {
        let angles =
            Vec3::from_fn(
                |axis, _| if torus.periodic[axis] { TAU * position[axis] / torus.size[axis] } else { 0.0 },
            );
        let [sines, cosines, any] = &mut sums[grain];
        (*sines, *cosines, *any) =
            (*sines + angles.map(libm::sin), *cosines + angles.map(libm::cos), position);
    }
    let middle = |[sines, cosines, any]: [Vec3; 3]| {
        Vec3::from_fn(|axis, _| {
            if torus.periodic[axis] {
                libm::atan2(sines[axis], cosines[axis]) / TAU * torus.size[axis]
            } else {
                any[axis]
            }
        })
    };
    sums.into_iter().map(middle).collect()
}

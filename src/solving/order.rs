//! A spatial order for points, on which the search tree and the multigrid levels both rest.

use rayon::prelude::*;

use crate::geometry::{Vec3, bounding_box};

/// Children to a node of the tree, points to a leaf, and rows to a multigrid aggregate.
pub const FAN: usize = 8;

/// The indices of `points`, ordered so that each aligned run of `FAN^k` is a box of a k-d tree.
pub fn spatial_order(points: &[Vec3]) -> Vec<u32> {
    let mut items: Vec<(Vec3, u32)> =
        points.par_iter().enumerate().map(|(index, &point)| (point, index as u32)).collect();
    split(&mut items);
    items.par_iter().map(|item| item.1).collect()
}

fn split(items: &mut [(Vec3, u32)]) {
    if items.len() <= FAN {
        return;
    }
    let mut run = FAN;
    while run * FAN < items.len() {
        run *= FAN;
    }
    let middle = items.len().div_ceil(run) / 2 * run;
    // A sample finds the longest side well enough, and keeps the top levels cheap.
    let sample = items.iter().step_by(items.len().div_ceil(256));
    let [low, high] = bounding_box(sample.map(|item| item.0));
    let axis = (high - low).imax();
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(middle);
    if middle > 512 {
        rayon::join(|| split(left), || split(right));
    } else {
        split(left);
        split(right);
    }
}

/// The values in this order.
pub fn gather<T: Copy + Send + Sync>(values: &[T], order: &[u32]) -> Vec<T> {
    order.par_iter().with_min_len(1024).map(|&at| values[at as usize]).collect()
}

/// The place of each index in an order.
pub fn inverse_order(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    for (place, &at) in order.iter().enumerate() {
        inverse[at as usize] = place as u32;
    }
    inverse
}

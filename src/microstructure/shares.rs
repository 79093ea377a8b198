//! Shares grains out among parts, by volume.

use rayon::prelude::*;

use crate::base::Random;

/// The grains, from the largest to the smallest.
pub fn largest_first(volumes: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..volumes.len()).collect();
    order.par_sort_by(|&a, &b| volumes[b].total_cmp(&volumes[a]));
    order
}

/// A part for each grain, so that the parts' shares of the volume come near their weights.
pub fn share_out(volumes: &[f64], weights: &[f64], random: &mut Random) -> Vec<usize> {
    let total: f64 = volumes.iter().sum();
    let mut room: Vec<f64> = weights.iter().map(|weight| weight * total).collect();
    let mut parts = vec![0; volumes.len()];
    for grain in largest_first(volumes) {
        let fitting = room.iter().map(|&room| if room >= 0.99 * volumes[grain] { room } else { 0.0 });
        let roomiest = || (0..room.len()).max_by(|&a, &b| room[a].total_cmp(&room[b])).unwrap_or(0);
        parts[grain] =
            if fitting.clone().any(|room| room > 0.0) { random.weighted(fitting) } else { roomiest() };
        room[parts[grain]] -= volumes[grain];
    }
    parts
}

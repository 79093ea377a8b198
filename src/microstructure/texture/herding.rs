//! Picks measured orientations for grains so that the texture, by volume, matches the measurement.
//!
//! Textures are compared after smoothing with a kernel. Each grain in turn, the largest first,
//! takes the orientation where the smoothed texture so far is most wanting (kernel herding; Chen,
//! Welling and Smola, 2010). Further sweeps let each grain choose again.

use rayon::prelude::*;

use super::kernel::KernelCloud;
use crate::base::Random;
use crate::crystal::{Orientation, Symmetry};
use crate::microstructure::phase::TextureFit;
use crate::microstructure::shares::largest_first;

/// How many measured orientations stand for the texture, and how many may be chosen.
const REFERENCES: usize = 10_000;
const CANDIDATES: usize = 2000;
/// With more grains, an even draw is as good, and repeats fewer orientations.
const MOST_HERDED: usize = 4000;
const SWEEPS: usize = 5;
/// The wide kernel keeps the choice good for coarser features too.
const WIDE_SHARE: f32 = 0.3;

/// One from each of `count` equal runs, which in a map are neighbouring points.
fn stratified<T: Copy>(all: &[T], count: usize, random: &mut Random) -> Vec<T> {
    if all.len() <= count {
        return all.to_vec();
    }
    (0..count).map(|run| all[(run * all.len() + random.below(all.len())) / count]).collect()
}

/// Each run of equal orientations once, with its length. A short table's are all such runs.
fn with_counts(orientations: &[Orientation]) -> Vec<(Orientation, f64)> {
    orientations.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as f64)).collect()
}

pub fn choose(
    measured: &[Orientation],
    volumes: &[f64],
    symmetry: &Symmetry,
    random: &mut Random,
) -> (Vec<Orientation>, TextureFit) {
    let total: f64 = volumes.iter().sum();
    let shares: Vec<f64> = volumes.iter().map(|volume| volume / total).collect();
    let references = stratified(measured, REFERENCES, random);
    let counted = with_counts(&references);
    let chosen = if shares.len() <= MOST_HERDED {
        let mut candidates = stratified(&references, CANDIDATES, random);
        candidates.dedup();
        herd(&counted, &candidates, &shares, symmetry)
    } else {
        let mut reached = 0.0;
        let mut next = |share: &f64| {
            reached += share;
            measured[(((reached - share * random.unit()) * measured.len() as f64) as usize)
                .min(measured.len() - 1)]
        };
        shares.iter().map(&mut next).collect()
    };
    let fit = mismatch(&counted, &chosen, &shares, symmetry);
    (chosen, fit)
}

fn herd(
    references: &[(Orientation, f64)],
    candidates: &[Orientation],
    shares: &[f64],
    symmetry: &Symmetry,
) -> Vec<Orientation> {
    let total: f64 = references.iter().map(|entry| entry.1).sum();
    let texture = KernelCloud::new(symmetry, references, WIDE_SHARE);
    let mut wanting: Vec<f64> =
        candidates.par_iter().map(|&candidate| texture.sum(candidate, references.len()) / total).collect();
    let each = KernelCloud::new(
        symmetry,
        &candidates.iter().map(|&candidate| (candidate, 1.0)).collect::<Vec<_>>(),
        WIDE_SHARE,
    );
    let overlaps: Vec<Vec<f32>> =
        candidates.par_iter().map(|&candidate| each.terms(candidate, candidates.len())).collect();
    let (order, mut choices) = (largest_first(shares), vec![None; shares.len()]);
    for &grain in order.iter().cycle().take(SWEEPS * order.len()) {
        let add = |wanting: &mut [f64], choice: usize, share: f64| {
            wanting
                .iter_mut()
                .zip(&overlaps[choice])
                .for_each(|(want, &overlap)| *want += share * f64::from(overlap))
        };
        if let Some(choice) = choices[grain] {
            add(&mut wanting, choice, shares[grain]);
        }
        let best = (0..wanting.len())
            .fold(0, |best, other| if wanting[other] > wanting[best] { other } else { best });
        add(&mut wanting, best, -shares[grain]);
        choices[grain] = Some(best);
    }
    choices.into_iter().map(|choice| candidates[choice.unwrap_or(0)]).collect()
}

/// Both textures are smoothed with the narrow kernel, and compared through their inner products.
fn mismatch(
    references: &[(Orientation, f64)],
    chosen: &[Orientation],
    shares: &[f64],
    symmetry: &Symmetry,
) -> TextureFit {
    let mut reached = 0.0;
    // Very many grains are thinned, each kept one taking the volume of those left out before it.
    let thinned = chosen.iter().zip(shares).filter_map(|(&orientation, share)| {
        reached += share;
        (shares.len() <= REFERENCES || reached * REFERENCES as f64 >= 1.0)
            .then(|| (orientation, std::mem::take(&mut reached)))
    });
    let made: Vec<(Orientation, f64)> = thinned.collect();
    let total: f64 = references.iter().map(|entry| entry.1).sum();
    let measured: Vec<(Orientation, f64)> =
        references.iter().map(|&(orientation, count)| (orientation, count / total)).collect();
    let product = |first: &[(Orientation, f64)], second: &[(Orientation, f64)]| {
        let cloud = KernelCloud::new(symmetry, second, 0.0);
        let row = |&(own, share): &(Orientation, f64)| share * cloud.sum(own, second.len());
        first.par_iter().map(row).collect::<Vec<f64>>().iter().sum::<f64>()
    };
    // Each pair of references is needed once.
    let cloud = KernelCloud::new(symmetry, references, 0.0);
    let below = |at: usize| references[at].1 * cloud.sum(references[at].0, at);
    let rows: Vec<f64> = (0..references.len()).into_par_iter().with_max_len(64).map(below).collect();
    let norm = (2.0 * rows.iter().sum::<f64>()
        + references.iter().map(|entry| entry.1 * entry.1).sum::<f64>())
        / total.powi(2);
    let square = product(&made, &made) - 2.0 * product(&made, &measured) + norm;
    let expected = shares.iter().map(|share| share * share).sum::<f64>() * (1.0 - norm);
    TextureFit { distance: (square.max(0.0) / norm).sqrt(), random_draws: (expected.max(0.0) / norm).sqrt() }
}

//! Of the box, the counts and the sizes, any two fix the third.

use crate::base::{Error, Purpose, Random, Result, require};
use crate::geometry::precise_sum;
use crate::job::plan::memory::{MAX_GRAINS, afford_grains};
use crate::job::spec::phase_key;
use crate::microstructure::SizeSource;

/// How far fractions that were typed may miss 1 by.
const FRACTION_SLACK: f64 = 1e-6;
/// Of the domain. A smaller grain is lost in rounding.
pub const SMALLEST_SHARE: f64 = 1e-18;

/// What a job says about one phase.
pub struct Demand {
    pub count: Option<usize>,
    pub fraction: Option<f64>,
    pub sizes: SizeSource,
}

/// The volume of the domain, and the volumes of every phase's grains, which fill it.
pub struct Budget {
    pub domain_volume: f64,
    pub volumes: Vec<Vec<f64>>,
    /// The factor on each phase's volumes that made them fit.
    pub scales: Vec<f64>,
}

impl Demand {
    pub fn has_sizes(&self) -> bool {
        !matches!(self.sizes, SizeSource::Equal)
    }
}

impl Budget {
    /// Each grain will take this many cells, which must fit in memory before any is drawn.
    pub fn settle(
        dim: usize,
        domain_volume: Option<f64>,
        demands: &[Demand],
        seed: u64,
        cells_per_grain: f64,
    ) -> Result<Self> {
        let draws =
            |phase: usize| demands[phase].sizes.volumes(dim, Random::new(seed, Purpose::Sizes, phase));
        let afford = |grains: f64| afford_grains(grains * cells_per_grain, dim);
        let mut grains = 0.0;
        for (phase, demand) in demands.iter().enumerate() {
            require!(
                demand.count.is_some() || demand.has_sizes(),
                &phase_key(phase),
                "needs `grains`, a `diameter`, a `volume` or a `table`"
            );
            grains += demand.count.unwrap_or(0) as f64;
            afford(grains).map_err(|error| error.under_key("grains").under_key(&phase_key(phase)))?;
        }
        let mut volumes: Vec<Vec<f64>> = (0..demands.len())
            .map(|phase| draws(phase).take(demands[phase].count.unwrap_or(0)).collect())
            .collect();
        // The volume of each phase that has both a count and sizes.
        let own: Vec<Option<f64>> = demands
            .iter()
            .zip(&volumes)
            .map(|(demand, drawn)| {
                (demand.count.is_some() && demand.has_sizes()).then(|| precise_sum(drawn.iter().copied()))
            })
            .collect();
        let fractions = fractions(demands, &own, domain_volume)?;
        let domain_volume = domain_volume.map_or_else(|| implied_volume(demands, &own, &fractions), Ok)?;

        let mut scales = Vec::new();
        for (phase, drawn) in volumes.iter_mut().enumerate() {
            let share = fractions[phase] * domain_volume;
            if demands[phase].count.is_none() {
                grains += share / demands[phase].sizes.rough_mean_volume(dim);
                afford(grains).map_err(|error| error.under_key(&phase_key(phase)))?;
                *drawn = fill(share, draws(phase));
            }
            let scale = share / precise_sum(drawn.iter().copied());
            drawn.iter_mut().for_each(|volume| *volume *= scale);
            let is_sound =
                drawn.iter().all(|&volume| volume > SMALLEST_SHARE * domain_volume && volume.is_finite());
            require!(
                is_sound,
                &phase_key(phase),
                "the smallest grain would be under {SMALLEST_SHARE:e} of the domain. Give the sizes a `min`"
            );
            scales.push(scale);
        }
        Ok(Self { domain_volume, volumes, scales })
    }
}

/// Draws volumes for as long as the next brings their sum nearer to `share`.
fn fill(share: f64, draws: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let wanted = |volume: &f64| {
        let is_wanted = sum == 0.0 || sum + 0.5 * volume < share;
        sum += volume;
        is_wanted
    };
    draws.take_while(wanted).take(MAX_GRAINS).collect()
}

/// Every phase's share of the volume. Those with no `fraction` divide what is left.
fn fractions(demands: &[Demand], own: &[Option<f64>], domain_volume: Option<f64>) -> Result<Vec<f64>> {
    let mut given = 0.0;
    for (phase, fraction) in
        demands.iter().enumerate().filter_map(|(phase, demand)| Some((phase, demand.fraction?)))
    {
        let key = format!("{}.fraction", phase_key(phase));
        require!(fraction > 0.0, &key, "must be above zero, and is {fraction}");
        given += fraction;
        require!(given <= 1.0 + FRACTION_SLACK, &key, "the fractions add up to {given:.6}, which exceeds 1");
    }
    let open: Vec<usize> = (0..demands.len()).filter(|&phase| demands[phase].fraction.is_none()).collect();
    let Some(&first_open) = open.first() else {
        require!(
            given >= 1.0 - FRACTION_SLACK,
            "phases",
            "each has a fraction, and they add up to {given:.6}. Make that 1, or leave one out"
        );
        return Ok(demands
            .iter()
            .filter_map(|demand| demand.fraction)
            .map(|fraction| fraction / given)
            .collect());
    };
    let left = 1.0 - given;
    require!(left > 1e-12, &phase_key(first_open), "the other phases' fractions leave it no room");
    let unsized_open: Vec<usize> = open.iter().copied().filter(|&phase| own[phase].is_none()).collect();
    let sized_volume: f64 = open.iter().filter_map(|&phase| own[phase]).sum();
    let claim = |phase: usize| match (&unsized_open[..], domain_volume) {
        _ if open.len() == 1 => Some(1.0),
        ([], _) => own[phase],
        _ if open.iter().all(|&other| !demands[other].has_sizes()) => {
            demands[phase].count.map(|count| count as f64)
        }
        // One phase fills whatever the others' grains leave.
        ([_], Some(volume)) => own[phase].or(Some(left * volume - sized_volume).filter(|&room| room > 0.0)),
        _ => None,
    };
    let mut claims = vec![0.0; demands.len()];
    for &phase in &open {
        claims[phase] = claim(phase).ok_or_else(|| {
            Error::at_key(
                &phase_key(phase),
                "its share of the volume is left open, or none is left. Give it a `fraction`",
            )
        })?;
    }
    let claimed: f64 = claims.iter().sum();
    Ok(demands
        .iter()
        .zip(claims)
        .map(|(demand, claim)| demand.fraction.unwrap_or(left * claim / claimed))
        .collect())
}

/// The volume that holds the phases with both a count and sizes, or 1 if no size is given.
fn implied_volume(demands: &[Demand], own: &[Option<f64>], fractions: &[f64]) -> Result<f64> {
    let (volume, fraction) = own
        .iter()
        .zip(fractions)
        .filter_map(|(own, fraction)| Some(((*own)?, fraction)))
        .fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    if fraction > 0.0 {
        return Ok(volume / fraction);
    }
    match demands.iter().position(Demand::has_sizes) {
        Some(phase) => Err(Error::at_key(
            &phase_key(phase),
            "sizes alone fix neither the box nor the count. Give `grains`, or `domain.size`",
        )),
        None => Ok(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::microstructure::Distribution;

    type Row = (Option<usize>, Option<f64>, Option<f64>);

    /// From (count, fraction, volume) to the domain's volume and each phase's (count, volume).
    fn settle(domain: Option<f64>, phases: &[Row]) -> Result<(f64, Vec<(usize, f64)>)> {
        let sizes = |volume: Option<f64>| {
            volume.map_or(SizeSource::Equal, |v| SizeSource::Volumes(Distribution::Uniform(v, v)))
        };
        let demands: Vec<_> = phases
            .iter()
            .map(|&(count, fraction, volume)| Demand { count, fraction, sizes: sizes(volume) })
            .collect();
        let budget = Budget::settle(3, domain, &demands, 0, 1.0)?;
        let round = |value: f64| (value * 1e9).round() / 1e9;
        Ok((
            round(budget.domain_volume),
            budget.volumes.iter().map(|all| (all.len(), round(all[0]))).collect(),
        ))
    }

    #[test]
    fn any_two_fix_the_third() {
        let settled = |domain, phases: &[Row]| settle(domain, phases).unwrap();
        assert_eq!(
            settled(None, &[(Some(10), None, None), (Some(30), None, None)]),
            (1.0, vec![(10, 0.025), (30, 0.025)])
        );
        assert_eq!(
            settled(None, &[(Some(8), Some(0.8), Some(10.0)), (None, None, Some(2.0))]),
            (100.0, vec![(8, 10.0), (10, 2.0)])
        );
        assert_eq!(settled(Some(60.0), &[(None, None, Some(5.0))]), (60.0, vec![(12, 5.0)]));
        assert_eq!(
            settled(Some(60.0), &[(Some(2), None, Some(5.0)), (Some(5), None, None)]),
            (60.0, vec![(2, 5.0), (5, 10.0)])
        );
        assert_eq!(
            settled(Some(6.0), &[(Some(80), None, Some(1.0)), (Some(2), None, Some(20.0))]),
            (6.0, vec![(80, 0.05), (2, 1.0)])
        );
    }

    #[test]
    fn open_or_excessive_shares_are_refused() {
        let message = |domain, phases: &[Row]| settle(domain, phases).unwrap_err().to_string();
        assert!(
            message(None, &[(Some(1), Some(0.7), None), (Some(1), Some(0.4), None)])
                .starts_with("phases[1].fraction")
        );
        assert!(
            message(Some(9.0), &[(None, None, Some(1.0)), (None, None, Some(2.0))])
                .contains("Give it a `fraction`")
        );
        assert!(message(None, &[(None, None, Some(1.0))]).contains("neither the box nor the count"));
    }
}

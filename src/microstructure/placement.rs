//! Where generators start, which largely decides where their grains end up (section 4.3.1).
//!
//! Each band and cluster gets the volume of the grains that are put in it. A phase that is
//! wholly random fills the rest; the random part of a mixture is spread over everything.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::budget::phase_key;
use super::generate::PhaseRecipe;
use super::shares::{largest_first, share_out};
use crate::base::{Error, KeyContext, Purpose, Random, Result, require};
use crate::geometry::{Axis, Domain, Vec3, ball_diameter};
use crate::input::MixturePart;

const MAX_COUNT: usize = 1000;
/// After this many draws a point is taken even inside a cluster, as when clusters fill the box.
const PATIENCE: usize = 1000;

/// Exactly one of `bands`, `clusters`, `gradient` and `mixture`. A part of a mixture with none
/// of them is random.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PlacementSpec {
    bands: Option<Bands>,
    clusters: Option<Clusters>,
    gradient: Option<Gradient>,
    mixture: Option<Vec<PlacementSpec>>,
    /// Within a mixture: this part's share of the phase's volume.
    weight: Option<f64>,
}

fn one() -> usize {
    1
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bands {
    /// The normal of the bands.
    axis: Axis,
    #[serde(default = "one")]
    count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Clusters {
    #[serde(default = "one")]
    count: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gradient {
    axis: Axis,
    /// Where along the axis the largest grains are.
    #[serde(default)]
    peak: Peak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Peak {
    Start,
    Middle,
    #[default]
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    /// At random, outside all bands and clusters.
    Matrix,
    Everywhere,
    Bands(Bands),
    Clusters(Clusters),
    Gradient(Gradient),
}

impl MixturePart for PlacementSpec {
    fn weight(&self) -> Option<f64> {
        self.weight
    }
}

impl PlacementSpec {
    /// The parts, with weights that sum to 1.
    pub fn check(&self, dim: usize) -> Result<Vec<(f64, Placement)>> {
        self.refuse_weight()?;
        match (&self.mixture, self.single(dim)?) {
            (None, Some(placement)) => Ok(vec![(1.0, placement)]),
            (Some(mixture), None) => Self::shares(mixture, |part| {
                require!(part.mixture.is_none(), "mixture", "cannot be inside another");
                Ok(part.single(dim)?.unwrap_or(Placement::Everywhere))
            }),
            _ => Err(Error::input(
                "needs exactly one of bands, clusters, gradient and mixture, as in {clusters: {count: 1}}",
            )),
        }
    }

    fn single(&self, dim: usize) -> Result<Option<Placement>> {
        let (key, axis, count, placement) = match (self.bands, self.clusters, self.gradient) {
            (None, None, None) => return Ok(None),
            (Some(bands), None, None) => ("bands", bands.axis, bands.count, Placement::Bands(bands)),
            (None, Some(clusters), None) => {
                ("clusters", Axis::X, clusters.count, Placement::Clusters(clusters))
            }
            (None, None, Some(gradient)) => ("gradient", gradient.axis, 1, Placement::Gradient(gradient)),
            _ => {
                return Err(Error::input(
                    "takes only one of bands, clusters and gradient. Combine them in a `mixture`",
                ));
            }
        };
        axis.index(dim).under_key(key)?;
        require!((1..=MAX_COUNT).contains(&count), key, "the count must be from 1 to {MAX_COUNT}");
        Ok(Some(placement))
    }
}

/// The grains of one phase that are placed alike.
struct Group {
    phase: usize,
    placement: Placement,
    grains: Vec<usize>,
    volume: f64,
    /// Within each period of the bands, the interval that is this group's.
    layer: [f64; 2],
}

/// Fills in the positions of every phase that has none.
pub fn place_generators(domain: &Domain, phases: &mut [PhaseRecipe], seed: u64) -> Result<()> {
    let mut groups = groups(phases, seed);
    let bands = groups
        .iter()
        .find_map(|group| if let Placement::Bands(bands) = group.placement { Some(bands) } else { None });
    let gradient = groups.iter().find_map(|group| {
        if let Placement::Gradient(gradient) = group.placement { Some(gradient) } else { None }
    });
    for group in &groups {
        let clash = match group.placement {
            Placement::Bands(own) => {
                (Some(own) != bands).then_some("all bands must have the same axis and count")
            }
            Placement::Gradient(own) if Some(own) != gradient => {
                Some("all gradients must have the same axis and peak")
            }
            Placement::Gradient(own) => {
                bands.filter(|bands| bands.axis == own.axis).map(|_| "a gradient cannot run across bands")
            }
            _ => None,
        };
        clash.map_or(Ok(()), |reason| {
            Err(Error::at_key("placement", reason).under_key(&phase_key(group.phase)))
        })?;
    }
    lay_out_bands(&mut groups);
    let balls = cluster_balls(domain, &groups, seed)?;
    let depths = gradient.map(|gradient| gradient_depths(&groups, phases, gradient.peak));

    for (number, group) in groups.iter().enumerate() {
        let mut random = Random::new(seed, Purpose::Placement, number);
        let own_balls: Vec<_> = balls.iter().filter(|ball| ball.0 == number).collect();
        let count = phases[group.phase].volumes.len();
        let positions = phases[group.phase].positions.get_or_insert_with(|| vec![Vec3::zeros(); count]);
        for (rank, &grain) in group.grains.iter().enumerate() {
            for attempt in 0.. {
                let mut point = domain.size.map(|side| side * random.unit());
                let is_patient = attempt < PATIENCE;
                if let Some(&&(_, centre, radius)) =
                    own_balls.get(rank % own_balls.len().max(1)).filter(|_| is_patient)
                {
                    let direction =
                        Vec3::from_fn(|axis, _| if axis < domain.dim { random.normal() } else { 0.0 })
                            .normalize();
                    point = domain
                        .wrap(centre + direction * radius * libm::pow(random.unit(), 1.0 / domain.dim as f64))
                        .0;
                } else if group.placement != Placement::Everywhere && is_patient {
                    if let Some(Bands { axis, count }) = bands {
                        let within = (group.layer[0] + (group.layer[1] - group.layer[0]) * random.unit())
                            .rem_euclid(1.0);
                        point[axis as usize] =
                            domain.size[axis as usize] * ((rank % count) as f64 + within) / count as f64;
                    }
                    if let (Placement::Gradient(Gradient { axis, .. }), Some(depths)) =
                        (group.placement, &depths)
                    {
                        point[axis as usize] = domain.size[axis as usize] * depths[group.phase][grain];
                    }
                    if balls
                        .iter()
                        .any(|&(_, centre, radius)| domain.shortest(point - centre).norm() < radius)
                    {
                        continue;
                    }
                }
                if domain.is_within_walls(&point) {
                    positions[grain] = point;
                    break;
                }
            }
        }
    }
    Ok(())
}

fn groups(phases: &[PhaseRecipe], seed: u64) -> Vec<Group> {
    let mut groups = Vec::new();
    for (phase, recipe) in phases.iter().enumerate().filter(|(_, recipe)| recipe.positions.is_none()) {
        let weights: Vec<f64> = recipe.placement.iter().map(|part| part.0).collect();
        let parts = (weights.len() > 1)
            .then(|| share_out(&recipe.volumes, &weights, &mut Random::new(seed, Purpose::Mixtures, phase)));
        for (part, &(_, placement)) in recipe.placement.iter().enumerate() {
            let grains: Vec<usize> = (0..recipe.volumes.len())
                .filter(|&grain| parts.as_ref().is_none_or(|parts| parts[grain] == part))
                .collect();
            let volume = grains.iter().map(|&grain| recipe.volumes[grain]).sum();
            groups.push(Group { phase, placement, grains, volume, layer: [0.0, 1.0] });
        }
    }
    groups
}

/// The first banded group is centred in each period, the others follow, and the matrix is last.
fn lay_out_bands(groups: &mut [Group]) {
    let is_banded = |group: &&mut Group| matches!(group.placement, Placement::Bands(_));
    let total: f64 = groups
        .iter()
        .filter(|group| !matches!(group.placement, Placement::Everywhere | Placement::Clusters(_)))
        .map(|group| group.volume)
        .sum();
    let Some(start) = groups.iter_mut().find(is_banded).map(|first| 0.5 - 0.5 * first.volume / total) else {
        return;
    };
    let mut reached = start;
    for group in groups.iter_mut().filter(is_banded) {
        group.layer = [reached, reached + group.volume / total];
        reached = group.layer[1];
    }
    groups
        .iter_mut()
        .filter(|group| !is_banded(group))
        .for_each(|group| group.layer = [reached, start + 1.0]);
}

/// The group, centre and radius of each cluster. Each centre is the roomiest of some candidates.
fn cluster_balls(domain: &Domain, groups: &[Group], seed: u64) -> Result<Vec<(usize, Vec3, f64)>> {
    let (mut balls, mut random) = (Vec::<(usize, Vec3, f64)>::new(), Random::new(seed, Purpose::Clusters, 0));
    let unmixed: f64 = groups
        .iter()
        .filter(|group| group.placement != Placement::Everywhere)
        .map(|group| group.volume)
        .sum();
    let mixed: f64 = groups.iter().map(|group| group.volume).sum::<f64>() - unmixed;
    for (number, group) in groups.iter().enumerate() {
        let Placement::Clusters(Clusters { count }) = group.placement else { continue };
        let radius = 0.5 * ball_diameter(domain.dim, group.volume / count as f64 * (1.0 + mixed / unmixed));
        let key = phase_key(group.phase) + ".placement";
        require!(
            domain.sides().iter().all(|&side| side >= 2.0 * radius),
            &key,
            "a cluster would be wider than the box. Ask for more clusters, or for bands"
        );
        for _ in 0..count {
            let margin = |axis: usize| if domain.periodic[axis] || axis >= domain.dim { 0.0 } else { radius };
            let mut candidate = || {
                Vec3::from_fn(|axis, _| {
                    margin(axis) + (domain.size[axis] - 2.0 * margin(axis)) * random.unit()
                })
            };
            let room = |centre: &Vec3| {
                let to_balls =
                    balls.iter().map(|(_, other, size)| domain.shortest(centre - other).norm() - size);
                to_balls
                    .chain(domain.walls.iter().map(|(normal, offset)| offset - normal.dot(centre)))
                    .fold(2.0 * radius, f64::min)
            };
            let best = (0..200)
                .map(|_| candidate())
                .map(|centre| (room(&centre), centre))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            balls.extend(best.map(|(_, centre)| (number, centre, radius)));
        }
    }
    Ok(balls)
}

/// By phase and grain, how far along the gradient's axis a graded grain lies, from 0 to 1.
fn gradient_depths(groups: &[Group], phases: &[PhaseRecipe], peak: Peak) -> Vec<Vec<f64>> {
    let graded = groups.iter().filter(|group| matches!(group.placement, Placement::Gradient(_)));
    let members: Vec<(usize, usize)> =
        graded.flat_map(|group| group.grains.iter().map(|&grain| (group.phase, grain))).collect();
    let volumes: Vec<f64> = members.iter().map(|&(phase, grain)| phases[phase].volumes[grain]).collect();
    let (total, mut reached) = (volumes.iter().sum::<f64>(), 0.0);
    let mut depths: Vec<Vec<f64>> = phases.iter().map(|phase| vec![0.0; phase.volumes.len()]).collect();
    for (rank, member) in largest_first(&volumes).into_iter().enumerate() {
        let from_peak = (reached + 0.5 * volumes[member]) / total;
        reached += volumes[member];
        depths[members[member].0][members[member].1] = match peak {
            Peak::Start => from_peak,
            Peak::Middle => 0.5 + from_peak * [0.5, -0.5][rank % 2],
            Peak::End => 1.0 - from_peak,
        };
    }
    depths
}

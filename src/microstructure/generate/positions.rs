//! Draws the starting points.
//!
//! Each band and cluster gets the volume of the grains that are put in it. A phase that is
//! wholly random fills the rest; the random part of a mixture is spread over everything.

use crate::base::{Purpose, Random};
use crate::geometry::{Domain, Vec3, ball_diameter};
use crate::microstructure::placement::{Bands, Clusters, Gradient, Peak, Placement};
use crate::microstructure::recipe::PhaseRecipe;
use crate::microstructure::shares::{largest_first, share_out};

/// After this many draws a point is taken even inside a cluster, as when clusters fill the box.
const PATIENCE: usize = 1000;
const CANDIDATE_CENTRES: usize = 200;

/// The grains of one phase that are placed alike.
struct Group {
    phase: usize,
    placement: Placement,
    grains: Vec<usize>,
    volume: f64,
    /// Within each period of the bands, the interval that is this group's.
    layer: [f64; 2],
}

/// Why a phase cannot be placed as asked.
#[derive(Debug)]
pub struct PlacementError {
    pub phase: usize,
    pub reason: &'static str,
}

/// A ball that holds some of the grains of one group.
struct Cluster {
    group: usize,
    centre: Vec3,
    radius: f64,
}

/// What the groups share.
struct Arrangement<'a> {
    domain: &'a Domain,
    /// 1 on the axes along which a cluster is round, and 0 on the others.
    spanned: Vec3,
    bands: Option<Bands>,
    clusters: Vec<Cluster>,
    /// By phase and grain, how far along the gradient's axis a graded grain lies, from 0 to 1.
    depths: Vec<Vec<f64>>,
}

/// Fills in the positions of every phase that has none. Columns lie along `pinned_axis`.
pub fn place_generators(
    domain: &Domain,
    pinned_axis: Option<usize>,
    phases: &mut [PhaseRecipe],
    seed: u64,
) -> Result<(), PlacementError> {
    let mut groups = groups(phases, seed);
    let (bands, gradient) = common_patterns(&groups)?;
    lay_out_bands(&mut groups);
    let spanned = Vec3::from_fn(|axis, _| f64::from(axis < domain.dim && pinned_axis != Some(axis)));
    let clusters = lay_out_clusters(domain, &spanned, &groups, seed)?;
    let depths = gradient.map_or_else(Vec::new, |gradient| gradient_depths(&groups, phases, gradient.peak));
    let arrangement = Arrangement { domain, spanned, bands, clusters, depths };

    for (number, group) in groups.iter().enumerate() {
        let mut random = Random::new(seed, Purpose::Placement, number);
        let own_clusters: Vec<&Cluster> =
            arrangement.clusters.iter().filter(|cluster| cluster.group == number).collect();
        let recipe = &mut phases[group.phase];
        let positions = recipe.positions.get_or_insert_with(|| vec![Vec3::zeros(); recipe.volumes.len()]);
        for (rank, &grain) in group.grains.iter().enumerate() {
            let cluster = own_clusters.get(rank % own_clusters.len().max(1)).copied();
            positions[grain] = arrangement.draw(group, rank, cluster, &mut random);
        }
    }
    Ok(())
}

/// The bands and the gradient that all groups with one must agree on.
fn common_patterns(groups: &[Group]) -> Result<(Option<Bands>, Option<Gradient>), PlacementError> {
    let bands = groups.iter().find_map(|group| group.placement.bands());
    let gradient = groups.iter().find_map(|group| group.placement.gradient());
    for group in groups {
        let reason = match group.placement {
            Placement::Bands(own) if Some(own) != bands => "all bands must have the same axis and count",
            Placement::Gradient(own) if Some(own) != gradient => {
                "all gradients must have the same axis and peak"
            }
            Placement::Gradient(own) if bands.is_some_and(|bands| bands.axis == own.axis) => {
                "a gradient cannot run across bands"
            }
            _ => continue,
        };
        return Err(PlacementError { phase: group.phase, reason });
    }
    Ok((bands, gradient))
}

impl Arrangement<'_> {
    /// A point within the walls for the grain that has this rank in its group.
    fn draw(&self, group: &Group, rank: usize, cluster: Option<&Cluster>, random: &mut Random) -> Vec3 {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let anywhere = self.domain.size.map(|side| side * random.unit());
            let point = match cluster {
                _ if attempts > PATIENCE || group.placement == Placement::Everywhere => Some(anywhere),
                Some(cluster) => Some(self.in_cluster(cluster, random)),
                None => Some(self.in_layer(anywhere, group, rank, random))
                    .filter(|point| !self.is_in_a_cluster(point)),
            };
            if let Some(point) = point.filter(|point| self.domain.is_within_walls(point)) {
                return point;
            }
        }
    }

    fn in_cluster(&self, cluster: &Cluster, random: &mut Random) -> Vec3 {
        let direction =
            self.spanned.map(|is_spanned| if is_spanned > 0.0 { random.normal() } else { 0.0 }).normalize();
        let offset = direction * cluster.radius * libm::pow(random.unit(), 1.0 / self.spanned.sum());
        self.domain.wrap(cluster.centre + offset).0
    }

    /// `point`, moved into the group's layer of the bands and to the grain's depth in the gradient.
    fn in_layer(&self, mut point: Vec3, group: &Group, rank: usize, random: &mut Random) -> Vec3 {
        let size = self.domain.size;
        if let Some(Bands { axis, count }) = self.bands {
            let [start, end] = group.layer;
            let within = (start + (end - start) * random.unit()).rem_euclid(1.0);
            point[axis as usize] = size[axis as usize] * ((rank % count) as f64 + within) / count as f64;
        }
        if let Some(Gradient { axis, .. }) = group.placement.gradient() {
            point[axis as usize] = size[axis as usize] * self.depths[group.phase][group.grains[rank]];
        }
        point
    }

    fn is_in_a_cluster(&self, point: &Vec3) -> bool {
        self.clusters.iter().any(|cluster| {
            self.domain.shortest(point - cluster.centre).component_mul(&self.spanned).norm() < cluster.radius
        })
    }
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

fn lay_out_clusters(
    domain: &Domain,
    spanned: &Vec3,
    groups: &[Group],
    seed: u64,
) -> Result<Vec<Cluster>, PlacementError> {
    let (mut clusters, mut random) = (Vec::new(), Random::new(seed, Purpose::Clusters, 0));
    let apart = groups.iter().filter(|group| group.placement != Placement::Everywhere);
    let unmixed: f64 = apart.map(|group| group.volume).sum();
    let mixed: f64 = groups.iter().map(|group| group.volume).sum::<f64>() - unmixed;
    for (number, group) in groups.iter().enumerate() {
        let Placement::Clusters(Clusters { count }) = group.placement else { continue };
        let height: f64 =
            (0..domain.dim).filter(|&axis| spanned[axis] == 0.0).map(|axis| domain.size[axis]).product();
        let radius = 0.5
            * ball_diameter(
                spanned.sum() as usize,
                group.volume / count as f64 * (1.0 + mixed / unmixed) / height,
            );
        if (0..domain.dim).any(|axis| domain.size[axis] < 2.0 * radius * spanned[axis]) {
            let reason = "a cluster would be wider than the box. Ask for more clusters, or for bands";
            return Err(PlacementError { phase: group.phase, reason });
        }
        for _ in 0..count {
            let centre = roomiest_centre(domain, spanned, &clusters, radius, &mut random);
            clusters.push(Cluster { group: number, centre, radius });
        }
    }
    Ok(clusters)
}

/// Of some random centres for a cluster, the one that is farthest from the others and the walls.
fn roomiest_centre(
    domain: &Domain,
    spanned: &Vec3,
    others: &[Cluster],
    radius: f64,
    random: &mut Random,
) -> Vec3 {
    let margin = |axis: usize| if domain.periodic[axis] || spanned[axis] == 0.0 { 0.0 } else { radius };
    let candidate =
        || Vec3::from_fn(|axis, _| margin(axis) + (domain.size[axis] - 2.0 * margin(axis)) * random.unit());
    let room = |centre: &Vec3| {
        let to_others = others
            .iter()
            .map(|other| domain.shortest(centre - other.centre).component_mul(spanned).norm() - other.radius);
        let to_walls = domain.walls.iter().map(|(normal, offset)| offset - normal.dot(centre));
        to_others.chain(to_walls).fold(2.0 * radius, f64::min)
    };
    let rated =
        std::iter::repeat_with(candidate).take(CANDIDATE_CENTRES).map(|centre| (room(&centre), centre));
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
}

/// The largest grains go nearest to the peak.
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

//! Finds places for inclusions among the grains, by asking only which grain is where.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;
use smallvec::SmallVec;

use super::body::Inclusion;
use crate::base::{GrainId, Random};
use crate::geometry::{Domain, Vec3};
use crate::tessellation::interface::{Cursor, Tessellation};

/// Each round of the search for a meeting point makes it three times as sharp.
const ROUNDS: usize = 9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum InclusionSite {
    /// Anywhere.
    #[default]
    Random,
    /// With its centre on a boundary between two grains.
    Boundary,
    /// With its centre where three grains meet.
    Junction,
    /// Wholly inside one grain.
    Interior,
}

pub struct SiteFinder<'a> {
    pub grains: &'a dyn Tessellation,
    pub domain: &'a Domain,
    /// The diameter of the mean grain.
    pub diameter: f64,
}

impl SiteFinder<'_> {
    /// A centre for an inclusion, at or near its present one. It is enlarged by `margin`, to see if it is inside a grain.
    pub fn near(
        &self,
        site: InclusionSite,
        body: &Inclusion,
        margin: f64,
        cursor: &mut Cursor,
        random: &mut Random,
    ) -> Option<Vec3> {
        let mut grain_at = |point: Vec3| self.grains.grain_at(&self.domain.admit(point).ok()?, cursor).0;
        let count = match site {
            InclusionSite::Random => return Some(body.centre),
            InclusionSite::Interior => {
                let own = grain_at(body.centre);
                return body
                    .rings(16)
                    .all(|point| grain_at(body.centre + (point - body.centre) * margin) == own)
                    .then_some(body.centre);
            }
            InclusionSite::Boundary => 2,
            InclusionSite::Junction => 3,
        };
        let mut direction =
            || Vec3::from_fn(|axis, _| if axis < self.domain.dim { random.normal() } else { 0.0 });
        let first = direction().normalize();
        let second = Some(direction()).map(|other| other - first * first.dot(&other))?.try_normalize(1e-9)?;
        let (mut centre, mut step) = (body.centre, 0.06 * self.diameter);
        for _ in 0..ROUNDS {
            centre = meeting_point(count, centre, [first * step, second * step], &mut grain_at)?;
            step /= 3.0;
        }
        Some(self.domain.wrap(centre).0)
    }
}

/// The middle of the nearest segment of a row whose ends are in two grains, or of the nearest triangle of a grid whose corners are in three.
fn meeting_point(
    count: usize,
    centre: Vec3,
    steps: [Vec3; 2],
    grain_at: &mut impl FnMut(Vec3) -> Option<GrainId>,
) -> Option<Vec3> {
    const SIDE: usize = 7;
    let rows = if count == 2 { 1 } else { SIDE };
    let offset = |node: usize| {
        steps[0] * ((node % SIDE) as f64 - (SIDE / 2) as f64)
            + steps[1] * ((node / SIDE) as f64 - (rows / 2) as f64)
    };
    let grains: SmallVec<[Option<GrainId>; 64]> =
        (0..SIDE * rows).map(|node| grain_at(centre + offset(node))).collect();
    let starts = (0..SIDE * (rows - 1).max(1)).filter(|node| node % SIDE + 1 < SIDE);
    let cells = starts.flat_map(|node| {
        [[node, node + 1, node + SIDE], [node + SIDE + 1, node + 1, node + SIDE]].into_iter().take(count - 1)
    });
    let is_mixed = |nodes: &[usize; 3]| {
        (0..count).all(|a| grains[nodes[a]].is_some() && (0..a).all(|b| grains[nodes[a]] != grains[nodes[b]]))
    };
    let middles = cells
        .filter(is_mixed)
        .map(|nodes| nodes[..count].iter().map(|&node| offset(node)).sum::<Vec3>() / count as f64);
    middles.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).map(|middle| centre + middle)
}

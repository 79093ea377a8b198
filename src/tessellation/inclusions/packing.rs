//! Places inclusions one by one, from the largest down, each where it is clear of the others and of the walls.

use super::body::Inclusion;
use super::sites::{InclusionSite, SiteFinder};
use crate::base::{Cancellation, Purpose, Random};
use crate::geometry::{Domain, Nearby, Vec3};
use crate::solving::SolveError;
use crate::tessellation::interface::Cursor;
use crate::tessellation::request::BuildError;

/// How many places are tried for one inclusion.
const PATIENCE: usize = 20_000;

/// An inclusion that is to be placed.
#[derive(Clone, Copy)]
pub struct InclusionRequest {
    pub body: Inclusion,
    pub site: InclusionSite,
    /// It stays clear even when enlarged by this factor.
    pub margin: f64,
}

pub struct Packing {
    pub requests: Vec<InclusionRequest>,
    /// With a box for each place that an inclusion has had.
    nearby: Nearby,
    random: Random,
}

impl Packing {
    pub fn new(
        requests: Vec<InclusionRequest>,
        finder: &SiteFinder,
        seed: u64,
        cancellation: &Cancellation,
    ) -> std::result::Result<Self, BuildError> {
        let mut order: Vec<usize> = (0..requests.len()).collect();
        order.sort_by(|&a, &b| requests[b].body.weight.total_cmp(&requests[a].body.weight));
        let mut packing = Self {
            requests,
            nearby: Nearby::new(finder.domain, std::iter::empty()),
            random: Random::new(seed, Purpose::Inclusions, 0),
        };
        for (placed, &index) in order.iter().enumerate() {
            cancellation.check().map_err(|_| SolveError::Stopped)?;
            if !packing.place_anywhere(index, finder) {
                let share = |some: &[usize]| {
                    some.iter().fold(0.0, |sum, &index| sum + packing.requests[index].body.volume())
                        / finder.domain.volume()
                };
                return Err(BuildError::Crowded { reached: share(&order[..placed]), wanted: share(&order) });
            }
        }
        Ok(packing)
    }

    pub fn inclusions(&self) -> Vec<Inclusion> {
        self.requests.iter().map(|request| request.body).collect()
    }

    /// Takes each inclusion back to its kind of site, after the grains have moved. One that finds none stays.
    pub fn follow(&mut self, finder: &SiteFinder) {
        let mut cursor = Cursor::default();
        for index in 0..self.requests.len() {
            let centre = self.requests[index].body.centre;
            if !(0..8).any(|_| self.try_near(index, centre, finder, &mut cursor)) {
                self.place_anywhere(index, finder);
            }
        }
    }

    fn place_anywhere(&mut self, index: usize, finder: &SiteFinder) -> bool {
        let mut cursor = Cursor::default();
        (0..PATIENCE).any(|_| {
            let anywhere = finder.domain.size.map(|side| side * self.random.unit());
            self.is_clear(index, anywhere, finder.domain)
                && self.try_near(index, anywhere, finder, &mut cursor)
        })
    }

    fn try_near(&mut self, index: usize, start: Vec3, finder: &SiteFinder, cursor: &mut Cursor) -> bool {
        let InclusionRequest { body, site, margin } = self.requests[index];
        let found = finder.near(site, &body.at(start), margin, cursor, &mut self.random);
        let Some(centre) = found.filter(|&centre| self.is_clear(index, centre, finder.domain)) else {
            return false;
        };
        if centre != body.centre {
            self.requests[index].body.centre = centre;
            self.nearby.insert(index, body.at(centre).bounds(margin));
        }
        true
    }

    fn is_clear(&self, index: usize, centre: Vec3, domain: &Domain) -> bool {
        let (body, margin) = (self.requests[index].body.at(centre), self.requests[index].margin);
        let [low, high] = body.bounds(margin);
        let fits = |axis: usize| {
            if domain.periodic[axis] {
                high[axis] - low[axis] < domain.size[axis]
            } else {
                low[axis] > 0.0 && high[axis] < domain.size[axis]
            }
        };
        let is_apart = |(other, translation): (usize, Vec3)| {
            let InclusionRequest { body: there, margin: theirs, .. } = self.requests[other];
            // The box that was found may be of an earlier place, in another image.
            let away = there.centre + translation - centre;
            other == index
                || [away, domain.shortest(away)]
                    .iter()
                    .all(|away| body.is_apart(&there.at(centre + away), margin.min(theirs)))
        };
        (0..domain.dim).all(fits)
            && domain
                .walls
                .iter()
                .all(|(normal, offset)| normal.dot(&centre) + margin * body.reach(normal) < *offset)
            && self.nearby.meeting([low, high]).all(is_apart)
    }
}

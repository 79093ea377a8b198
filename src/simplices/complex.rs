//! Simplices that know their neighbours, so that they can be changed locally.

use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

use super::corner::{Corner, Periods};
use super::distortion::turned;
use super::list::{Simplex, Simplices, Vertex};
use crate::base::{PartId, SimplexId, VertexId};

/// One image of a part: a local corner plus `frame` is that corner in the part's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub part: PartId,
    pub frame: Periods,
}

pub type Regions = SmallVec<[Region; 8]>;

/// Adds those that are not there yet.
#[inline(always)]
pub fn add_regions(regions: &mut Regions, found: impl Iterator<Item = Region>) {
    // The first few are compared all at once, since no branch on them could be foreseen.
    let mut firsts = [Region { part: PartId::NONE, frame: Periods::default() }; 4];
    for region in found {
        if !firsts.iter().fold(false, |is_known, first| {
            is_known | (first.part == region.part) & (first.frame == region.frame)
        }) && !regions.contains(&region)
        {
            firsts[regions.len().min(3)] = region;
            regions.push(region);
        }
    }
}

/// A simplex in the frame of whichever vertex is being worked on.
#[derive(Clone, Copy, Debug)]
pub struct Local<const N: usize> {
    pub id: SimplexId,
    pub corners: [Corner; N],
    pub region: Region,
}

impl<const N: usize> Local<N> {
    #[inline]
    pub fn place_of(&self, corner: Corner) -> Option<usize> {
        self.corners.iter().position(|&own| own == corner)
    }
}

/// What is remembered of a simplex.
#[derive(Clone, Copy, Default)]
pub struct Rating {
    /// 0 for one that has been removed.
    pub distortion: f32,
    /// A bit for each edge, and one for the faces, on which a flip has failed since the simplex last changed much.
    pub tried: u8,
}

pub struct Complex<const N: usize> {
    simplices: Simplices<N>,
    /// The simplices of each vertex: none, once it is gone.
    stars: Vec<Vec<SimplexId>>,
    pub ratings: Vec<Rating>,
    free: Vec<SimplexId>,
}

impl<const N: usize> Deref for Complex<N> {
    type Target = Simplices<N>;

    #[inline(always)]
    fn deref(&self) -> &Simplices<N> {
        &self.simplices
    }
}

impl<const N: usize> DerefMut for Complex<N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Simplices<N> {
        &mut self.simplices
    }
}

impl<const N: usize> Complex<N> {
    pub fn new(mut simplices: Simplices<N>) -> Self {
        simplices.list.retain(Simplex::is_alive);
        let mut stars: Vec<Vec<SimplexId>> =
            simplices.vertices.iter().map(|_| Vec::with_capacity(8 * (N - 2) * (N - 2))).collect();
        for (id, simplex) in simplices.simplex_ids().zip(&simplices.list) {
            simplex.corners.iter().for_each(|corner| stars[corner.vertex].push(id));
        }
        let rate = |simplex: &Simplex<N>| Rating {
            distortion: simplices.distortion(&simplex.corners) as f32,
            tried: 0,
        };
        Self { ratings: simplices.list.iter().map(rate).collect(), simplices, stars, free: Vec::new() }
    }

    pub fn into_simplices(mut self) -> Simplices<N> {
        self.list.retain(Simplex::is_alive);
        self.simplices
    }

    #[inline]
    pub fn star(&self, vertex: VertexId) -> &[SimplexId] {
        &self.stars[vertex]
    }

    pub fn add_vertex(&mut self, vertex: Vertex) -> VertexId {
        self.stars.push(Vec::with_capacity(8 * (N - 2) * (N - 2)));
        self.simplices.add_vertex(vertex)
    }

    /// The distortion that was last found.
    #[inline]
    pub fn rating(&self, id: SimplexId) -> f64 {
        self.ratings[id].distortion.into()
    }

    /// Must follow any change to a simplex or its vertices.
    #[inline]
    pub fn rate(&mut self, id: SimplexId) {
        self.ratings[id] = Rating { distortion: self.distortion(&self.list[id].corners) as f32, tried: 0 };
    }

    #[inline(always)]
    fn place_in(&self, vertex: VertexId, id: SimplexId) -> usize {
        let corners = &self.list[id].corners;
        (1..N).map(|place| place * usize::from(corners[place].vertex == vertex)).sum::<usize>() % N
    }

    /// A simplex in the frame of one of its corners, with that corner first.
    #[inline(always)]
    fn seen_from(&self, centre: Corner, id: SimplexId) -> Local<N> {
        let (simplex, place) = (&self.list[id], self.place_in(centre.vertex, id));
        let (frame, mut corners) = (simplex.corners[place].periods - centre.periods, [centre; N]);
        for (at, seen) in corners.iter_mut().enumerate().skip(1) {
            let corner = simplex.corners[turned(N, place, at)];
            *seen = Corner { vertex: corner.vertex, periods: corner.periods - frame };
        }
        Local { id, corners, region: Region { part: simplex.part, frame } }
    }

    /// The simplices around one image of a vertex, each with that corner first.
    #[inline]
    pub fn around(&self, centre: Corner) -> impl Iterator<Item = Local<N>> + '_ {
        self.stars[centre.vertex].iter().map(
            #[inline(always)]
            move |&id| self.seen_from(centre, id),
        )
    }

    /// The simplices around an edge, each with `from` first.
    pub fn around_edge(&self, from: Corner, to: Corner) -> SmallVec<[Local<N>; 8]> {
        let is_from_fewer = self.stars[from.vertex].len() <= self.stars[to.vertex].len();
        let (searched, sought) =
            if is_from_fewer { (from.vertex, to.vertex) } else { (to.vertex, from.vertex) };
        let mut ring = SmallVec::new();
        for some in self.stars[searched].chunks(64) {
            // Most are ruled out by their vertices, with no branch, before their images are worked out.
            let mut found = 0_u64;
            for (place, &id) in some.iter().enumerate() {
                found |= u64::from(
                    self.list[id]
                        .corners
                        .iter()
                        .fold(false, |is_in, corner| is_in | (corner.vertex == sought)),
                ) << place;
            }
            while found != 0 {
                let local = self.seen_from(from, some[found.trailing_zeros() as usize]);
                if local.corners[1..].iter().fold(false, |is_in, &corner| is_in | (corner == to)) {
                    ring.push(local);
                }
                found &= found - 1;
            }
        }
        ring
    }

    /// Those around one image of a vertex.
    pub fn regions_at(&self, centre: Corner) -> Regions {
        let region = |&id: &SimplexId| {
            let simplex = &self.list[id];
            Region {
                part: simplex.part,
                frame: simplex.corners[self.place_in(centre.vertex, id)].periods - centre.periods,
            }
        };
        let mut regions = Regions::new();
        add_regions(&mut regions, self.stars[centre.vertex].iter().map(region));
        regions
    }

    /// Replaces the contents of `found` with the far ends of a vertex's edges.
    pub fn neighbours(&self, vertex: VertexId, found: &mut Vec<Corner>) {
        found.clear();
        // A bit for each vertex seen, by its lowest digits, saves most searches.
        let mut seen = 0_u64;
        for local in self.around(Corner::home(vertex)) {
            for &corner in &local.corners[1..] {
                let bit = 1 << (corner.vertex.index() % 64);
                if seen & bit == 0 || !found.iter().rev().any(|&other| other == corner) {
                    found.push(corner);
                    seen |= bit;
                }
            }
        }
    }

    pub fn insert(&mut self, corners: [Corner; N], region: Region) {
        let mut simplex = Simplex { corners, part: region.part };
        simplex.corners.iter_mut().for_each(|corner| *corner = corner.moved(region.frame));
        let id = self.free.pop().unwrap_or_else(|| {
            self.ratings.push(Rating::default());
            self.simplices.list.push(simplex);
            SimplexId::new(self.simplices.list.len() - 1)
        });
        self.list[id] = simplex;
        self.rate(id);
        for corner in corners {
            self.stars[corner.vertex].push(id);
            self.vertices[corner.vertex].is_stirred = true;
        }
    }

    #[inline]
    fn unlink(&mut self, vertex: VertexId, id: SimplexId) {
        let star = &mut self.stars[vertex];
        if let Some(place) = star.iter().position(|&other| other == id) {
            star.swap_remove(place);
        }
    }

    pub fn remove(&mut self, id: SimplexId) {
        for corner in self.list[id].corners {
            self.unlink(corner.vertex, id);
        }
        (self.list[id].part, self.ratings[id]) = (PartId::NONE, Rating::default());
        self.free.push(id);
    }

    /// Gives a simplex another corner in place of its first.
    pub fn replace_first(&mut self, local: &Local<N>, corner: Corner) {
        let (id, old) = (local.id, local.corners[0].vertex);
        let place = self.place_in(old, id);
        self.list[id].corners[place] = corner.moved(local.region.frame);
        self.unlink(old, id);
        self.stars[corner.vertex].push(id);
        self.rate(id);
    }
}

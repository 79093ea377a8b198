//! Reconnects vertices without moving them. Each flip lowers the worst distortion that it touches.
//!
//! A new simplex has only corners that its part already had, so no boundary strays further.

use smallvec::SmallVec;

use super::complex::{Complex, Local, Region};
use super::corner::Corner;
use super::distortion::{at_quality, distortion_of};
use super::list::Simplex;
use crate::base::SimplexId;
use crate::geometry::{Vec3, WallSet};

/// Edges with more simplices around them are left alone.
const LONGEST_RING: usize = 7;
/// A smaller gain could be undone by rounding, for ever.
const GAIN: f64 = 0.98;
/// Above this mean ratio, a tetrahedron seldom gains but by the removal of an edge with a blunt angle.
const BAD_QUALITY: f64 = 0.2;
const SIDES_TRIED: u8 = 1 << 6;

type Fresh<const N: usize> = SmallVec<[([Corner; N], Region); 16]>;

fn simplex<const N: usize>(corners: [Corner; 4]) -> [Corner; N] {
    std::array::from_fn(|at| corners[at])
}

/// Tries to be rid of one simplex, by any flip that has not failed on it already.
pub fn flip<const N: usize>(complex: &mut Complex<N>, id: SimplexId) -> bool {
    let Some(&Simplex { corners, .. }) = complex.simplex(id) else { return false };
    let (points, is_bad) = (complex.points(&corners), complex.rating(id) > at_quality(BAD_QUALITY));
    for (edge, &[a, b]) in Simplex::<N>::edges().iter().enumerate().filter(|_| N == 4) {
        let [c, d] = Simplex::<4>::edges()[5 - edge];
        if complex.ratings[id].tried >> edge & 1 == 0
            && (is_bad || is_blunt([points[a], points[b], points[c], points[d]]))
            && remove_edge(complex, corners[a], corners[b])
        {
            return true;
        }
    }
    let is_worth_it = complex.ratings[id].tried & SIDES_TRIED == 0 && (N == 3 || is_bad);
    complex.ratings[id].tried |= SIDES_TRIED;
    is_worth_it && (0..N).any(|left_out| flip_side(complex, id, &corners, left_out))
}

/// Whether the dihedral angle at the edge between the first two corners is about 80 degrees or more.
#[inline]
fn is_blunt([a, b, c, d]: [Vec3; 4]) -> bool {
    let (edge, first, second) = (b - a, c - a, d - a);
    edge.norm_squared() * (first.dot(&second) - 0.15 * edge.norm_squared())
        < edge.dot(&first) * edge.dot(&second)
}

fn mark_tried<const N: usize>(complex: &mut Complex<N>, id: SimplexId, [a, b]: [Corner; 2]) {
    let ends = complex.list[id].corners.iter().rev().fold(0, |ends, corner| {
        2 * ends + usize::from((corner.vertex == a.vertex) | (corner.vertex == b.vertex))
    });
    // By the two bits of its ends, the edge's own.
    complex.ratings[id].tried |= [0, 0, 0, 1, 0, 2, 4, 0, 0, 8, 16, 0, 32, 0, 0, 0][ends];
}

fn may_join<const N: usize>(complex: &Complex<N>, a: Corner, b: Corner) -> bool {
    a.vertex != b.vertex
        && (complex.longest_edge.is_infinite()
            || (complex.position(a) - complex.position(b)).norm() <= complex.longest_edge)
}

fn replace<const N: usize>(
    complex: &mut Complex<N>,
    old: impl Iterator<Item = SimplexId>,
    fresh: Fresh<N>,
) -> bool {
    old.for_each(|id| complex.remove(id));
    fresh.into_iter().for_each(|(corners, region)| complex.insert(corners, region));
    true
}

/// Replaces the side opposite a corner with an edge: two triangles become two others, and
/// two tetrahedra three.
fn flip_side<const N: usize>(
    complex: &mut Complex<N>,
    id: SimplexId,
    corners: &[Corner; N],
    apex: usize,
) -> bool {
    let side = || (0..N).filter(move |&at| at != apex);
    let is_across =
        |local: &Local<N>| local.id != id && side().all(|at| local.corners.contains(&corners[at]));
    let Some(across) =
        complex.around_edge(corners[(apex + 1) % N], corners[(apex + 2) % N]).into_iter().find(is_across)
    else {
        return false;
    };
    let is_same_region = complex
        .simplex(id)
        .is_some_and(|own| across.region == Region { part: own.part, frame: Default::default() });
    let Some(&far) = across.corners.iter().find(|corner| !corners.contains(corner)) else { return false };
    if !is_same_region || !may_join(complex, corners[apex], far) {
        return false;
    }
    let limit = GAIN * complex.rating(id).max(complex.rating(across.id));
    let mut fresh = Fresh::new();
    for at in side() {
        let mut new = *corners;
        new[at] = far;
        if complex.distortion(&new) >= limit {
            return false;
        }
        fresh.push((new, across.region));
    }
    replace(complex, [id, across.id].into_iter(), fresh)
}

/// Removes an edge that is inside a part, or on a face between two, or on a wall.
fn remove_edge<const N: usize>(complex: &mut Complex<N>, top: Corner, bottom: Corner) -> bool {
    if complex.vertex(top.vertex).is_frozen && complex.vertex(bottom.vertex).is_frozen {
        return false;
    }
    let (ring, mut worst) = (complex.around_edge(top, bottom), 0.0_f64);
    for local in &ring {
        mark_tried(complex, local.id, [top, bottom]);
        worst = worst.max(complex.rating(local.id));
    }
    let Some(chains) =
        Chains::around(&ring, bottom).filter(|chains| chains.may_be_cut(complex, [top, bottom]))
    else {
        return false;
    };
    let mut fresh = Fresh::new();
    chains
        .iter()
        .all(|(chain, region)| fill_chain(complex, [top, bottom], chain, region, GAIN * worst, &mut fresh))
        && replace(complex, ring.iter().map(|local| local.id), fresh)
}

/// The corners around an edge in turn: one ring, or a chain for each of up to two regions.
struct Chains {
    corners: [Corner; LONGEST_RING + 2],
    /// Where each starts and ends among the corners. The second may be empty.
    bounds: [usize; 3],
    regions: [Region; 2],
    is_ring: bool,
}

impl Chains {
    fn around<const N: usize>(ring: &[Local<N>], bottom: Corner) -> Option<Self> {
        let regions = [
            ring.first()?.region,
            ring.iter()
                .map(|local| local.region)
                .find(|&region| region != ring[0].region)
                .unwrap_or(ring[0].region),
        ];
        if ring.len() > LONGEST_RING || ring.iter().any(|local| !regions.contains(&local.region)) {
            return None;
        }
        // Each tetrahedron is (top, bottom, a, b), and so one link from a to b.
        let mut links = [[bottom; 2]; LONGEST_RING];
        for (link, local) in links.iter_mut().zip(ring) {
            let place =
                1 + usize::from(local.corners[2] == bottom) + 2 * usize::from(local.corners[N - 1] == bottom);
            *link = [local.corners[place % 3 + 1], local.corners[(place + 1) % 3 + 1]];
        }
        let (mut next, mut followers) = ([usize::MAX; LONGEST_RING], 0_u32);
        for before in 0..ring.len() {
            for after in 0..ring.len() {
                let follows =
                    (links[before][1] == links[after][0]) & (ring[before].region == ring[after].region);
                next[before] = if follows { after } else { next[before] };
                followers |= u32::from(follows) << after;
            }
        }
        let mut starts = !followers & ((1 << ring.len()) - 1);
        let mut chains =
            Self { corners: [bottom; LONGEST_RING + 2], bounds: [0; 3], regions, is_ring: starts == 0 };
        starts |= u32::from(chains.is_ring);
        let mut count = 0;
        for chain in 0..2 {
            if starts != 0 {
                let (first, mut link) = (starts.trailing_zeros() as usize, starts.trailing_zeros() as usize);
                (chains.corners[count], chains.regions[chain], count) =
                    (links[first][0], ring[first].region, count + 1);
                while link != usize::MAX && next[link] != first && count <= ring.len() + chain {
                    (*chains.corners.get_mut(count)?, count, link) = (links[link][1], count + 1, next[link]);
                }
                starts &= starts - 1;
            }
            chains.bounds[chain + 1] = count;
        }
        (starts == 0 && count == ring.len() + if chains.is_ring { 0 } else { chains.iter().count() })
            .then_some(chains)
    }

    fn iter(&self) -> impl Iterator<Item = (&[Corner], Region)> {
        (0..2)
            .map(|chain| (&self.corners[self.bounds[chain]..self.bounds[chain + 1]], self.regions[chain]))
            .filter(|chain| !chain.0.is_empty())
    }

    /// Whether the ends of the chains may be joined, in place of those of the edge.
    fn may_be_cut<const N: usize>(&self, complex: &Complex<N>, [top, bottom]: [Corner; 2]) -> bool {
        let (chain, other) = self.corners[..self.bounds[2]].split_at(self.bounds[1]);
        let (first, last) = (chain[0], chain[chain.len() - 1]);
        // A part may give up its one tetrahedron here only if that leaves a dent in it.
        let is_dent = |region: Region| {
            [first, last].iter().any(|end| !complex.vertex(end.vertex).is_frozen)
                && complex.around_edge(first, last).iter().all(|local| local.region == region)
        };
        let is_on_a_wall = || {
            [bottom, first, last]
                .iter()
                .fold(WallSet::ALL, |walls, &corner| walls & complex.shared_walls(top, corner))
                != WallSet::NONE
        };
        may_join(complex, first, last)
            && match other {
                _ if self.is_ring => true,
                [] => chain.len() > 2 && is_on_a_wall(),
                _ => {
                    other[0] == last
                        && other[other.len() - 1] == first
                        && self.iter().all(|(chain, region)| chain.len() > 2 || is_dent(region))
                }
            }
    }
}

/// Adds the best triangulation of a chain, joined to both ends of the edge, if its worst
/// distortion is below `limit` (Klincsek's dynamic programme).
fn fill_chain<const N: usize>(
    complex: &Complex<N>,
    [top, bottom]: [Corner; 2],
    chain: &[Corner],
    region: Region,
    limit: f64,
    fresh: &mut Fresh<N>,
) -> bool {
    let pair = |a: usize, b: usize, c: usize| {
        [simplex([top, chain[a], chain[b], chain[c]]), simplex([bottom, chain[c], chain[b], chain[a]])]
    };
    let (origin, mut points) = (complex.position(top), [Vec3::zeros(); LONGEST_RING + 1]);
    points.iter_mut().zip(chain).for_each(|(point, &corner)| *point = complex.position(corner) - origin);
    let far = complex.position(bottom) - origin;
    let (mut best, limit) = ([[(0.0_f32, 0_u8); LONGEST_RING + 1]; LONGEST_RING + 1], limit.min(1e30) as f32);
    for span in 2..chain.len() {
        for (a, c) in (0..chain.len() - span).map(|a| (a, a + span)) {
            best[a][c] = (limit, 0);
            if !may_join(complex, chain[a], chain[c]) {
                continue;
            }
            for b in a + 1..c {
                let below = best[a][b].0.max(best[b][c].0);
                if below < best[a][c].0 {
                    let worst = below.max(worse_of_pair([points[a], points[b], points[c]], far) as f32);
                    if worst < best[a][c].0 {
                        best[a][c] = (worst, b as u8);
                    }
                }
            }
        }
    }
    if best[0][chain.len() - 1].0 >= limit {
        return false;
    }
    let mut open = SmallVec::<[(usize, usize); 8]>::from_slice(&[(0, chain.len() - 1)]);
    while let Some((a, c)) = open.pop() {
        if c > a + 1 {
            let b = usize::from(best[a][c].1);
            fresh.extend(pair(a, b, c).map(|corners| (corners, region)));
            open.extend([(a, b), (b, c)]);
        }
    }
    true
}

/// The larger distortion of the two tetrahedra on a triangle, whose tips are at the origin and at `far`.
#[inline]
fn worse_of_pair([a, b, c]: [Vec3; 3], far: Vec3) -> f64 {
    let (normal, rim) =
        ((b - a).cross(&(c - a)), (b - a).norm_squared() + (c - a).norm_squared() + (c - b).norm_squared());
    let squares =
        |tip: Vec3| rim + (a - tip).norm_squared() + (b - tip).norm_squared() + (c - tip).norm_squared();
    distortion_of::<4>(squares(Vec3::zeros()), normal.dot(&a))
        .max(distortion_of::<4>(squares(far), normal.dot(&(far - a))))
}

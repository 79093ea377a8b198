//! Reconnects vertices without moving them. Each flip lowers the worst distortion that it touches.
//!
//! A new simplex has only corners that its part already had, so no boundary strays further.

use smallvec::SmallVec;

use super::complex::{Complex, Local, Region};
use super::corner::Corner;
use crate::base::SimplexId;
use crate::geometry::WallSet;

/// Edges with more simplices around them are left alone.
const LONGEST_RING: usize = 9;
/// A smaller gain could be undone by rounding, for ever.
const GAIN: f64 = 0.98;

type Fresh<const N: usize> = SmallVec<[([Corner; N], Region); 16]>;

fn simplex<const N: usize>(corners: [Corner; 4]) -> [Corner; N] {
    std::array::from_fn(|at| corners[at])
}

/// Tries to be rid of one simplex, by any flip.
pub fn flip<const N: usize>(complex: &mut Complex<N>, id: SimplexId) -> bool {
    let Some(&own) = complex.simplex(id) else { return false };
    let corners = own.corners;
    (0..N).any(|left_out| flip_side(complex, id, &corners, left_out))
        || N == 4 && (1..N).any(|a| (0..a).any(|b| remove_edge(complex, corners[a], corners[b])))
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
    let Some(across) = complex.around_edge(corners[(apex + 1) % N], corners[(apex + 2) % N]).find(is_across)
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
    let limit = GAIN * complex.distortion(corners).max(complex.distortion(&across.corners));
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
    // Each tetrahedron is (top, bottom, a, b), and so one link from a to b of a ring.
    let mut links = SmallVec::<[(Corner, Corner, Local<N>); LONGEST_RING + 1]>::new();
    for local in complex.around_edge(top, bottom).take(LONGEST_RING + 1) {
        let place = local.place_of(bottom).unwrap_or(1);
        links.push((local.corners[place % 3 + 1], local.corners[(place + 1) % 3 + 1], local));
    }
    let follows = |a: &(Corner, Corner, Local<N>), b: &(Corner, Corner, Local<N>)| {
        a.1 == b.0 && a.2.region == b.2.region
    };
    let starts: SmallVec<[usize; 4]> =
        (0..links.len()).filter(|&at| !links.iter().any(|before| follows(before, &links[at]))).collect();
    if links.len() > LONGEST_RING || starts.len() > 2 {
        return false;
    }
    let chain_from = |start: usize| {
        let mut chain = SmallVec::<[Corner; LONGEST_RING + 1]>::from_slice(&[links[start].0]);
        let mut link = Some(&links[start]);
        while let Some(current) = link.filter(|link| link.1 != chain[0] && chain.len() <= links.len()) {
            chain.push(current.1);
            link = links.iter().find(|next| follows(current, next));
        }
        (chain, links[start].2.region)
    };
    let chains: SmallVec<[_; 2]> = if starts.is_empty() {
        [chain_from(0)].into_iter().collect()
    } else {
        starts.iter().map(|&start| chain_from(start)).collect()
    };
    let (first, last) = (chains[0].0[0], chains[0].0[chains[0].0.len() - 1]);
    let is_allowed = match &chains[..] {
        _ if starts.is_empty() => true,
        [(chain, _)] => {
            chain.len() > 2
                && [bottom, first, last]
                    .iter()
                    .fold(WallSet::ALL, |walls, &corner| walls & complex.shared_walls(top, corner))
                    != WallSet::NONE
        }
        [_, (other, _)] if other[0] == last && other[other.len() - 1] == first => {
            // A part may give up its one tetrahedron here only if that leaves a dent in it.
            let is_dent =
                |region: Region| complex.around_edge(first, last).all(|local| local.region == region);
            chains.iter().all(|(chain, region)| chain.len() > 2 || is_dent(*region))
        }
        _ => false,
    };
    if !is_allowed || !may_join(complex, first, last) {
        return false;
    }
    let limit = GAIN * links.iter().map(|link| complex.distortion(&link.2.corners)).fold(0.0, f64::max);
    let mut fresh = Fresh::new();
    chains.iter().all(|(chain, region)| fill_chain(complex, [top, bottom], chain, *region, limit, &mut fresh))
        && replace(complex, links.iter().map(|link| link.2.id), fresh)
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
    let mut best = [[(0.0, 0); LONGEST_RING + 1]; LONGEST_RING + 1];
    for span in 2..chain.len() {
        for (a, c) in (0..chain.len() - span).map(|a| (a, a + span)) {
            best[a][c] = (limit, 0);
            for b in (a + 1..c).filter(|_| may_join(complex, chain[a], chain[c])) {
                let mut worst = f64::max(best[a][b].0, best[b][c].0);
                for corners in pair(a, b, c) {
                    if worst < best[a][c].0 {
                        worst = worst.max(complex.distortion(&corners));
                    }
                }
                if worst < best[a][c].0 {
                    best[a][c] = (worst, b);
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
            let b = best[a][c].1;
            fresh.extend(pair(a, b, c).map(|corners| (corners, region)));
            open.extend([(a, b), (b, c)]);
        }
    }
    true
}

//! Merges the two ends of an edge.

use smallvec::SmallVec;

use super::boundaries::stray_of_vertex;
use super::complex::{Complex, Local};
use super::corner::{Corner, Periods};
use super::distortion::{determinant, factorial};
use super::star::{Hold, ON_PLANE, Star};
use crate::base::{GrainId, VertexId};
use crate::geometry::Vec3;

/// The volume that a collapse may move across a curved boundary is the stray that it is allowed, times
/// so many squared edge lengths: in 2D, and in 3D.
const SWEPT_AREA: [f64; 2] = [1.2, 0.8];

/// What a collapse may cost.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// How far the merged vertex may stray, in edge lengths, unless an end already had.
    pub stray: f64,
    /// The distortion that is always acceptable.
    pub distortion: f64,
    /// Above that, the worst distortion must fall to this share of what it was.
    pub improvement: f64,
    /// The longest new edge, in edge lengths.
    pub length: f64,
    /// If set, the merged vertex is also moved to a better place.
    pub hold: Option<Hold>,
}

/// Collapses an edge if the allowance covers it. Returns the vertex that is left.
pub fn collapse<const N: usize>(
    complex: &mut Complex<N>,
    edge: [Corner; 2],
    allowance: &Allowance,
    star: &mut Star<N>,
) -> Option<VertexId> {
    let mut merger = Merger::new(complex, edge, allowance)?;
    merger.gather(complex, star)?;
    let (point, worst) = merger.best_place(complex, allowance, star)?;
    let worst_before = || {
        star.simplices.iter().chain(&merger.doomed).map(|local| complex.rating(local.id)).fold(0.0, f64::max)
    };
    let is_acceptable = (worst <= allowance.distortion || worst <= allowance.improvement * worst_before())
        && new_edges_are_short(complex, star, &point, allowance.length)
        && (merger.is_interior
            || merger.keeps_volumes(complex, star, point, allowance)
                && merger.keeps_grains_whole(complex, star));
    is_acceptable.then(|| merger.apply(complex, star, point))
}

/// Where the merged vertex may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leeway {
    /// Where the kept end is, since that is on more boundaries. Its own simplices then stay as they are.
    Kept,
    /// Anywhere on the edge, since both ends are on the same boundaries.
    Edge,
    /// That depends on how far it would stray.
    Unknown,
}

/// An edge that is to become one vertex. The simplices that change are in a [`Star`] around that.
struct Merger<const N: usize> {
    /// The end whose vertex lives on, which is at home, and the other.
    kept: Corner,
    gone: Corner,
    /// Whether the kept end could go to the other along all of its own walls.
    may_move: bool,
    leeway: Leeway,
    /// Whether the end that goes is within one region, so that no grain changes its shape.
    is_interior: bool,
    /// The simplices that have both ends.
    doomed: SmallVec<[Local<N>; 12]>,
}

impl<const N: usize> Merger<N> {
    fn new(complex: &Complex<N>, edge: [Corner; 2], allowance: &Allowance) -> Option<Self> {
        let shared = complex.shared_walls(edge[0], edge[1]);
        let may_leave = edge.map(|end| complex.vertex(end.vertex).walls == shared);
        if may_leave == [false; 2] || edge.iter().any(|end| complex.vertex(end.vertex).is_frozen) {
            return None;
        }
        let regions = [complex.regions_at(edge[0]), complex.regions_at(edge[1])];
        let is_free = [0, 1]
            .map(|end| may_leave[end] && regions[end].iter().all(|region| regions[1 - end].contains(region)));
        let gone = usize::from(!is_free[0] && (is_free[1] || !may_leave[0]));
        let leeway = match is_free {
            _ if allowance.hold.is_some() => Leeway::Unknown,
            [true, true] => Leeway::Edge,
            [false, false] => Leeway::Unknown,
            _ => Leeway::Kept,
        };
        let (kept, is_interior) = (
            edge[1 - gone],
            regions[gone].len() == 1 && (leeway == Leeway::Kept || regions[1 - gone].len() == 1),
        );
        Some(Self {
            kept: Corner::home(kept.vertex),
            gone: edge[gone].seen_from(kept),
            may_move: may_leave[1 - gone],
            leeway,
            is_interior,
            doomed: SmallVec::new(),
        })
    }

    /// Sorts the simplices at the ends into those that go and those that change. `None` if there is
    /// no such edge, or if a simplex would get two images of one vertex.
    fn gather(&mut self, complex: &Complex<N>, star: &mut Star<N>) -> Option<()> {
        star.simplices.clear();
        for local in complex.around(self.gone) {
            match local.corners[1..].iter().find(|corner| corner.vertex == self.kept.vertex) {
                None => star.simplices.push(local),
                Some(&corner) if corner == self.kept => self.doomed.push(local),
                Some(_) => return None,
            }
        }
        if self.doomed.is_empty()
            || star.simplices.len() + complex.star(self.kept.vertex).len() == self.doomed.len()
        {
            return None;
        }
        if self.leeway != Leeway::Kept {
            star.simplices.extend(self.around_kept(complex));
        }
        let kept = complex.vertex(self.kept.vertex);
        star.prepare_sides(complex, kept.position, kept.size.min(complex.vertex(self.gone.vertex).size));
        Some(())
    }

    fn around_kept<'a>(&self, complex: &'a Complex<N>) -> impl Iterator<Item = Local<N>> + use<'a, N> {
        let gone = self.gone.vertex;
        complex
            .around(self.kept)
            .filter(move |local| local.corners[1..].iter().all(|corner| corner.vertex != gone))
    }

    /// How far the merged vertex may stray, if the best candidate strays by `least`.
    fn stray_limit(&self, complex: &Complex<N>, allowance: &Allowance, star: &Star<N>, least: f64) -> f64 {
        // Where one end can stay on every boundary, they are not bent for a small gain.
        if allowance.hold.is_none() && least <= ON_PLANE {
            return ON_PLANE;
        }
        if least <= allowance.stray {
            return allowance.stray;
        }
        let [first, second] = [self.kept, self.gone]
            .map(|end| stray_of_vertex(complex, star.boundaries, end.vertex) / star.size);
        allowance.stray.max(1.05 * first.max(second))
    }

    /// A valid place for the merged vertex, and the worst distortion there.
    fn best_place(
        &self,
        complex: &Complex<N>,
        allowance: &Allowance,
        star: &mut Star<N>,
    ) -> Option<(Vec3, f64)> {
        let far = star.local(complex.position(self.gone));
        let places = [Vec3::zeros(), far * 0.5, far]
            .into_iter()
            .take(if self.may_move && self.leeway != Leeway::Kept { 3 } else { 1 });
        let mut rated: SmallVec<[(Vec3, f64); 3]> =
            places.map(|point| (point, star.distortions(&point).1)).collect();
        rated.sort_by(|a, b| a.1.total_cmp(&b.1));
        if self.leeway != Leeway::Unknown || rated[0].1.is_infinite() {
            return Some(rated[0]).filter(|place| place.1.is_finite());
        }
        star.prepare_fences(complex, far.norm() + 0.5);
        let strays: SmallVec<[f64; 3]> =
            rated.iter().map(|place| star.true_stray(complex, &place.0)).collect();
        let limit =
            self.stray_limit(complex, allowance, star, strays.iter().copied().fold(f64::INFINITY, f64::min));
        let best = Some(rated[strays.iter().position(|&stray| stray <= limit)?])
            .filter(|place| place.1.is_finite())?;
        let Some(hold) = allowance.hold else { return Some(best) };
        let better =
            star.optimise(best.0, complex.domain.freedom(complex.vertex(self.kept.vertex).walls), hold, 6);
        Some(if star.true_stray(complex, &better) <= limit {
            (better, star.distortions(&better).1)
        } else {
            best
        })
    }

    /// A vertex on a curved boundary says nothing of how far that is from the facets, so the volume that changes hands is limited too.
    fn keeps_volumes(
        &self,
        complex: &Complex<N>,
        star: &Star<N>,
        point: Vec3,
        allowance: &Allowance,
    ) -> bool {
        if !star.boundaries.is_curved() {
            return true;
        }
        let mut gains = SmallVec::<[(GrainId, f64); 8]>::new();
        let mut add = |local: &Local<N>, gain: f64| {
            let grain = complex.grain(local.region.part);
            match gains.iter_mut().find(|entry| entry.0 == grain) {
                Some(entry) => entry.1 += gain,
                None => gains.push((grain, gain)),
            }
        };
        let before =
            star.determinants(Vec3::zeros()).zip(star.determinants(star.local(complex.position(self.gone))));
        for ((local, after), (at_kept, at_gone)) in star.determinants(point).zip(before) {
            add(local, after - if local.corners[0] == self.kept { at_kept.1 } else { at_gone.1 });
        }
        self.doomed.iter().for_each(|local| {
            add(local, -determinant(&complex.points(&local.corners)) / star.size.powi(N as i32 - 1))
        });
        gains.iter().all(|(_, gain)| gain.abs() <= SWEPT_AREA[N - 3] * allowance.stray * factorial(N))
    }

    /// Whether every grain at the edge would meet the merged vertex in one piece, with no pinch
    /// and no hole. Then no grain vanishes or splits.
    fn keeps_grains_whole(&self, complex: &Complex<N>, star: &Star<N>) -> bool {
        let body = |local: &Local<N>| {
            let part = &complex.parts[local.region.part];
            (part.grain, part.periods.map(|periods| local.region.frame - periods))
        };
        let unchanged =
            self.around_kept(complex).take(if self.leeway == Leeway::Kept { usize::MAX } else { 0 });
        let left: SmallVec<[_; 64]> = star
            .simplices
            .iter()
            .copied()
            .chain(unchanged)
            .map(|local| (body(&local), local.corners))
            .collect();
        // A grain with no simplex on the edge and only one of its ends keeps its shape there.
        let mut bodies = SmallVec::<[(GrainId, Option<Periods>); 8]>::new();
        for found in self.doomed.iter().chain(&star.simplices).map(body) {
            if !bodies.contains(&found) {
                bodies.push(found);
            }
        }
        left.iter().all(|entry| [entry.0] == bodies[..]) && !left.is_empty()
            || bodies
                .iter()
                .all(|wanted| is_disc(left.iter().filter(|entry| entry.0 == *wanted).map(|entry| &entry.1)))
    }

    fn apply(&self, complex: &mut Complex<N>, star: &Star<N>, point: Vec3) -> VertexId {
        let gone = *complex.vertex(self.gone.vertex);
        let merged = &mut complex.vertices[self.kept.vertex];
        (merged.position, merged.size, merged.finest) =
            (star.global(point), star.size, merged.finest.min(gone.finest));
        (merged.yielded, merged.age) = (merged.yielded.max(gone.yielded), merged.age.min(gone.age));
        self.doomed.iter().for_each(|local| complex.remove(local.id));
        for local in &star.simplices {
            if local.corners[0] == self.kept {
                complex.rate(local.id)
            } else {
                complex.replace_first(local, self.kept)
            }
        }
        star.simplices
            .iter()
            .chain(&self.doomed)
            .flat_map(|local| &local.corners)
            .for_each(|corner| complex.vertices[corner.vertex].is_stirred = true);
        self.kept.vertex
    }
}

/// No edge may end up both too long and much longer than it was.
fn new_edges_are_short<const N: usize>(
    complex: &Complex<N>,
    star: &Star<N>,
    point: &Vec3,
    length: f64,
) -> bool {
    let centre = star.global(*point);
    let is_short = |local: &Local<N>, end: Corner| {
        let (position, wanted) =
            (complex.position(end), 0.5 * length * (star.size + complex.vertex(end.vertex).size));
        let square = (position - centre).norm_squared();
        square <= wanted * wanted
            || square <= 1.3 * (position - complex.position(local.corners[0])).norm_squared()
    };
    star.simplices.iter().all(|local| local.corners[1..].iter().all(|&end| is_short(local, end)))
        && star.keeps_edges_short(complex, point)
}

/// Whether the far sides of some simplices around a vertex form a disc: in 2D, an arc.
fn is_disc<'a, const N: usize>(simplices: impl Iterator<Item = &'a [Corner; N]>) -> bool {
    // For each far corner, a bit for each of the simplices that it is in.
    let (mut corners, mut sides) =
        (SmallVec::<[(Corner, u128); 32]>::new(), SmallVec::<[[u8; 3]; 64]>::new());
    for own in simplices {
        let Some(bit) = 1_u128.checked_shl(sides.len() as u32).filter(|_| corners.len() < 250) else {
            return false;
        };
        let mut places = [0; 3];
        for (place, &corner) in places.iter_mut().zip(&own[1..]) {
            let found = corners.iter().position(|other| other.0 == corner).unwrap_or(corners.len());
            if found == corners.len() {
                corners.push((corner, 0));
            }
            corners[found].1 |= bit;
            *place = found as u8;
        }
        sides.push(places);
    }
    let (mut reached, mut open, mut rims) = (1_u128, u128::from(!sides.is_empty()), 0);
    while open != 0 {
        let (side, own) = (
            sides[open.trailing_zeros() as usize].map(|place| corners[usize::from(place)].1),
            open & open.wrapping_neg(),
        );
        open ^= own;
        for at in 0..N - 1 {
            let beside = if N == 3 { side[at] } else { side[at] & side[(at + 1) % 3] };
            rims += usize::from(beside == own);
            (open, reached) = (open | beside & !reached, reached | beside);
        }
    }
    // Euler's formula: vertices - edges + faces is 1 for a disc.
    let is_open =
        if N == 3 { rims == 2 } else { 2 * (corners.len() + sides.len()) == 3 * sides.len() + rims + 2 };
    reached.trailing_ones() as usize == sides.len() && is_open
}

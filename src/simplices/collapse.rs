//! Merges the two ends of an edge.

use smallvec::SmallVec;

use super::boundaries::stray_of_vertex;
use super::complex::{Complex, Local, Vertex};
use super::corner::{Corner, Periods};
use super::star::{Hold, ON_PLANE, Star};
use crate::base::{GrainId, VertexId};
use crate::geometry::Vec3;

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

/// Collapses the edge from `vertex` to `other` if the allowance covers it.
pub fn collapse<const N: usize>(
    complex: &mut Complex<N>,
    vertex: VertexId,
    other: Corner,
    allowance: &Allowance,
    star: &mut Star<N>,
) -> bool {
    let mut merger = Merger::new(complex, vertex, other);
    if merger.may_leave == [false; 2] || !merger.gather(complex, star) {
        return false;
    }
    let Some((point, worst)) = merger.best_place(complex, allowance, star) else { return false };
    let is_acceptable = (worst <= allowance.distortion
        || worst <= allowance.improvement * merger.worst_before(complex, star))
        && new_edges_are_short(complex, star, &point, allowance.length)
        && keeps_grains_whole(complex, &star.simplices, &merger.doomed);
    if is_acceptable {
        merger.apply(complex, star, point);
    }
    is_acceptable
}

/// An edge that is to become one vertex. The simplices that stay are in a [`Star`] around that.
struct Merger<const N: usize> {
    ends: [Corner; 2],
    /// An end may go to the other only along all of its own walls.
    may_leave: [bool; 2],
    /// The simplices that have both ends.
    doomed: SmallVec<[Local<N>; 12]>,
}

impl<const N: usize> Merger<N> {
    fn new(complex: &Complex<N>, vertex: VertexId, other: Corner) -> Self {
        let ends = [Corner::home(vertex), other];
        let shared = complex.shared_walls(ends[0], ends[1]);
        Self {
            ends,
            may_leave: ends.map(|end| complex.vertex(end.vertex).walls == shared),
            doomed: SmallVec::new(),
        }
    }

    /// The end whose vertex lives on.
    fn kept(&self) -> Corner {
        self.ends[usize::from(self.may_leave[0])]
    }

    fn vertices<'a>(&self, complex: &'a Complex<N>) -> [&'a Vertex; 2] {
        self.ends.map(|end| complex.vertex(end.vertex))
    }

    /// Sorts the simplices at the ends into those that go and those that stay. Returns false if
    /// there is no such edge, or if a simplex would get two images of one vertex.
    fn gather(&mut self, complex: &Complex<N>, star: &mut Star<N>) -> bool {
        let [first, second] = self.ends;
        star.simplices.clear();
        for (end, far) in [(first, second), (second, first)] {
            for local in complex.around(end) {
                match local.corners[1..].iter().find(|corner| corner.vertex == far.vertex) {
                    None => star.simplices.push(local),
                    Some(&corner) if corner != far => return false,
                    Some(_) if end == first => self.doomed.push(local),
                    Some(_) => {}
                }
            }
        }
        if self.doomed.is_empty() || star.simplices.is_empty() {
            return false;
        }
        let [a, b] = self.vertices(complex);
        star.prepare(complex, complex.position(self.kept()), a.size.min(b.size));
        true
    }

    /// The ends and the middle, as far as the walls allow them, each with how far it strays.
    fn candidates(&self, complex: &Complex<N>, star: &Star<N>) -> SmallVec<[(Vec3, f64); 3]> {
        let [first, second] = self.ends.map(|end| star.local(complex.position(end)));
        let places = [
            (first, self.may_leave[1]),
            (second, self.may_leave[0]),
            ((first + second) * 0.5, self.may_leave == [true; 2]),
        ];
        let allowed = places.into_iter().filter(|&(_, is_allowed)| is_allowed);
        allowed.map(|(point, _)| (point, star.true_stray(complex, &point))).collect()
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
        let [first, second] =
            self.ends.map(|end| stray_of_vertex(complex, star.boundaries, end.vertex) / star.size);
        allowance.stray.max(1.05 * first.max(second))
    }

    /// A valid place for the merged vertex, and the worst distortion there.
    fn best_place(&self, complex: &Complex<N>, allowance: &Allowance, star: &Star<N>) -> Option<(Vec3, f64)> {
        let candidates = self.candidates(complex, star);
        let least = candidates.iter().map(|&(_, stray)| stray).fold(f64::INFINITY, f64::min);
        let limit = self.stray_limit(complex, allowance, star, least);
        let rated = |point: Vec3| (point, star.distortions(&point).1);
        let near = candidates.iter().filter(|&&(_, stray)| stray <= limit).map(|&(point, _)| rated(point));
        let best = near.filter(|(_, worst)| worst.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let Some(hold) = allowance.hold else { return Some(best) };
        let [a, b] = self.vertices(complex);
        let better = star.optimise(best.0, complex.domain.freedom(a.walls | b.walls), hold, 6);
        Some(if star.true_stray(complex, &better) <= limit { rated(better) } else { best })
    }

    fn worst_before(&self, complex: &Complex<N>, star: &Star<N>) -> f64 {
        let all = star.simplices.iter().chain(&self.doomed);
        all.map(|local| complex.distortion(&local.corners)).fold(0.0, f64::max)
    }

    fn apply(&self, complex: &mut Complex<N>, star: &mut Star<N>, point: Vec3) {
        let ([a, b], kept) = (self.vertices(complex), self.kept());
        let (yielded, finest) = (a.yielded.max(b.yielded), a.finest.min(b.finest));
        star.simplices.iter().chain(&self.doomed).for_each(|local| complex.remove(local.id));
        let merged = &mut complex.vertices[kept.vertex];
        merged.position += point * star.size;
        (merged.size, merged.yielded, merged.finest) = (star.size, yielded, finest);
        for local in &mut star.simplices {
            local.corners[0] = kept;
            complex.insert(local.corners, local.region);
        }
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

/// Whether every grain at the edge would meet the merged vertex in one piece, with no pinch
/// and no hole. Then no grain vanishes or splits.
fn keeps_grains_whole<const N: usize>(complex: &Complex<N>, kept: &[Local<N>], doomed: &[Local<N>]) -> bool {
    let body = |local: &Local<N>| {
        let part = &complex.parts[local.region.part];
        (part.grain, part.periods.map(|periods| local.region.frame - periods))
    };
    let mut bodies = SmallVec::<[(GrainId, Option<Periods>); 8]>::new();
    for found in kept.iter().chain(doomed).map(body) {
        if !bodies.contains(&found) {
            bodies.push(found);
        }
    }
    bodies.len() == 1
        || bodies.iter().all(|&wanted| is_disc(kept.iter().filter(|local| body(local) == wanted)))
}

/// Whether the far sides of some simplices around a vertex form a disc: in 2D, an arc.
fn is_disc<'a, const N: usize>(simplices: impl Iterator<Item = &'a Local<N>>) -> bool {
    let (mut corners, mut sides) = (SmallVec::<[Corner; 32]>::new(), SmallVec::<[u128; 64]>::new());
    for local in simplices {
        let mut bits = 0;
        for corner in &local.corners[1..] {
            let place = corners.iter().position(|other| other == corner).unwrap_or(corners.len());
            if place == corners.len() {
                corners.push(*corner);
            }
            let Some(bit) = 1_u128.checked_shl(place as u32) else { return false };
            bits |= bit;
        }
        sides.push(bits);
    }
    // Reorders the sides so that the first `reached` are those joined to the first of all.
    let (mut reached, mut joints) = (1, 0);
    for at in 0..sides.len() {
        if at == reached {
            return false;
        }
        for other in at + 1..sides.len() {
            if (sides[at] & sides[other]).count_ones() as usize >= N - 2 {
                joints += 1;
                if other >= reached {
                    sides.swap(other, reached);
                    reached += 1;
                }
            }
        }
    }
    // Euler's formula: vertices - edges + faces is 1 for a disc.
    let edges = if N == 3 { 2 * sides.len() } else { 3 * sides.len() - joints };
    !sides.is_empty() && corners.len() + sides.len() == edges + 1
}

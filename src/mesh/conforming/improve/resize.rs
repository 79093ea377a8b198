//! Removes small features, and brings the edges to their size: sweeps of splits, collapses, flips and smoothing.
//!
//! Only stirred vertices are looked at, and each only until it is of age. So the work ends, and a
//! vertex that was frozen in one round catches up in the next.

use super::smooth::{Standard, relative_to_median};
use crate::base::{Result, VertexId};
use crate::mesh::conforming::plan::size_within;
use crate::simplices::{
    Allowance, Complex, Corner, Simplex, Simplices, Star, at_quality, collapse, flip, in_patches, split,
};

/// Edges are kept between these multiples of the size.
const SHORT: f64 = 0.62;
pub const LONG: f64 = 1.45;
/// The shortest edges go first, and before any is split.
const RUNGS: [f64; 3] = [0.02, 0.15, 0.35];
/// A collapse may always leave simplices of this mean ratio; flips and smoothing then mend them.
const TOLERABLE: f64 = 0.35;
/// How far a boundary may move to remove a short edge, in edge lengths.
const STRAY_FOR_SIZE: f64 = 0.12;
/// An edge is split or collapsed only while one end is younger than this.
const GROWN: u8 = 4;
pub const OF_AGE: u8 = 6;
const MOST_ROUNDS: usize = 200;

/// An edge, from its lower vertex at home, and its length over that wanted.
type MeasuredEdge = (f32, [Corner; 2]);

pub fn resize<const N: usize>(mesh: &mut Simplices<N>, standard: &Standard) -> Result<()> {
    // Boundaries give way only to simplices that flips and smoothing will hardly mend.
    let standard = &Standard { goal: standard.goal.max(at_quality(TOLERABLE)), ..*standard };
    for round in 0..MOST_ROUNDS {
        let work = |complex: &mut Complex<N>| {
            let mut resizer = Resizer { complex, star: standard.star(), standard };
            if round == 0 {
                resizer.thin_out();
            }
            resizer.settle()
        };
        if !in_patches(mesh, round, 1, work)? {
            break;
        }
    }
    Ok(())
}

struct Resizer<'a, const N: usize> {
    complex: &'a mut Complex<N>,
    star: Star<'a, N>,
    standard: &'a Standard<'a>,
}

impl<const N: usize> Resizer<'_, N> {
    /// Before any split, since the middles of the needles around a small feature would crowd one another.
    fn thin_out(&mut self) {
        let mut short = self.odd_edges().0;
        for limit in RUNGS.map(|rung| rung * self.standard.detail).into_iter().chain([SHORT]) {
            self.collapse_below(limit, &mut short);
        }
        self.flip_poor_simplices();
    }

    fn settle(&mut self) -> Result<()> {
        let mut growths = 0;
        // Growth must pause, or the frozen edges would be left far behind.
        for _ in 0..OF_AGE {
            self.standard.cancellation.check()?;
            let (mut short, mut long) = self.odd_edges();
            for limit in RUNGS {
                self.collapse_below(limit * self.standard.detail, &mut short);
            }
            long.retain(|entry| entry.1.iter().all(|end| !self.complex.star(end.vertex).is_empty()));
            growths += usize::from(self.split_all(long, &mut short) * 100 > self.complex.vertices.len());
            self.collapse_below(SHORT, &mut short);
            self.flip_poor_simplices();
            if !self.smooth_stirred() || growths == 2 {
                break;
            }
        }
        Ok(())
    }

    fn measured(&self, [a, b]: [Corner; 2]) -> MeasuredEdge {
        let [low, high] = if a.vertex < b.vertex { [a, b] } else { [b, a] };
        (self.complex.relative_length(a, b) as f32, [Corner::home(low.vertex), high.seen_from(low)])
    }

    /// The short edges and the long ones that have a stirred end, some of them several times.
    fn odd_edges(&self) -> (Vec<MeasuredEdge>, Vec<MeasuredEdge>) {
        let (complex, mut short, mut long) = (&*self.complex, Vec::new(), Vec::new());
        let is_limited = complex.longest_edge.is_finite();
        let are_due: Vec<bool> = complex
            .vertices
            .iter()
            .map(|vertex| vertex.is_stirred && (vertex.age < GROWN || is_limited))
            .collect();
        for simplex in
            complex.simplices().filter(|simplex| simplex.corners.iter().any(|corner| are_due[corner.vertex]))
        {
            let points = complex.points(&simplex.corners);
            for &[a, b] in Simplex::<N>::edges() {
                let edge = [simplex.corners[a], simplex.corners[b]];
                let (square, size) = (
                    (points[a] - points[b]).norm_squared(),
                    0.5 * (complex.vertex(edge[0].vertex).size + complex.vertex(edge[1].vertex).size),
                );
                let (is_short, is_long) = (
                    square < (SHORT * size).powi(2),
                    square > (LONG * size).min(complex.longest_edge).powi(2),
                );
                if (is_short || is_long)
                    && (are_due[edge[0].vertex] || are_due[edge[1].vertex])
                    && self.is_first_around(simplex, [a, b])
                {
                    if is_long { &mut long } else { &mut short }.push(self.measured(edge));
                }
            }
        }
        (short, long)
    }

    /// Whether the next two corners around an edge are in rising order, with the edge from its lower vertex. That
    /// halves the copies of an edge inside the mesh, and leaves at least one. An edge on a wall need not have one.
    #[inline]
    fn is_first_around(&self, simplex: &Simplex<N>, [a, b]: [usize; 2]) -> bool {
        let vertex = |at: usize| simplex.corners[at].vertex;
        let mut others = (0..N).filter(|&at| at != a && at != b);
        let (Some(c), Some(d)) = (others.next(), others.next()) else { return true };
        ((vertex(a) < vertex(b)) == (vertex(c) < vertex(d))) == ((a + b) % 2 == 1)
            || !self.complex.vertex(vertex(a)).walls.is_empty()
    }

    /// Takes the edges below a length out of a list, each once: from the shortest up, within runs of nearby ones.
    fn take_in_order(edges: &mut Vec<MeasuredEdge>, limit: f32) -> Vec<MeasuredEdge> {
        let mut taken: Vec<MeasuredEdge> = edges.extract_if(.., |edge| edge.0 < limit).collect();
        taken.sort_unstable_by_key(|(_, [low, high])| {
            ((low.vertex.index() as u64) << 32 | high.vertex.index() as u64, high.periods)
        });
        taken.dedup_by_key(|edge| edge.1);
        taken.chunks_mut(1024).for_each(|run| run.sort_by(|a, b| a.0.total_cmp(&b.0)));
        taken
    }

    fn add_short_edges_at(&self, vertex: VertexId, short: &mut Vec<MeasuredEdge>) {
        let (own, first) = (self.complex.vertex(vertex), short.len());
        for local in self.complex.around(Corner::home(vertex)) {
            for &end in &local.corners[1..] {
                let size = 0.5 * SHORT * (own.size + self.complex.vertex(end.vertex).size);
                if (self.complex.position(end) - own.position).norm_squared() < size * size
                    && short[first..]
                        .iter()
                        .all(|known| known.1.iter().all(|other| other.vertex != end.vertex))
                {
                    short.push(self.measured([local.corners[0], end]));
                }
            }
        }
    }

    /// Keeps a vertex from coming of age before its new surroundings are smooth.
    fn rejuvenate_around(&mut self, vertex: VertexId, age: u8) {
        for at in 0..self.complex.star(vertex).len() {
            for corner in self.complex.list[self.complex.star(vertex)[at]].corners {
                let own = &mut self.complex.vertices[corner.vertex].age;
                *own = age.min(*own);
            }
        }
    }

    /// Returns how many edges were far too long.
    fn split_all(&mut self, mut long: Vec<MeasuredEdge>, short: &mut Vec<MeasuredEdge>) -> usize {
        let mut growth = 0;
        for (_, edge) in Self::take_in_order(&mut long, f32::INFINITY).into_iter().rev() {
            let (relative, length) = (
                self.complex.relative_length(edge[0], edge[1]),
                (self.complex.position(edge[0]) - self.complex.position(edge[1])).norm(),
            );
            let is_far_too_long = relative > 1.8 * LONG || length > self.complex.longest_edge;
            let is_young = edge.iter().any(|end| self.complex.vertex(end.vertex).age < GROWN);
            if let Some(middle) = (is_far_too_long || is_young && relative > LONG)
                .then(|| split(self.complex, edge, 0.5))
                .flatten()
            {
                self.rejuvenate_around(middle.vertex, OF_AGE - 2);
                self.add_short_edges_at(middle.vertex, short);
                if is_far_too_long {
                    self.complex.vertices[middle.vertex].age = 0;
                    growth += 1;
                }
            }
        }
        growth
    }

    fn collapse_below(&mut self, limit: f64, short: &mut Vec<MeasuredEdge>) {
        // Each collapse may leave new short edges.
        while let edges @ [_, ..] = &Self::take_in_order(short, limit as f32)[..] {
            for &(_, edge) in edges {
                let (ends, length) = (
                    edge.map(|end| self.complex.vertex(end.vertex)),
                    self.complex.relative_length(edge[0], edge[1]),
                );
                if edge.iter().any(|end| self.complex.star(end.vertex).is_empty())
                    || length >= limit
                    || ends.iter().all(|end| end.age >= GROWN)
                {
                    continue;
                }
                // A short edge must go even if a long one nearby is the worst for now.
                let improvement = if length < 0.2 { 8.0 } else { 1.0 };
                let allowance = Allowance {
                    stray: STRAY_FOR_SIZE * self.standard.detail,
                    distortion: at_quality(TOLERABLE),
                    improvement,
                    length: LONG,
                    hold: None,
                };
                if ends.iter().any(|end| end.is_frozen) {
                    edge.iter().for_each(|end| self.complex.vertices[end.vertex].is_stirred = true);
                } else if let Some(kept) = collapse(self.complex, edge, &allowance, &mut self.star) {
                    if self
                        .star
                        .simplices
                        .iter()
                        .any(|local| self.complex.vertex(local.corners[1].vertex).age > OF_AGE - 2)
                    {
                        self.rejuvenate_around(kept, OF_AGE - 2);
                    }
                    self.add_short_edges_at(kept, short);
                }
            }
        }
    }

    fn flip_poor_simplices(&mut self) {
        let poor = at_quality(if N == 3 { 0.9 } else { 0.75 }).max(relative_to_median(self.complex, 0.95));
        for id in self.complex.simplex_ids() {
            let is_due = |corner: &Corner| self.complex.vertex(corner.vertex).is_stirred;
            if self.complex.rating(id) > poor && self.complex.list[id].corners.iter().any(is_due) {
                flip(self.complex, id);
            }
        }
    }

    /// Returns whether there is more to do.
    fn smooth_stirred(&mut self) -> bool {
        for vertex in self.complex.vertex_ids() {
            let own = &mut self.complex.vertices[vertex];
            if own.is_frozen || !std::mem::take(&mut own.is_stirred) || own.age >= OF_AGE {
                continue;
            }
            own.age += 1;
            let (age, finest) = (own.age, own.finest);
            if self.complex.star(vertex).is_empty() {
                continue;
            }
            self.star.gather(self.complex, vertex);
            if age < GROWN {
                let size = size_within(self.complex, &self.star, finest);
                let own = &mut self.complex.vertices[vertex];
                own.is_stirred = (std::mem::replace(&mut own.size, size) / size - 1.0).abs() > 0.1;
            }
            self.standard.smooth(self.complex, &self.star, vertex, 1);
        }
        self.complex.vertices.iter_mut().for_each(|vertex| vertex.is_stirred &= vertex.age < OF_AGE);
        self.complex.vertices.iter().any(|vertex| vertex.is_stirred && !vertex.is_frozen)
    }
}

//! The order in which edges are split, collapsed and flipped, and vertices smoothed.

use super::sizing::update_sizes;
use super::volumes::restore_volumes;
use crate::base::{Cancellation, Result, SimplexId, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{
    Allowance, Boundaries, Complex, Corner, Hold, ON_PLANE, Star, at_quality, collapse, flip, split,
};

/// Edges are kept between these multiples of the size.
const SHORT: f64 = 0.62;
const LONG: f64 = 1.45;
const MAX_PASSES: usize = 40;
/// A collapse may always leave simplices of this mean ratio; flips and smoothing then mend them.
const TOLERABLE: f64 = 0.35;
/// How far a boundary may move, in edge lengths, to remove a short edge or a poor simplex.
const STRAY_FOR_SIZE: f64 = 0.12;
const STRAY_FOR_SHAPE: f64 = 0.3;
/// The first stiffness of a boundary. It halves every second round that a poor simplex survives.
const STIFFNESS: f64 = 1000.0;

pub struct Improver<'a, const N: usize> {
    complex: &'a mut Complex<N>,
    star: Star<'a, N>,
    cancellation: &'a Cancellation,
    neighbours: Vec<Corner>,
    /// See `Sizing::detail`.
    detail: f64,
    /// Simplices with more distortion are repaired, at some cost to the boundaries.
    goal: f64,
}

impl<'a, const N: usize> Improver<'a, N> {
    /// `goal` is the mean ratio that every simplex should have.
    pub fn new(
        complex: &'a mut Complex<N>,
        boundaries: &'a dyn Boundaries,
        cancellation: &'a Cancellation,
        detail: f64,
        goal: f64,
    ) -> Self {
        Self {
            complex,
            star: Star::new(boundaries),
            cancellation,
            neighbours: Vec::new(),
            detail,
            goal: at_quality(goal),
        }
    }

    /// The distortion of the simplex that has `share` of the median quality. In a box too thin
    /// for its elements all are flat, and only those that stand out can be helped.
    fn relative_to_median(&self, share: f64) -> f64 {
        let ids = self.complex.simplex_ids();
        let ids = ids.clone().step_by(1 + ids.len() / 1000);
        let mut sample: Vec<f64> =
            ids.map(|id| self.distortion(id)).filter(|&distortion| distortion > 0.0).collect();
        sample.sort_unstable_by(f64::total_cmp);
        sample.get(sample.len() / 2).map_or(1.0, |median| median * at_quality(share))
    }

    /// Removes small features, and brings the edges to their size.
    pub fn shape(&mut self) -> Result<()> {
        update_sizes(self.complex);
        for limit in [0.02, 0.15, 0.35] {
            self.collapse_short_edges(limit * self.detail)?;
        }
        self.flip_poor_simplices()?;
        for pass in 0..MAX_PASSES {
            let changes = self.split_long_edges(LONG);
            self.complex.compact();
            update_sizes(self.complex);
            self.collapse_short_edges(SHORT)?;
            self.flip_poor_simplices()?;
            self.smooth_stirred()?;
            if pass >= 2 && changes * 50 < self.complex.vertices.len() {
                break;
            }
        }
        while self.split_long_edges(f64::INFINITY) > 0 {}
        for _ in 0..2 {
            self.flip_poor_simplices()?;
            self.smooth_stirred()?;
        }
        Ok(())
    }

    /// Each edge once, with its relative length, if it passes the test.
    fn edges_where(&mut self, test: impl Fn(f64, f64) -> bool) -> Vec<(f64, VertexId, Corner)> {
        let mut edges = Vec::new();
        for vertex in self.complex.vertex_ids() {
            self.complex.neighbours(vertex, &mut self.neighbours);
            for &other in self.neighbours.iter().filter(|other| other.vertex > vertex) {
                let length = (self.complex.position(other) - self.complex.vertex(vertex).position).norm();
                let relative = self.complex.relative_length(Corner::home(vertex), other);
                if test(relative, length) {
                    edges.push((relative, vertex, other));
                }
            }
        }
        edges
    }

    /// Sorts by length within runs of nearby edges, which keeps the work in the cache.
    fn shortest_first(edges: &mut [(f64, VertexId, Corner)]) {
        edges.chunks_mut(4096).for_each(|run| run.sort_unstable_by(|a, b| a.0.total_cmp(&b.0)));
    }

    fn split_long_edges(&mut self, limit: f64) -> usize {
        let longest = self.complex.longest_edge;
        if limit.min(longest).is_infinite() {
            return 0;
        }
        let mut edges = self.edges_where(|relative, length| relative > limit || length > longest);
        Self::shortest_first(&mut edges);
        edges
            .iter()
            .rev()
            .filter_map(|&(_, vertex, other)| split(self.complex, vertex, other, 0.5, None, &mut self.star))
            .count()
    }

    fn collapse_short_edges(&mut self, limit: f64) -> Result<()> {
        let mut edges = self.edges_where(|relative, _| relative < limit);
        Self::shortest_first(&mut edges);
        for (_, vertex, other) in edges {
            self.cancellation.check()?;
            let length = self.complex.relative_length(Corner::home(vertex), other);
            let is_alive = |vertex: VertexId| !self.complex.vertex(vertex).simplices.is_empty();
            if length < limit && is_alive(vertex) && is_alive(other.vertex) {
                // A short edge must go even if a long one nearby is the worst for now.
                let improvement = if length < 0.2 { 8.0 } else { 1.0 };
                let allowance = Allowance {
                    stray: STRAY_FOR_SIZE * self.detail,
                    distortion: at_quality(TOLERABLE),
                    improvement,
                    length: LONG,
                    hold: None,
                };
                collapse(self.complex, vertex, other, &allowance, &mut self.star);
            }
        }
        Ok(())
    }

    fn distortion(&self, id: SimplexId) -> f64 {
        self.complex.simplex(id).map_or(0.0, |simplex| self.complex.distortion(&simplex.corners))
    }

    fn flip_poor_simplices(&mut self) -> Result<()> {
        let poor = at_quality(if N == 3 { 0.9 } else { 0.7 }).max(self.relative_to_median(0.95));
        for id in self.complex.simplex_ids() {
            if self.distortion(id) > poor {
                self.cancellation.check()?;
                flip(self.complex, id);
            }
        }
        Ok(())
    }

    fn smooth_stirred(&mut self) -> Result<()> {
        for vertex in self.complex.vertex_ids() {
            if std::mem::take(&mut self.complex.vertices[vertex].is_stirred) {
                self.cancellation.check()?;
                self.smooth(vertex, 2);
            }
        }
        Ok(())
    }

    fn spring(&self, yielded: u8) -> Hold {
        Hold::Spring(STIFFNESS / (self.detail * self.detail * f64::from(1_u32 << yielded)))
    }

    /// A vertex slides within its boundaries unless it has a poor simplex, or has left them.
    pub(super) fn smooth(&mut self, vertex: VertexId, steps: usize) {
        self.star.gather(self.complex, vertex);
        let (star, own, start) = (&self.star, self.complex.vertex(vertex), Vec3::zeros());
        let is_loose = star.stray(&start) > ON_PLANE || star.distortions(&start).1 > self.goal;
        let point = star.optimise(
            start,
            self.complex.domain.freedom(own.walls),
            if is_loose { self.spring(own.yielded) } else { Hold::Rigid },
            steps,
        );
        if point == start || !star.keeps_edges_short(self.complex, &point) {
            return;
        }
        self.complex.vertices[vertex].position = star.global(point);
        if point.norm() > 0.02 {
            let around = star.simplices.iter().flat_map(|local| local.corners);
            around.for_each(|corner| self.complex.vertices[corner.vertex].is_stirred = true);
        }
    }

    /// Works on the simplices that miss the goal, with boundaries that give way more each round.
    pub fn repair(&mut self, rounds: usize) -> Result<()> {
        self.goal = self.goal.max(self.relative_to_median(0.72));
        let mut poor: Vec<SimplexId> =
            self.complex.simplex_ids().filter(|&id| self.distortion(id) > self.goal).collect();
        for round in 0..rounds {
            self.cancellation.check()?;
            let mut touched = Vec::new();
            for id in poor {
                if let Some(&simplex) = self.complex.simplex(id).filter(|_| self.distortion(id) > self.goal) {
                    touched.extend(simplex.corners.map(|corner| corner.vertex));
                    touched.extend(self.mend(id, simplex.corners, round));
                }
            }
            touched.sort_unstable();
            touched.dedup();
            touched.iter().for_each(|&vertex| self.smooth(vertex, 4));
            poor = touched
                .iter()
                .flat_map(|&vertex| &self.complex.vertex(vertex).simplices)
                .copied()
                .filter(|&id| self.distortion(id) > self.goal)
                .collect();
            poor.sort_unstable();
            poor.dedup();
        }
        Ok(())
    }

    pub fn restore_volumes(&mut self, targets: &[f64], tolerance: f64) -> Result<()> {
        restore_volumes(self.complex, self.star.boundaries, targets, tolerance, self.cancellation)
    }

    /// Tries a flip, then collapses, then splits. Returns the new vertex, if there is one.
    fn mend(&mut self, id: SimplexId, corners: [Corner; N], round: usize) -> Option<VertexId> {
        if flip(self.complex, id) {
            return None;
        }
        let yielded = (round / 2).min(5) as u8;
        for corner in corners {
            let vertex = &mut self.complex.vertices[corner.vertex];
            vertex.yielded = vertex.yielded.max(yielded);
        }
        let pairs = (1..N).flat_map(|a| (0..a).map(move |b| (corners[a], corners[b])));
        let mut edges: Vec<_> =
            pairs.map(|(a, b)| (self.complex.relative_length(a, b), a.vertex, b.seen_from(a))).collect();
        Self::shortest_first(&mut edges);
        let (hold, stray) = (self.spring(yielded), STRAY_FOR_SHAPE * self.detail);
        let allowance =
            Allowance { stray, distortion: 0.0, improvement: 0.9, length: 1.4 * LONG, hold: Some(hold) };
        if edges
            .iter()
            .any(|&(_, vertex, other)| collapse(self.complex, vertex, other, &allowance, &mut self.star))
            || round < 2
        {
            return None;
        }
        let mut long_enough = edges.iter().rev().filter(|edge| edge.0 > 0.5);
        long_enough.find_map(|&(_, vertex, other)| {
            split(self.complex, vertex, other, 0.5, Some((hold, stray)), &mut self.star)
        })
    }
}

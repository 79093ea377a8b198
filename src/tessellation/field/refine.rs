//! Halves edges until the vertices see every grain, and are as close as its boundaries need.
//!
//! An edge is halved only when it is the longest of all its simplices (Rivara, 1997), so a lattice
//! keeps its angles.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::grains::FieldProbe;
use crate::base::{GrainId, Result, SimplexId, VertexId};
use crate::geometry::{Nearby, Vec3, bounding_box};
use crate::simplices::{Complex, Corner, determinant, split};

/// An edge longer than so many times its size is halved: by the size of its grains, and by that of a
/// boundary that it crosses. The vertices are then somewhat fewer than the finished mesh has.
pub const LONG_IN_GRAINS: f64 = 2.3;
const LONG: f64 = 1.9;
/// How often the simplex around a witness may be split, before its grain is given up.
const MOST_SPLITS: usize = 400;

/// A mesh whose vertices have grains.
pub struct Labelled<'a, const N: usize> {
    pub complex: Complex<N>,
    pub sampler: FieldProbe<'a>,
    pub labels: Vec<GrainId>,
    /// The vertices that stand for the witnesses.
    pub anchors: Vec<VertexId>,
}

impl<'a, const N: usize> Labelled<'a, N> {
    pub fn new(complex: Complex<N>, sampler: FieldProbe<'a>) -> Self {
        let labels = complex.vertices.par_iter().map(|vertex| sampler.label(vertex.position)).collect();
        Self { complex, sampler, labels, anchors: Vec::new() }
    }

    pub fn refine(&mut self) -> Result<()> {
        self.refine_edges(self.complex.vertex_ids().collect())?;
        let known = self.labels.len();
        self.find_witnesses();
        self.refine_edges(self.complex.vertex_ids().skip(known).collect())
    }

    /// Halves the spacing in some grains, which the flags name.
    pub fn refine_grains(&mut self, are_coarse: &[bool]) -> Result<()> {
        self.sampler
            .closeness
            .iter_mut()
            .zip(are_coarse)
            .filter(|entry| *entry.1)
            .for_each(|(share, _)| *share *= 0.5);
        self.refine_edges(
            self.complex
                .vertex_ids()
                .filter(|&vertex| are_coarse.get(self.labels[vertex].index()) == Some(&true))
                .collect(),
        )
    }

    /// Looks at the edges of some vertices, which come in order, and at those that come of that.
    fn refine_edges(&mut self, mut vertices: Vec<VertexId>) -> Result<()> {
        while !vertices.is_empty() {
            self.sampler.request.cancellation.check()?;
            let mut are_listed = vec![false; self.labels.len()];
            vertices.iter().for_each(|&vertex| are_listed[vertex] = true);
            let long_edges = |ends: &mut Vec<Corner>, &vertex: &VertexId| {
                self.complex.neighbours(vertex, ends);
                let edges = ends
                    .iter()
                    .filter(|end| end.vertex < vertex || !are_listed[end.vertex])
                    .map(|&end| [Corner::home(vertex), end]);
                edges.filter(|&edge| self.is_long(edge)).collect::<SmallVec<[_; 4]>>()
            };
            let edges: Vec<[Corner; 2]> =
                vertices.par_iter().map_init(Vec::new, long_edges).flatten_iter().collect();
            for edge in edges {
                while self.split_towards(edge).is_some() {}
            }
            vertices = self.complex.vertex_ids().skip(are_listed.len()).collect();
        }
        Ok(())
    }

    fn is_long(&self, edge: [Corner; 2]) -> bool {
        let (sampler, ends, start) =
            (&self.sampler, edge.map(|end| self.labels[end.vertex]), self.complex.position(edge[0]));
        let span = self.complex.position(edge[1]) - start;
        let length = span.norm();
        let joins_two = ends[0] != ends[1] && !ends.contains(&GrainId::NONE);
        if length > LONG_IN_GRAINS * sampler.spacing(ends)
            || joins_two && ends.iter().all(|&end| sampler.field.stands_alone(end))
        {
            return true;
        }
        let found: SmallVec<[_; 4]> = sampler
            .crossings(ends, [start, span])
            .iter()
            .map(|crossing| (crossing.pair, start + span * crossing.along))
            .collect();
        let is_coarse = |&(pair, point): &([GrainId; 2], Vec3)| {
            length > LONG * sampler.floor(pair) && length > LONG * sampler.size_on_boundary(pair, point)
        };
        // A sheet that edges pass through would come out full of holes. In an image it may be one voxel thick.
        let thinnest = if sampler.request.shortest_edge > 0.0 { 0.6 } else { 1.0 };
        let is_sheet = |both: &[([GrainId; 2], Vec3)]| {
            length > thinnest * sampler.floor(both[0].0) && sampler.are_parallel([both[0], both[1]], length)
        };
        found.iter().any(is_coarse) || found.windows(2).any(is_sheet)
    }

    fn square(&self, [a, b]: [Corner; 2]) -> f64 {
        (self.complex.position(a) - self.complex.position(b)).norm_squared()
    }

    fn longest_edge(&self, corners: &[Corner; N]) -> (f64, [Corner; 2]) {
        let edges = (1..N).flat_map(|a| (0..a).map(move |b| [corners[a], corners[b]]));
        edges
            .map(|edge| (self.square(edge), edge))
            .fold(Default::default(), |a, b| if b.0 > a.0 { b } else { a })
    }

    /// Halves the edge, or else a longer one that is in its way. `None` if there is no such edge any more.
    fn split_towards(&mut self, mut edge: [Corner; 2]) -> Option<VertexId> {
        loop {
            let around = self.complex.around_edge(edge[0], edge[1]);
            let (square, longest) = around
                .iter()
                .map(|local| self.longest_edge(&local.corners))
                .max_by(|a, b| a.0.total_cmp(&b.0))?;
            if square <= 1.01 * self.square(edge) {
                break;
            }
            edge = longest;
        }
        let middle = split(&mut self.complex, edge, 0.5)?.vertex;
        self.labels.push(self.sampler.label(self.complex.vertex(middle).position));
        Some(middle)
    }

    /// Refines around each witness until its simplex has a corner in its grain.
    fn find_witnesses(&mut self) {
        let mut open = self.sampler.field.witnesses();
        while !open.is_empty() {
            let nearby = Nearby::new(&self.complex.domain, open.iter().map(|&(_, point)| [point; 2]));
            let held_by = |id: SimplexId| {
                let points = self.complex.simplex(id).map(|simplex| self.complex.points(&simplex.corners));
                let near = points.into_iter().flat_map(|points| nearby.meeting(bounding_box(points)));
                near.map(move |(witness, translation)| (witness, id, translation))
                    .filter(|&(witness, id, translation)| self.holds(id, open[witness].1 + translation))
            };
            let mut found: Vec<_> =
                SimplexId::par_all(self.complex.simplex_ids().len()).flat_map_iter(held_by).collect();
            found.sort_by_key(|entry| entry.0);
            found.dedup_by_key(|entry| entry.0);
            // One whose simplex has been split for another is looked for again.
            let is_lost = |&(witness, id, translation): &(usize, SimplexId, Vec3)| {
                !self.anchor(open[witness].0, open[witness].1 + translation, id)
            };
            open = found.into_iter().filter(is_lost).map(|(witness, ..)| open[witness]).collect();
        }
    }

    /// The image of `point` that is meant is the one in the simplex's frame.
    fn holds(&self, id: SimplexId, point: Vec3) -> bool {
        self.complex.simplex(id).is_some_and(|simplex| {
            let points = self.complex.points(&simplex.corners);
            let with_point = |replaced: usize| {
                determinant::<N>(&std::array::from_fn(|at| if at == replaced { point } else { points[at] }))
            };
            (0..N).all(|replaced| with_point(replaced) >= -1e-9 * determinant(&points))
        })
    }

    /// Returns false if the simplex no longer holds the point.
    fn anchor(&mut self, grain: GrainId, point: Vec3, mut id: SimplexId) -> bool {
        if !self.holds(id, point) {
            return false;
        }
        for _ in 0..MOST_SPLITS {
            let Some(corners) = self.complex.simplex(id).map(|simplex| simplex.corners) else { break };
            let (square, longest) = self.longest_edge(&corners);
            let is_own = |corner: &&Corner| {
                let start = self.complex.position(**corner);
                self.labels[corner.vertex] == grain
                    && self.sampler.crossings([grain; 2], [start, point - start]).is_empty()
            };
            if let Some(corner) = corners.iter().find(is_own) {
                self.anchors.push(corner.vertex);
                break;
            }
            let Some(middle) = (square.sqrt() > 1e-4 * self.sampler.size([grain; 2]))
                .then(|| self.split_towards(longest))
                .flatten()
            else {
                break;
            };
            let mut candidates = std::iter::once(&id).chain(self.complex.star(middle));
            id = candidates.find(|&&id| self.holds(id, point)).copied().unwrap_or(id);
        }
        true
    }
}

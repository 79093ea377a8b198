//! Triangles or tetrahedra on the torus, as plain lists.
//!
//! There is one vertex for all its periodic images, so whatever is done to the mesh, it stays
//! periodic. No simplex has two images of one vertex, and every simplex has a positive volume.

use std::sync::Arc;

use rayon::prelude::*;

use super::corner::{Corner, Periods};
use super::distortion::{determinant, distortion_at, factorial};
use crate::base::{GrainId, PartId, SimplexId, VertexId};
use crate::geometry::{Domain, Vec3, WallSet};

/// Simplices to a parallel task. Sums are split the same way, so no result depends on the threads.
pub const SIMPLICES_PER_TASK: usize = 1 << 12;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub position: Vec3,
    /// The walls that it must stay on. The two faces of a periodic axis are one, the low one.
    pub walls: WallSet,
    /// The edge length wanted here.
    pub size: f64,
    /// The most that `size` may be, for a boundary that curves or a grain that is thin here.
    pub finest: f64,
    /// How many times its boundaries have been made to give way to a poor element.
    pub yielded: u8,
    /// How often it has been smoothed, since its edges came near their size.
    pub age: u8,
    /// Whether there is work to do on it, since something around it has changed.
    pub is_stirred: bool,
    /// In a patch: whether some of its simplices are outside, so that it must stay as it is.
    pub is_frozen: bool,
}

impl Vertex {
    pub fn new(position: Vec3, walls: WallSet, size: f64) -> Self {
        Self {
            position,
            walls,
            size,
            finest: f64::INFINITY,
            yielded: 0,
            age: 0,
            is_stirred: true,
            is_frozen: false,
        }
    }
}

/// A part of a grain that has one frame, such as its share of one image of the box.
#[derive(Clone, Copy)]
pub struct GrainPart {
    pub grain: GrainId,
    /// From the grain's own frame to the part's. With `None`, the grain has no boundary with its own images.
    pub periods: Option<Periods>,
    pub size: f64,
    /// How far its curved boundaries are pushed out, so that flat facets on them hold its volume.
    pub swelling: f64,
}

impl GrainPart {
    pub fn new(grain: GrainId, periods: Option<Periods>, size: f64) -> Self {
        Self { grain, periods, size, swelling: 0.0 }
    }
}

/// Its corners are in the frame of its part. One that has been removed is of no part.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<const N: usize> {
    pub corners: [Corner; N],
    pub part: PartId,
}

impl<const N: usize> Simplex<N> {
    #[inline]
    pub fn is_alive(&self) -> bool {
        self.part != PartId::NONE
    }

    /// The places of the two ends of each edge.
    #[inline]
    pub fn edges() -> &'static [[usize; 2]] {
        &[[0, 1], [0, 2], [1, 2], [0, 3], [1, 3], [2, 3]][..N * (N - 1) / 2]
    }
}

/// `N` is 3 for triangles and 4 for tetrahedra. Some vertices may be of no simplex.
pub struct Simplices<const N: usize> {
    pub domain: Domain,
    pub parts: Arc<Vec<GrainPart>>,
    pub vertices: Vec<Vertex>,
    pub list: Vec<Simplex<N>>,
    /// No change may make an edge longer than this.
    pub longest_edge: f64,
}

impl<const N: usize> Simplices<N> {
    pub fn new(domain: Domain, longest_edge: f64) -> Self {
        Self { domain, parts: Arc::default(), vertices: Vec::new(), list: Vec::new(), longest_edge }
    }

    /// In the same domain and of the same parts.
    pub fn with(&self, vertices: Vec<Vertex>, list: Vec<Simplex<N>>) -> Self {
        Self {
            domain: self.domain.clone(),
            parts: self.parts.clone(),
            vertices,
            list,
            longest_edge: self.longest_edge,
        }
    }

    pub fn add_part(&mut self, part: GrainPart) -> PartId {
        Arc::make_mut(&mut self.parts).push(part);
        PartId::new(self.parts.len() - 1)
    }

    pub fn add_vertex(&mut self, vertex: Vertex) -> VertexId {
        self.vertices.push(vertex);
        VertexId::new(self.vertices.len() - 1)
    }

    pub fn simplex(&self, id: SimplexId) -> Option<&Simplex<N>> {
        self.list.get(id.index()).filter(|simplex| simplex.is_alive())
    }

    /// Every simplex, and those that have been removed.
    pub fn simplex_ids(&self) -> impl ExactSizeIterator<Item = SimplexId> + Clone + use<N> {
        SimplexId::all(self.list.len())
    }

    pub fn simplices(&self) -> impl Iterator<Item = &Simplex<N>> {
        self.list.iter().filter(|simplex| simplex.is_alive())
    }

    pub fn par_simplices(&self) -> impl ParallelIterator<Item = &Simplex<N>> {
        self.list.par_iter().with_min_len(SIMPLICES_PER_TASK).filter(|simplex| simplex.is_alive())
    }

    /// Runs of simplices of one part, in a fixed order.
    pub fn par_runs(&self) -> impl ParallelIterator<Item = &[Simplex<N>]> {
        let runs = self
            .list
            .par_chunks(SIMPLICES_PER_TASK)
            .flat_map_iter(|some| some.chunk_by(|a, b| a.part == b.part));
        runs.filter(|run| run[0].is_alive())
    }

    /// Those of the first `count` grains.
    pub fn grain_volumes(&self, count: usize) -> Vec<f64> {
        let of_run = |run: &[Simplex<N>]| {
            (
                self.grain(run[0].part),
                run.iter().map(|simplex| determinant(&self.points(&simplex.corners))).sum::<f64>(),
            )
        };
        let (sums, mut volumes): (Vec<_>, _) = (self.par_runs().map(of_run).collect(), vec![0.0; count]);
        sums.into_iter()
            .filter(|sum| sum.0 != GrainId::NONE)
            .for_each(|(grain, sum)| volumes[grain] += sum / factorial(N));
        volumes
    }

    /// The vertex with these barycentric coordinates among some corners, in the frame of the first.
    pub fn vertex_within(&self, corners: &[Corner], weights: &[f64]) -> Vertex {
        let walls =
            corners.iter().fold(WallSet::ALL, |walls, &corner| walls & self.shared_walls(corners[0], corner));
        // From differences, so that corners on a wall give a vertex exactly on it.
        let (first, own) = (self.position(corners[0]), self.vertex(corners[0].vertex));
        let offset: Vec3 = corners
            .iter()
            .zip(weights)
            .map(|(&corner, weight)| (self.position(corner) - first) * *weight)
            .sum();
        let size = corners
            .iter()
            .zip(weights)
            .map(|(corner, weight)| self.vertex(corner.vertex).size * weight)
            .sum();
        Vertex::new(own.position + offset, walls, size)
    }

    #[inline]
    pub fn translation(&self, periods: Periods) -> Vec3 {
        self.domain.translation(periods.shift())
    }

    #[inline(always)]
    pub fn position(&self, corner: Corner) -> Vec3 {
        let position = self.vertex(corner.vertex).position;
        if corner.periods == Periods::default() {
            position
        } else {
            position + self.translation(corner.periods)
        }
    }

    /// A loop, since `map` is not inlined, which costs the mesher a tenth of its time.
    #[inline(always)]
    pub fn points(&self, corners: &[Corner; N]) -> [Vec3; N] {
        let mut points = [Vec3::zeros(); N];
        for (point, &corner) in points.iter_mut().zip(corners) {
            *point = self.position(corner);
        }
        points
    }

    #[inline]
    pub fn vertex(&self, vertex: VertexId) -> &Vertex {
        &self.vertices[vertex]
    }

    /// Every vertex, and those that are gone.
    pub fn vertex_ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<N> {
        VertexId::all(self.vertices.len())
    }

    /// The length of an edge, over that wanted.
    pub fn relative_length(&self, a: Corner, b: Corner) -> f64 {
        2.0 * (self.position(a) - self.position(b)).norm()
            / (self.vertex(a.vertex).size + self.vertex(b.vertex).size)
    }

    /// The walls that two corners are both on. Two images of a periodic plane are not one wall.
    pub fn shared_walls(&self, a: Corner, b: Corner) -> WallSet {
        let apart = (a.periods - b.periods).shift();
        let other_image: WallSet =
            (0..3).filter(|&axis| apart[axis] != 0).map(WallSet::sides_along).collect();
        (self.vertex(a.vertex).walls & self.vertex(b.vertex).walls).without(other_image)
    }

    /// The grain of a part.
    #[inline]
    pub fn grain(&self, part: PartId) -> GrainId {
        self.parts[part].grain
    }

    #[inline(always)]
    pub fn distortion(&self, corners: &[Corner; N]) -> f64 {
        distortion_at(&self.points(corners))
    }
}

/// The size where grains of these sizes meet. It leans to the smallest.
pub fn blend_sizes(sizes: impl Iterator<Item = f64>) -> f64 {
    let (count, inverses, least) = sizes
        .fold((0.0, 0.0, f64::INFINITY), |sums, size| (sums.0 + 1.0, sums.1 + 1.0 / size, size.min(sums.2)));
    (count / inverses).min(1.5 * least)
}

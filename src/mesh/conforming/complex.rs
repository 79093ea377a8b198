//! Triangles or tetrahedra on the torus.
//!
//! There is one vertex for all its periodic images, so whatever is done to the mesh, it stays
//! periodic. No simplex has two images of one vertex, and every simplex has a positive volume.

use std::ops::{Add, Sub};

use nalgebra::Matrix3;

use crate::geometry::{Domain, Shift, Vec3};
use crate::mesh::shape::turned;

/// A [`Shift`], packed so that adding two is one addition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Periods(i32);

impl Periods {
    pub fn new([x, y, z]: Shift) -> Self {
        Self(x + (y << 10) + (z << 20))
    }

    pub fn shift(self) -> Shift {
        let biased = self.0 + Self::new([512; 3]).0;
        [0, 10, 20].map(|bits| (biased >> bits & 1023) - 512)
    }
}

impl Add for Periods {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Periods {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// One image of a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Corner {
    pub vertex: u32,
    pub periods: Periods,
}

impl Corner {
    pub fn home(vertex: u32) -> Self {
        Self { vertex, periods: Periods::default() }
    }

    pub fn moved(self, by: Periods) -> Self {
        Self { periods: self.periods + by, ..self }
    }

    /// This corner in the frame where `origin` is at home.
    pub fn seen_from(self, origin: Self) -> Self {
        Self { periods: self.periods - origin.periods, ..self }
    }
}

/// A bit for each plane of the box that a vertex must stay on: low x, high x, low y and so on.
/// The two faces of a periodic axis are one plane, the low one.
/// The domain's other walls follow, from bit 6.
pub type Walls = u128;

#[derive(Clone, Debug)]
pub struct Vertex {
    pub position: Vec3,
    pub walls: Walls,
    /// The edge length wanted here.
    pub size: f64,
    /// How many times its boundaries have been made to give way to a poor element.
    pub yielded: u8,
    /// Whether anything around it has changed since it was last smoothed.
    pub is_stirred: bool,
    /// Empty once the vertex is gone.
    pub simplices: Vec<u32>,
}

/// A convex part of a grain: a cell or, in a mesh cut to the box, a cell's share of the box.
pub struct GrainPart {
    pub grain: u32,
    /// From the grain's own frame to the part's.
    pub periods: Periods,
    /// Unit normals and offsets of the whole cell, in the part's frame.
    pub half_spaces: Vec<(Vec3, f64)>,
    pub size: f64,
}

/// Its corners are in the frame of its part.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<const N: usize> {
    pub corners: [Corner; N],
    pub part: u32,
}

/// One image of a part: a local corner plus `frame` is that corner in the part's frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub part: u32,
    pub frame: Periods,
}

/// A simplex in the frame of whichever vertex is being worked on.
#[derive(Clone, Copy, Debug)]
pub struct Local<const N: usize> {
    pub id: u32,
    pub corners: [Corner; N],
    pub region: Region,
}

impl<const N: usize> Local<N> {
    #[inline]
    pub fn place_of(&self, corner: Corner) -> Option<usize> {
        self.corners.iter().position(|&own| own == corner)
    }
}

const REMOVED: u32 = u32::MAX;

/// `N` is 3 for triangles and 4 for tetrahedra.
pub struct Complex<const N: usize> {
    pub domain: Domain,
    pub parts: Vec<GrainPart>,
    pub vertices: Vec<Vertex>,
    simplices: Vec<Simplex<N>>,
    free_simplices: Vec<u32>,
    /// No change may make an edge longer than this.
    pub longest_edge: f64,
}

/// The volume of a simplex times `(N - 1)!`.
#[inline]
pub fn determinant<const N: usize>(points: &[Vec3; N]) -> f64 {
    let cross = (points[1] - points[0]).cross(&(points[2] - points[0]));
    if N == 3 { cross.z } else { cross.dot(&(points[N - 1] - points[0])) }
}

/// The inverse cube of the mean ratio, from the sum of squared edges and the determinant: 1 for
/// a regular simplex, and infinite for a flat or inverted one.
#[inline]
pub fn distortion_of<const N: usize>(squares: f64, determinant: f64) -> f64 {
    if determinant <= 0.0 {
        return f64::INFINITY;
    }
    let ratio = squares / determinant;
    if N == 3 { ratio * ratio * ratio / 41.569_219_381_653_06 } else { ratio * ratio * squares / 432.0 }
}

/// Takes the direction of `normal` out of a projection.
pub fn restrict(free: &mut Matrix3<f64>, normal: &Vec3) {
    if let Some(direction) = (*free * normal).try_normalize(1e-5) {
        *free -= direction * direction.transpose();
    }
}

/// The distortion of a simplex with this mean ratio.
pub const fn at_quality(mean_ratio: f64) -> f64 {
    1.0 / (mean_ratio * mean_ratio * mean_ratio)
}

impl<const N: usize> Complex<N> {
    pub fn new(domain: Domain, longest_edge: f64) -> Self {
        Self {
            domain,
            parts: Vec::new(),
            vertices: Vec::new(),
            simplices: Vec::new(),
            free_simplices: Vec::new(),
            longest_edge,
        }
    }

    #[inline]
    pub fn translation(&self, periods: Periods) -> Vec3 {
        self.domain.translation(periods.shift())
    }

    #[inline]
    pub fn position(&self, corner: Corner) -> Vec3 {
        let position = self.vertex(corner.vertex).position;
        if corner.periods == Periods::default() {
            position
        } else {
            position + self.translation(corner.periods)
        }
    }

    #[inline]
    pub fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex as usize]
    }

    pub fn add_vertex(&mut self, position: Vec3, walls: Walls, size: f64) -> u32 {
        self.vertices.push(Vertex {
            position,
            walls,
            size,
            yielded: 0,
            is_stirred: true,
            simplices: Vec::new(),
        });
        self.vertices.len() as u32 - 1
    }

    /// The walls that two corners are both on. Two images of a periodic plane are not one wall.
    pub fn shared_walls(&self, a: Corner, b: Corner) -> Walls {
        let apart = (a.periods - b.periods).shift();
        let same_image: Walls = (0..3).filter(|&axis| apart[axis] == 0).map(|axis| 3 << (2 * axis)).sum();
        self.vertex(a.vertex).walls & self.vertex(b.vertex).walls & (same_image | !0b111111)
    }

    /// The projection onto the directions in which a vertex on these walls may move.
    pub fn freedom(&self, walls: Walls) -> Matrix3<f64> {
        let mut free = Matrix3::from_diagonal(&Vec3::from_fn(|axis, _| {
            f64::from(axis < N - 1 && walls >> (2 * axis) & 3 == 0)
        }));
        if walls >> 6 != 0 {
            let others =
                self.domain.walls.iter().enumerate().filter(|(number, _)| walls >> (6 + number) & 1 == 1);
            others.for_each(|(_, (normal, _))| restrict(&mut free, normal));
        }
        free
    }

    pub fn simplex(&self, id: u32) -> Option<&Simplex<N>> {
        self.simplices.get(id as usize).filter(|simplex| simplex.part != REMOVED)
    }

    /// One more than the highest id in use.
    pub fn id_limit(&self) -> u32 {
        self.simplices.len() as u32
    }

    pub fn simplices(&self) -> impl Iterator<Item = &Simplex<N>> {
        self.simplices.iter().filter(|simplex| simplex.part != REMOVED)
    }

    #[inline]
    pub fn distortion(&self, corners: &[Corner; N]) -> f64 {
        let points = corners.map(|corner| self.position(corner));
        let mut squares = 0.0;
        for a in 1..N {
            for b in 0..a {
                squares += (points[a] - points[b]).norm_squared();
            }
        }
        distortion_of::<N>(squares, determinant(&points))
    }

    /// The simplices around one image of a vertex, each with that corner first.
    #[inline]
    pub fn around(&self, centre: Corner) -> impl Iterator<Item = Local<N>> + '_ {
        self.vertex(centre.vertex).simplices.iter().map(move |&id| {
            let simplex = &self.simplices[id as usize];
            let place = (1..N)
                .map(|place| place * usize::from(simplex.corners[place].vertex == centre.vertex))
                .sum::<usize>();
            let frame = simplex.corners[place].periods - centre.periods;
            let corners = std::array::from_fn(|at| {
                let corner = simplex.corners[turned(N, place, at)];
                Corner { vertex: corner.vertex, periods: corner.periods - frame }
            });
            Local { id, corners, region: Region { part: simplex.part, frame } }
        })
    }

    /// The simplices around an edge, each with `from` first.
    pub fn around_edge(&self, from: Corner, to: Corner) -> impl Iterator<Item = Local<N>> + '_ {
        self.around(from).filter(move |local| local.corners.contains(&to))
    }

    /// Replaces the contents of `found` with the far ends of a vertex's edges.
    pub fn neighbours(&self, vertex: u32, found: &mut Vec<Corner>) {
        found.clear();
        for local in self.around(Corner::home(vertex)) {
            for corner in &local.corners[1..] {
                if !found.contains(corner) {
                    found.push(*corner);
                }
            }
        }
    }

    pub fn insert(&mut self, corners: [Corner; N], region: Region) {
        let simplex =
            Simplex { corners: corners.map(|corner| corner.moved(region.frame)), part: region.part };
        let id = self.free_simplices.pop().unwrap_or(self.simplices.len() as u32);
        match self.simplices.get_mut(id as usize) {
            Some(slot) => *slot = simplex,
            None => self.simplices.push(simplex),
        }
        for corner in corners {
            let vertex = &mut self.vertices[corner.vertex as usize];
            vertex.simplices.push(id);
            vertex.is_stirred = true;
        }
    }

    pub fn remove(&mut self, id: u32) {
        for corner in self.simplices[id as usize].corners {
            let list = &mut self.vertices[corner.vertex as usize].simplices;
            if let Some(place) = list.iter().position(|&other| other == id) {
                list.swap_remove(place);
            }
        }
        self.simplices[id as usize].part = REMOVED;
        self.free_simplices.push(id);
    }

    /// Drops what has been removed, and numbers the rest part by part, which keeps neighbours
    /// close in memory.
    pub fn compact(&mut self) {
        let mut simplices = std::mem::take(&mut self.simplices);
        simplices.retain(|simplex| simplex.part != REMOVED);
        simplices.sort_by_key(|simplex| simplex.part);
        let old = std::mem::take(&mut self.vertices);
        let mut numbers = vec![REMOVED; old.len()];
        for (id, simplex) in (0..).zip(&mut simplices) {
            for corner in &mut simplex.corners {
                let (number, vertex) = (&mut numbers[corner.vertex as usize], &old[corner.vertex as usize]);
                if *number == REMOVED {
                    *number = self.vertices.len() as u32;
                    self.vertices.push(Vertex {
                        simplices: Vec::with_capacity(vertex.simplices.len() + 4),
                        ..*vertex
                    });
                }
                corner.vertex = *number;
                self.vertices[*number as usize].simplices.push(id);
            }
        }
        (self.simplices, self.free_simplices) = (simplices, Vec::new());
    }
}

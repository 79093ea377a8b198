//! The vertices, edges and faces that convex cells share, and which are periodic images of which.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::geometry::{Domain, HalfSpace, Polygons, Shift, Vec3, WallSet};
use crate::simplices::{Corner, Simplices};
use crate::tessellation::VertexFinder;

/// Things that are known by their corners.
#[derive(Default)]
pub struct Entities {
    /// Each one's corners, in the order in which it was first given.
    pub corners: Vec<Vec<Corner>>,
    numbers: FxHashMap<Vec<Corner>, usize>,
    /// By its corners as seen from the least, the first of each class of images.
    primaries: FxHashMap<Vec<Corner>, usize>,
    /// Each image: its number, its primary's, the shift from that, and whether the two run the same way.
    pub images: Vec<(usize, usize, Shift, bool)>,
}

fn least(corners: &[Corner]) -> Corner {
    corners.iter().copied().min().unwrap_or_default()
}

/// Whether two lists of the same corners, or of images of them, run the same way.
fn run_alike(first: &[Corner], second: &[Corner]) -> bool {
    let turn = |corners: &[Corner]| {
        let at = corners.iter().position(|&corner| corner == least(corners)).unwrap_or(0);
        if corners.len() <= 2 {
            at == 0
        } else {
            corners[(at + 1) % corners.len()] < corners[(at + corners.len() - 1) % corners.len()]
        }
    };
    turn(first) == turn(second)
}

impl Entities {
    /// Its number from 1, which is negative if it was first given the other way round.
    pub fn signed(&mut self, corners: &[Corner]) -> i64 {
        let mut key = corners.to_vec();
        key.sort_unstable();
        let (class, next) = (key.iter().map(|corner| corner.seen_from(key[0])).collect(), self.corners.len());
        let index = *self.numbers.entry(key).or_insert(next);
        if index == next {
            self.corners.push(corners.to_vec());
            let primary = *self.primaries.entry(class).or_insert(next);
            let first = &self.corners[primary];
            self.images.extend((primary != next).then(|| {
                (
                    next + 1,
                    primary + 1,
                    (least(corners).periods - least(first).periods).shift(),
                    run_alike(first, corners),
                )
            }));
        }
        (index as i64 + 1) * if run_alike(&self.corners[index], corners) { 1 } else { -1 }
    }
}

pub struct CellTopology {
    points: Simplices<4>,
    finder: VertexFinder,
    pub vertices: Entities,
    pub edges: Entities,
    pub faces: Entities,
    /// For each face, its vertices and its signed edges.
    pub rims: Vec<[Vec<i64>; 2]>,
    /// For each cell, its signed faces.
    pub cells: Vec<Vec<i64>>,
}

impl CellTopology {
    pub fn new(domain: &Domain, cells: impl Iterator<Item = Polygons>) -> Self {
        let (finder, vertices, edges, faces, rims) = Default::default();
        let mut topology = Self {
            points: Simplices::new(domain.clone(), f64::INFINITY),
            finder,
            vertices,
            edges,
            faces,
            rims,
            cells: Vec::new(),
        };
        for polygons in cells {
            let faces = polygons
                .iter()
                .filter_map(|face| {
                    topology.add_face(face.iter().map(|&corner| polygons.vertices()[corner as usize].into()))
                })
                .collect();
            topology.cells.push(faces);
        }
        topology
    }

    /// `None` if it is too small to have three corners.
    fn add_face(&mut self, points: impl Iterator<Item = Vec3>) -> Option<i64> {
        let mut corners: Vec<Corner> =
            points.map(|point| self.finder.corner(&mut self.points, point, false)).collect();
        corners.dedup();
        corners.truncate(corners.len() - usize::from(corners.first() == corners.last()));
        let face = (corners.len() > 2).then(|| self.faces.signed(&corners))?;
        if self.rims.len() < self.faces.corners.len() {
            let vertices = corners.iter().map(|&corner| self.vertices.signed(&[corner])).collect();
            let edges = (0..corners.len())
                .map(|at| self.edges.signed(&[corners[at], corners[(at + 1) % corners.len()]]))
                .collect();
            self.rims.push([vertices, edges]);
        }
        Some(face)
    }

    pub fn position(&self, corner: Corner) -> Vec3 {
        self.points.position(corner)
    }

    /// The plane of some corners, which run counter-clockwise around its normal. That of two is upright.
    pub fn plane(&self, corners: &[Corner]) -> HalfSpace {
        let points: Vec<Vec3> = corners.iter().map(|&corner| self.position(corner)).collect();
        let fan = points.windows(2).map(|pair| (pair[0] - points[0]).cross(&(pair[1] - points[0])));
        let normal =
            if let [from, to] = points[..] { (to - from).cross(&Vec3::z()) } else { fan.sum() }.normalize();
        (normal, normal.dot(&points[0]))
    }

    /// Whether no cell lacks a face that its neighbour has.
    pub fn is_consistent(&self) -> bool {
        let (domain, mut sides) = (&self.points.domain, BTreeMap::<i64, i64>::new());
        let (entities, used): (_, Vec<&Vec<i64>>) = if domain.dim == 2 {
            (&self.edges, self.rims.iter().map(|rim| &rim[1]).collect())
        } else {
            (&self.faces, self.cells.iter().collect())
        };
        used.into_iter().flatten().for_each(|side| *sides.entry(side.abs()).or_default() += 1);
        entities
            .images
            .iter()
            .flat_map(|image| [image.0, image.1])
            .for_each(|side| *sides.entry(side as i64).or_default() += 1);
        let is_on_wall = |corners: &[Corner]| {
            !corners
                .iter()
                .fold(WallSet::ALL, |walls, corner| walls & self.points.vertex(corner.vertex).walls)
                .is_empty()
        };
        sides.into_iter().all(|(side, count)| count == 2 || is_on_wall(&entities.corners[side as usize - 1]))
    }
}

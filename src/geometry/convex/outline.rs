//! A finished cell, as plain lists.

use rustc_hash::FxHashMap;

use crate::geometry::label::Label;
use crate::geometry::measures::Integrals;
use crate::geometry::point::Vec3;
use crate::geometry::polygons::Polygons;
use crate::geometry::wall::HalfSpace;

/// A face with less than this share of its cell's surface is rounding, as on a regular lattice.
pub const SPECK: f64 = 1e-11;

/// The vertices and faces of a convex cell.
///
/// In 3D a face is a loop, counter-clockwise from outside. In 2D a face is an edge, and the
/// vertices run counter-clockwise.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub vertices: Vec<Vec3>,
    corners: Vec<u32>,
    /// Each face's label, and where its corners end.
    faces: Vec<(Label, u32)>,
}

impl Outline {
    /// With room for a cell of this many vertices.
    pub fn with_capacity(vertices: usize) -> Self {
        Self {
            vertices: Vec::with_capacity(vertices),
            corners: Vec::with_capacity(3 * vertices),
            faces: Vec::with_capacity(vertices),
        }
    }

    /// Of any body, from polygons that each come with the number of the face that they are part of.
    pub fn of_polygons(polygons: impl IntoIterator<Item = (u32, Vec<Vec3>)>) -> Self {
        let (mut outline, mut numbers) = (Self::default(), FxHashMap::default());
        for (face, corners) in polygons {
            let number = |corner: Vec3| {
                *numbers.entry(corner.map(f64::to_bits)).or_insert_with(|| {
                    outline.vertices.push(corner);
                    outline.vertices.len() as u32 - 1
                })
            };
            let corners: Vec<u32> = corners.into_iter().map(number).collect();
            outline.add_face(Label::new(face, Label::HOME), corners);
        }
        outline
    }

    pub fn add_face(&mut self, label: Label, corners: impl IntoIterator<Item = u32>) {
        self.corners.extend(corners);
        self.faces.push((label, self.corners.len() as u32));
    }

    /// Adds what is drawn: the faces in 3D, and the one polygon in 2D.
    pub fn draw(&self, dim: usize, polygons: &mut Polygons) {
        if dim == 2 {
            let rim: Vec<u32> = self.faces().map(|(_, ends)| ends[0]).collect();
            polygons.add(&self.vertices, [&rim[..]]);
        } else {
            polygons.add(
                &self.vertices,
                self.faces().map(|(_, corners)| corners).filter(|corners| corners.len() > 2),
            );
        }
    }

    pub fn relabel(&mut self, rename: impl Fn(Label) -> Label) {
        self.faces.iter_mut().for_each(|face| face.0 = rename(face.0));
    }

    pub fn faces(&self) -> impl Iterator<Item = (Label, &[u32])> {
        self.faces.iter().scan(0, |start, &(label, end)| {
            let start = std::mem::replace(start, end);
            Some((label, &self.corners[start as usize..end as usize]))
        })
    }

    /// A face's outward normal, as long as the face's area.
    pub fn area_vector(&self, corners: &[u32]) -> Vec3 {
        let from_first = |corner: u32| self.vertices[corner as usize] - self.vertices[corners[0] as usize];
        match corners {
            &[_, second] => from_first(second).cross(&Vec3::z()),
            _ => {
                corners[1..]
                    .windows(2)
                    .map(|pair| from_first(pair[0]).cross(&from_first(pair[1])))
                    .sum::<Vec3>()
                    * 0.5
            }
        }
    }

    /// Each face's unit normal and offset, but for faces that only rounding has made.
    pub fn half_spaces(&self) -> Vec<HalfSpace> {
        let areas: Vec<(Vec3, u32)> =
            self.faces().map(|(_, corners)| (self.area_vector(corners), corners[0])).collect();
        let least = SPECK * areas.iter().map(|(area, _)| area.norm()).sum::<f64>();
        let normals = areas
            .iter()
            .filter(|(area, _)| area.norm() > least)
            .map(|(area, corner)| (area.normalize(), corner));
        normals.map(|(normal, &corner)| (normal, normal.dot(&self.vertices[corner as usize]))).collect()
    }

    /// Integrals over the cell, with positions measured from `origin`.
    pub fn integrals(&self, dim: usize, origin: Vec3) -> Integrals {
        let mut sum = Integrals::default();
        let at = |corner: u32| self.vertices[corner as usize] - origin;
        let mut add = |volume: f64, corners: [Vec3; 3]| {
            let total: Vec3 = corners.iter().sum();
            let squares = corners
                .iter()
                .fold(total * total.transpose(), |sum, corner| sum + corner * corner.transpose());
            sum.volume += volume;
            sum.first += total * (volume / (dim + 1) as f64);
            sum.second += squares * (volume / ((dim + 1) * (dim + 2)) as f64);
        };
        for (_, corners) in self.faces() {
            let a = at(corners[0]);
            if dim == 2 {
                add(0.5 * a.cross(&at(corners[1])).z, [a, at(corners[1]), Vec3::zeros()]);
            }
            for pair in corners[1..].windows(2) {
                let (b, c) = (at(pair[0]), at(pair[1]));
                add(a.dot(&b.cross(&c)) / 6.0, [a, b, c]);
            }
        }
        sum
    }
}

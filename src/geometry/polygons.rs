//! A surface to draw.

use std::collections::BTreeSet;

use super::point::Vec3;

/// The polygons of a grain: its faces in 3D, and its area in 2D.
///
/// Each runs counter-clockwise, seen from outside or from above. A grain of several parts has the
/// polygons of each, those between its parts among them.
#[derive(Clone, Debug, Default)]
pub struct Polygons {
    vertices: Vec<[f64; 3]>,
    corners: Vec<u32>,
    /// Where each polygon's corners end.
    ends: Vec<u32>,
}

impl Polygons {
    /// The x, y and z of each vertex. In 2D, z is 0.
    pub fn vertices(&self) -> &[[f64; 3]] {
        &self.vertices
    }

    /// The corners of each polygon, as indices into the vertices.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.corners[start as usize..end as usize])
    }

    /// What bounds the grain: in 3D the polygons, and in 2D the edges that only one has.
    pub(crate) fn surface<Corners: FromIterator<Vec3>>(&self, dim: usize) -> Vec<Corners> {
        let points = |corners: &[u32]| {
            corners.iter().map(|&corner| Vec3::from(self.vertices[corner as usize])).collect()
        };
        if dim == 3 {
            return self.iter().map(points).collect();
        }
        let edges: BTreeSet<[u32; 2]> = self
            .iter()
            .flat_map(|corners| {
                (0..corners.len()).map(move |at| [corners[at], corners[(at + 1) % corners.len()]])
            })
            .collect();
        edges.iter().filter(|&&[from, to]| !edges.contains(&[to, from])).map(|edge| points(edge)).collect()
    }

    /// Adds polygons whose corners index vertices of their own.
    pub(crate) fn add<'a>(&mut self, vertices: &[Vec3], polygons: impl IntoIterator<Item = &'a [u32]>) {
        let first = self.vertices.len() as u32;
        self.vertices.extend(vertices.iter().map(|&vertex| <[f64; 3]>::from(vertex)));
        for corners in polygons {
            self.corners.extend(corners.iter().map(|corner| first + corner));
            self.ends.push(self.corners.len() as u32);
        }
    }
}

//! A surface to draw.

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

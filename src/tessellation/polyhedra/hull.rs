//! The surface of one polyhedron, as triangles; or of one polygon, as segments.

use crate::base::GrainId;
use crate::geometry::{Outline, Vec3, bounding_box};

/// A triangle, counter-clockwise from outside. In 2D, a segment with the polygon on its left, and a third corner above its end.
#[derive(Clone, Copy)]
pub struct HullFacet {
    pub corners: [Vec3; 3],
    pub normal: Vec3,
    /// [`GrainId::NONE`] for a wall.
    pub behind: GrainId,
}

pub struct Hull {
    pub outline: Outline,
    pub bounds: [Vec3; 2],
    pub facets: Vec<HullFacet>,
}

impl HullFacet {
    pub fn middle(&self, dim: usize) -> Vec3 {
        self.corners[..dim].iter().sum::<Vec3>() / dim as f64
    }

    /// How far its plane lies ahead of a point.
    pub fn ahead(&self, point: &Vec3) -> f64 {
        self.normal.dot(&(self.corners[0] - point))
    }

    /// How far a point is beyond the farthest of its edges, or its ends. Below zero, the point is over the facet.
    fn excess(&self, dim: usize, point: &Vec3) -> f64 {
        let [a, b, c] = self.corners;
        let rims: &[(Vec3, Vec3)] =
            if dim == 2 { &[(a, a - c + b), (b, c)] } else { &[(a, b), (b, c), (c, a)] };
        let beyond =
            |(from, to): &(Vec3, Vec3)| (to - from).cross(&self.normal).normalize().dot(&(point - from));
        rims.iter().map(beyond).fold(f64::MIN, f64::max)
    }

    /// Nearly the distance to a point, and never more.
    pub fn distance(&self, dim: usize, point: &Vec3) -> f64 {
        libm::hypot(self.excess(dim, point).max(0.0), self.ahead(point))
    }

    /// How far along x from a point it is, if it lies that way.
    fn hit(&self, dim: usize, point: &Vec3) -> Option<f64> {
        let [a, b, c] = self.corners.map(|corner| corner - point);
        let is_met = if dim == 2 {
            (a.y > 0.0) != (b.y > 0.0)
        } else {
            let turns = [(a, b), (b, c), (c, a)].map(|(from, to)| from.y * to.z - from.z * to.y);
            turns.iter().all(|&turn| turn > 0.0) || turns.iter().all(|&turn| turn < 0.0)
        };
        is_met.then(|| self.normal.dot(&a) / self.normal.x).filter(|&along| along >= 0.0)
    }
}

impl Hull {
    /// Each face is a fan from its first corner.
    pub fn new(dim: usize, outline: Outline) -> Self {
        let (bounds, mut facets) = (bounding_box(outline.vertices.iter().copied()), Vec::new());
        let width = (bounds[1] - bounds[0]).max();
        for (_, face) in outline.faces() {
            let at = |place: usize| outline.vertices[face[place] as usize];
            for last in dim - 1..face.len() {
                let corners = if dim == 2 {
                    [at(0), at(1), at(1) + Vec3::z() * width]
                } else {
                    [at(0), at(last - 1), at(last)]
                };
                // Corners in a line, as where a smaller cell ends on an edge, have no normal.
                let normal = (corners[1] - corners[0])
                    .cross(&(corners[2] - corners[0]))
                    .try_normalize(1e-9 * width * width);
                facets.extend(normal.map(|normal| HullFacet { corners, normal, behind: GrainId::NONE }));
            }
        }
        Self { outline, bounds, facets }
    }

    /// How far along x from a point the surface is, if the point is inside.
    pub fn room(&self, dim: usize, point: &Vec3) -> Option<f64> {
        let hits =
            self.facets.iter().filter_map(|facet| Some((facet.hit(dim, point)?, facet.normal.x > 0.0)));
        hits.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(_, is_exit)| is_exit).map(|(along, _)| along)
    }
}

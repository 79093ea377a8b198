//! The convex cell in 2D.

use fearless_simd::Simd;

use super::cell::{Clip, Cones, ConvexCell, FaceMeasure, Moments};
use super::outline::Outline;
use super::plane::CuttingPlane;
use super::vertices::{SLOTS, Vertices};
use crate::geometry::label::Label;
use crate::geometry::point::Vec3;
use crate::geometry::wall::BoxSide;

/// Corners in counter-clockwise order; `edges[k]` runs from corner `k` to the next.
#[derive(Default)]
pub struct Polygon {
    vertices: Vertices,
    edges: Vec<CuttingPlane>,
    next: Vec<(Vec3, CuttingPlane)>,
}

impl Polygon {
    #[inline(always)]
    fn adopt_next(&mut self) {
        self.vertices.clear();
        self.edges.clear();
        for (slot, &(corner, edge)) in self.next.iter().enumerate() {
            if slot % 4 == 0 {
                self.vertices.grow();
            }
            self.vertices.set(slot as u16, corner);
            self.edges.push(edge);
        }
    }

    /// The two corners of an edge.
    #[inline(always)]
    fn ends(&self, edge: usize) -> (u16, u16) {
        (edge as u16, if edge + 1 == self.edges.len() { 0 } else { edge as u16 + 1 })
    }
}

impl ConvexCell for Polygon {
    #[inline(always)]
    fn reset(&mut self, corners: &[Vec3; 2], labels: &[Label; 6]) {
        self.next.clear();
        let [left, right, bottom, top, ..] = BoxSide::ALL;
        for (x, y, side) in [(0, 0, bottom), (1, 0, right), (1, 1, top), (0, 1, left)] {
            let corner = Vec3::new(corners[x].x, corners[y].y, 0.0);
            self.next.push((corner, CuttingPlane::box_side(side, corners, labels[side.number()])));
        }
        self.adopt_next();
    }

    #[inline(always)]
    fn clip<S: Simd>(&mut self, simd: S, plane: &CuttingPlane, slack: f64) -> Clip {
        let limit = plane.limit(slack);
        let mut outside = 0;
        for first in (0..self.vertices.used()).step_by(64) {
            outside += self.vertices.above(simd, first, plane.normal, limit).count_ones() as usize;
        }
        if outside == 0 {
            return Clip::Missed;
        }
        if outside == self.edges.len() {
            return Clip::Emptied;
        }
        if self.edges.len() + outside >= SLOTS {
            return Clip::Overflowed;
        }
        self.next.clear();
        for (number, edge) in self.edges.iter().enumerate() {
            let (from, to) = self.ends(number);
            let to_is_cut = self.vertices.height(to) > limit;
            if self.vertices.height(from) <= limit {
                self.next.push((self.vertices.get(from), *edge));
                if to_is_cut {
                    self.next.push((self.vertices.crossing(from, to, plane.offset), *plane));
                }
            } else if !to_is_cut {
                self.next.push((self.vertices.crossing(to, from, plane.offset), *edge));
            }
        }
        self.adopt_next();
        Clip::Cut
    }

    #[inline(always)]
    fn vertices(&self) -> &Vertices {
        &self.vertices
    }

    #[inline(always)]
    fn measure<S: Simd>(&mut self, _: S, faces: &mut Vec<FaceMeasure>) -> Moments {
        faces.clear();
        let apex = self.vertices.get(0);
        let mut cones = Cones::default();
        for (number, edge) in self.edges.iter().enumerate() {
            let (from, to) = self.ends(number);
            let (a, b) = (self.vertices.get(from) - apex, self.vertices.get(to) - apex);
            let normal = Vec3::from(edge.normal);
            let area_over_normal = normal.cross(&(b - a)).z / normal.norm_squared();
            let centre = (a + b) * 0.5;
            let mean_square = (a.norm_squared() + a.dot(&b) + b.norm_squared()) / 3.0;
            cones.add(area_over_normal, normal.dot(&centre), centre, mean_square);
            if area_over_normal > 0.0 {
                faces.push(FaceMeasure { label: edge.label, area_over_normal, centroid: apex + centre });
            }
        }
        cones.moments(2.0, apex)
    }

    fn outline(&self, origin: Vec3) -> Outline {
        let mut outline = Outline::with_capacity(self.vertices.used());
        outline.vertices.extend(self.vertices.iter().map(|corner| corner + origin));
        for (number, edge) in self.edges.iter().enumerate() {
            let (from, to) = self.ends(number);
            outline.add_face(edge.label, [from.into(), to.into()]);
        }
        outline
    }
}

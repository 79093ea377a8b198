//! Puts a new vertex on an edge.

use super::complex::{Complex, Corner};
use super::star::{Hold, Star};
use crate::geometry::Vec3;
use crate::mesh::shape::turned;

impl<const N: usize> Complex<N> {
    /// Splits an edge at the share `along` of its length. With a `trial`, the new vertex moves
    /// to a better place, and the split stands only if that lowers the worst distortion.
    pub fn split(
        &mut self,
        vertex: u32,
        other: Corner,
        along: f64,
        trial: Option<(Hold, f64)>,
        star: &mut Star<N>,
    ) -> Option<u32> {
        let from = Corner::home(vertex);
        star.simplices.clear();
        let mut before = 0.0_f64;
        for local in self.around_edge(from, other) {
            before = before.max(self.distortion(&local.corners));
            // The half at `from`, turned so that the place of `other` comes first.
            let place = local.place_of(other)?;
            let mut half = local;
            half.corners = std::array::from_fn(|at| local.corners[turned(N, place, at)]);
            star.simplices.extend([local, half]);
        }
        star.simplices.first()?;
        let (start, walls) = (self.vertex(vertex), self.shared_walls(from, other));
        let size = start.size + along * (self.vertex(other.vertex).size - start.size);
        star.prepare(self, start.position + (self.position(other) - start.position) * along, size);
        let mut point = Vec3::zeros();
        if !star.distortions(&point).1.is_finite() {
            return None;
        }
        if let Some((hold, stray)) = trial {
            point = star.optimise(point, self.freedom(walls), hold, 10);
            if star.distortions(&point).1 > 0.9 * before
                || star.stray(&point) > stray
                || !star.keeps_edges_short(self, &point)
            {
                return None;
            }
        }
        let middle = self.add_vertex(star.global(point), walls, size);
        star.simplices.iter().step_by(2).for_each(|local| self.remove(local.id));
        for local in &mut star.simplices {
            local.corners[0] = Corner::home(middle);
            self.insert(local.corners, local.region);
        }
        Some(middle)
    }
}

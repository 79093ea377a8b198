//! Moves one vertex to where its simplices are best.

use crate::base::{Cancellation, VertexId};
use crate::geometry::Vec3;
use crate::simplices::{Boundaries, Complex, Hold, ON_PLANE, Simplices, Star, at_quality};

/// The first stiffness of a boundary.  It halves as a poor simplex survives.
const STIFFNESS: f64 = 1000.0;
/// A move of more than this many edge lengths gives the neighbours work.
const FAR: f64 = 0.04;

/// What a mesh is held to.
#[derive(Clone, Copy)]
pub struct Standard<'a> {
    pub boundaries: &'a dyn Boundaries,
    pub cancellation: &'a Cancellation,
    /// See `Sizing::detail`.
    pub detail: f64,
    /// Simplices with more distortion are repaired, at some cost to the boundaries.
    pub goal: f64,
    /// Whether the boundaries are held to where they now are, for the sake of the volumes.
    pub is_level: bool,
}

impl<'a> Standard<'a> {
    pub fn star<const N: usize>(&self) -> Star<'a, N> {
        let mut star = Star::new(self.boundaries);
        star.is_level = self.is_level;
        star
    }

    pub fn spring(&self, yielded: u8) -> Hold {
        Hold::Spring(STIFFNESS / (self.detail * self.detail * f64::from(1_u32 << yielded)))
    }

    /// A vertex slides within its boundaries unless it has a poor simplex, or has left them. `star` must be its own.
    pub fn smooth<const N: usize>(
        &self,
        complex: &mut Complex<N>,
        star: &Star<N>,
        vertex: VertexId,
        steps: usize,
    ) {
        let (own, start) = (complex.vertex(vertex), Vec3::zeros());
        let is_loose = star.stray(&start) > ON_PLANE
            || star.simplices.iter().any(|local| complex.rating(local.id) > self.goal);
        let point = star.optimise(
            start,
            complex.domain.freedom(own.walls),
            if is_loose { self.spring(own.yielded) } else { Hold::Rigid },
            steps,
        );
        if point == start || !star.keeps_edges_short(complex, &point) {
            return;
        }
        star.move_centre(complex, vertex, &point, point.norm() > FAR);
        if point.norm() > FAR {
            stir_around(complex, star);
        }
    }
}

pub fn stir_around<const N: usize>(complex: &mut Complex<N>, star: &Star<N>) {
    star.simplices
        .iter()
        .flat_map(|local| &local.corners)
        .for_each(|corner| complex.vertices[corner.vertex].is_stirred = true);
}

/// The distortion of the simplex that has `share` of the median quality. In a box too thin
/// for its elements all are flat, and only those that stand out can be helped.
pub fn relative_to_median<const N: usize>(mesh: &Simplices<N>, share: f64) -> f64 {
    let some = mesh.list.iter().step_by(1 + mesh.list.len() / 500).filter(|simplex| simplex.is_alive());
    let mut sample: Vec<f64> = some.map(|simplex| mesh.distortion(&simplex.corners)).collect();
    sample.sort_unstable_by(f64::total_cmp);
    sample.get(sample.len() / 2).map_or(1.0, |median| median * at_quality(share))
}

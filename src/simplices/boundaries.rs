//! Where the grain boundaries should be, which only the tessellation knows.

use smallvec::SmallVec;

use super::complex::{Complex, Region};
use super::corner::Corner;
use crate::base::{PartId, VertexId};
use crate::geometry::{HalfSpace, Vec3};

/// The true boundaries of the parts of a [`Complex`]. Points are in the frame of their part.
pub trait Boundaries: Send + Sync {
    /// Adds the planes that stand for a part's boundary near `point`: each as its outward unit
    /// normal, and how far it lies ahead of the point.
    fn add_planes_near(&self, part: PartId, point: &Vec3, planes: &mut Vec<HalfSpace>);

    /// How far `point` is outside a part, or 0.
    fn stray(&self, part: PartId, point: &Vec3) -> f64;

    /// If these boundaries were moved to get off a degeneracy: the exact ones, and the share by which
    /// that changed the volumes.
    fn before_nudge(&self) -> Option<(&dyn Boundaries, f64)> {
        None
    }
}

/// How far a vertex is outside the parts around it.
pub fn stray_of_vertex<const N: usize>(
    complex: &Complex<N>,
    boundaries: &dyn Boundaries,
    vertex: VertexId,
) -> f64 {
    let mut regions = SmallVec::<[Region; 8]>::new();
    for region in complex.around(Corner::home(vertex)).map(|local| local.region) {
        if !regions.contains(&region) {
            regions.push(region);
        }
    }
    let stray = |region: &Region| {
        boundaries.stray(region.part, &complex.position(Corner { vertex, periods: region.frame }))
    };
    regions.iter().map(stray).fold(0.0, f64::max)
}

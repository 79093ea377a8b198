//! Where the grain boundaries should be, which only the tessellation knows.

use smallvec::SmallVec;

use super::complex::{Complex, Region};
use super::corner::Corner;
use super::list::{GrainPart, Simplices};
use crate::base::{GrainId, PartId, VertexId};
use crate::geometry::{HalfSpace, Vec3};

/// The true boundaries of the parts of a [`Complex`]: flat ones by part, and curved ones by pair of grains.
pub trait Boundaries: Send + Sync {
    /// Adds the planes that bound a convex part: each as its outward unit normal, and how far it
    /// lies ahead of `point`, which is in the part's frame. Those further ahead than `reach` are left out.
    fn add_planes(&self, _part: PartId, _point: &Vec3, _reach: f64, _planes: &mut Vec<HalfSpace>) {}

    /// Whether any is curved, or is known by `tangent` alone.
    fn is_curved(&self) -> bool {
        false
    }

    /// The plane that stands for the boundary between two grains near any image of `point`: its unit
    /// normal, from the first grain to the second, and how far it lies ahead. It may be `None` if the
    /// boundary is flat, or not within `reach`.
    fn tangent(&self, _pair: [GrainId; 2], _point: &Vec3, _reach: f64) -> Option<HalfSpace> {
        None
    }

    /// If these boundaries were moved to get off a degeneracy: the exact ones, and the share by which
    /// that changed the volumes.
    fn before_nudge(&self) -> Option<(&dyn Boundaries, f64)> {
        None
    }
}

/// None at all.
impl Boundaries for () {}

/// Adds the planes that a vertex of these regions should not be beyond, as seen from `point`. `reach` is in multiples of its size.
pub fn add_fences<const N: usize>(
    complex: &Simplices<N>,
    boundaries: &dyn Boundaries,
    regions: &[Region],
    (point, size): (&Vec3, f64),
    reach: f64,
    fences: &mut Vec<HalfSpace>,
) {
    // Its neighbours alone keep a vertex inside its one region.
    for region in regions.iter().filter(|_| regions.len() > 1) {
        boundaries.add_planes(
            region.part,
            &(point + complex.translation(region.frame)),
            reach * size,
            fences,
        );
    }
    if regions.len() == 1 || !boundaries.is_curved() {
        return;
    }
    let mut parts = SmallVec::<[&GrainPart; 8]>::new();
    for part in regions.iter().map(|region| &complex.parts[region.part]) {
        if parts.iter().all(|other| other.grain != part.grain) {
            for other in &parts {
                if let Some((normal, ahead)) = boundaries.tangent([other.grain, part.grain], point, size) {
                    // A plane from further away says little of where the boundary is.
                    let ahead = ahead.clamp(-size, size) + other.swelling - part.swelling;
                    fences.extend([(normal, ahead), (-normal, -ahead)]);
                }
            }
            parts.push(part);
        }
    }
}

/// How far a vertex of these regions would be from its boundaries at `point`.
pub fn stray_at<const N: usize>(
    complex: &Simplices<N>,
    boundaries: &dyn Boundaries,
    regions: &[Region],
    place: (&Vec3, f64),
) -> f64 {
    let mut fences = Vec::new();
    add_fences(complex, boundaries, regions, place, 0.0, &mut fences);
    fences.iter().map(|(_, ahead)| -ahead).fold(0.0, f64::max)
}

/// How far a vertex is from its boundaries.
pub fn stray_of_vertex<const N: usize>(
    complex: &Complex<N>,
    boundaries: &dyn Boundaries,
    vertex: VertexId,
) -> f64 {
    let own = complex.vertex(vertex);
    stray_at(complex, boundaries, &complex.regions_at(Corner::home(vertex)), (&own.position, own.size))
}

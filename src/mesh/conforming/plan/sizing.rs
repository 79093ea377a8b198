//! How long edges should be.

use crate::geometry::{Domain, ball_diameter};
use crate::simplices::{Complex, Star, blend_sizes};
use crate::tessellation::GrainExtent;

/// Coarser elements than this, in grain diameters, earn the boundaries no more freedom to move.
const COARSEST_DETAIL: f64 = 0.3;
/// How fast the size may grow with distance.
const GRADATION: f64 = 0.6;
/// A thin box or grain may shrink the elements by at most this factor, to keep their number in bounds.
const THIN_FACTOR: f64 = 3.0;

/// No floor on the edges makes them longer than this share of their grain's diameter.
const COARSEST: f64 = 0.7;
/// A grain with thin lamellae is sized as if its diameter were at most so many of their thicknesses.
const FLATTEST: f64 = 35.0;
/// A lamella is thin if it is under this share of the edge length.
const THICKEST_SHEET: f64 = 0.3;

pub struct Sizing {
    pub of_grains: Vec<f64>,
    /// Whether each is a lamella that gets one layer of flat elements, or the host of such.
    pub are_flat: Vec<bool>,
    pub shortest_edge: f64,
    pub longest_edge: f64,
    /// The length by which the movement of boundaries is judged, over the edge length.
    pub detail: f64,
}

impl Sizing {
    /// `relative` is the edge length over the grain diameter. `layer_edge` acts as a thin box does.
    pub fn new(
        domain: &Domain,
        grains: &[GrainExtent],
        relative: f64,
        [shortest_edge, longest_edge]: [f64; 2],
        layer_edge: f64,
        may_be_flat: bool,
    ) -> Self {
        let thickness = (0..domain.dim)
            .map(|axis| domain.size[axis] * if domain.periodic[axis] { 0.6 } else { 1.2 })
            .fold(layer_edge, f64::min);
        let size_of = |&GrainExtent { volume, surface, layering }: &GrainExtent| {
            let flat = layering.filter(|_| may_be_flat).and_then(|own| {
                let span = own
                    .diameter
                    .min((4.0 * own.pitch).min(FLATTEST * own.thickness).max(own.diameter / THIN_FACTOR));
                let size = (relative * span)
                    .min(thickness.max(relative * span / THIN_FACTOR))
                    .min(0.7 * longest_edge);
                (own.thickness < THICKEST_SHEET * size.min(1.2 * own.pitch)).then_some(size)
            });
            let graded = relative * ball_diameter(domain.dim, volume);
            // This is twice the diameter of a ball, and six times the thickness of a plate.
            let slender = relative * 4.0 * domain.dim as f64 * volume / surface;
            let least = shortest_edge.min(COARSEST * graded / relative);
            let even = graded
                .min(thickness.min(slender).max(graded / THIN_FACTOR))
                .max(least)
                .min(0.7 * longest_edge);
            (flat.unwrap_or(even), flat.is_some())
        };
        let (of_grains, are_flat) = grains.iter().map(size_of).unzip();
        Self {
            of_grains,
            are_flat,
            shortest_edge,
            longest_edge,
            detail: (COARSEST_DETAIL / relative).min(1.0),
        }
    }
}

/// The size of a star's centre: that of its grains, but growing only so fast from its neighbours'.
pub fn size_within<const N: usize>(complex: &Complex<N>, star: &Star<N>, finest: f64) -> f64 {
    let mut size = blend_sizes(star.regions.iter().map(|region| complex.parts[region.part].size)).min(finest);
    for &corner in star.simplices.iter().flat_map(|local| &local.corners[1..]) {
        let other = complex.vertex(corner.vertex).size;
        if other < 0.7 * size {
            size = size.min(other + GRADATION * (complex.position(corner) - star.origin).norm());
        }
    }
    size
}

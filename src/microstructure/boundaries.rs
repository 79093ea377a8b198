//! What two grains are to one another: their disorientation, and whether they are twins.

use std::f64::consts::PI;

use super::phase::Phase;
use super::polycrystal::Microstructure;
use crate::base::GrainId;
use crate::crystal::{Laue, Orientation};
use crate::geometry::Vec3;
use crate::tessellation::BoundaryPiece;

/// In degrees, as are the others.
const LOW_ANGLE: f64 = 15.0;
/// Brandon's limit for sigma 3.
const CUBIC_TOLERANCE: f64 = 8.66;
const HEXAGONAL_TOLERANCE: f64 = 5.0;
const HEXAGONAL_TWINS: [(&str, [f64; 4]); 4] = [
    ("twin_10-12", [1.0, 0.0, -1.0, 2.0]),
    ("twin_10-11", [1.0, 0.0, -1.0, 1.0]),
    ("twin_11-21", [1.0, 1.0, -2.0, 1.0]),
    ("twin_11-22", [1.0, 1.0, -2.0, 2.0]),
];

/// A half turn about the normal of a plane.
struct TwinLaw {
    name: &'static str,
    turn: Orientation,
    disorientation: f64,
    tolerance: f64,
}

/// All that two grains have in common.
pub struct GrainBoundary {
    pub grains: [GrainId; 2],
    /// The length in 2D.
    pub area: f64,
    pub disorientation: f64,
    pub kind: &'static str,
    pub pieces: Vec<BoundaryPiece>,
}

pub struct BoundaryTypes<'a> {
    microstructure: &'a Microstructure,
    /// By phase.
    twins: Vec<Vec<TwinLaw>>,
}

impl<'a> BoundaryTypes<'a> {
    /// What `boundaries.vtp` has for the name of a type.
    pub fn number_of(kind: &str) -> u8 {
        let mut names = ["high_angle", "low_angle", "phase", "void", "sigma3"]
            .into_iter()
            .chain(HEXAGONAL_TWINS.map(|twin| twin.0));
        names.position(|name| name == kind).unwrap_or(0) as u8
    }

    /// Those of a grain with the grains of higher numbers, in order. Unless `is_drawn`, their pieces may have no corners.
    pub fn boundaries(&self, grain: GrainId, is_drawn: bool) -> Vec<GrainBoundary> {
        let mut pieces = self.microstructure.tessellation.boundary_pieces(grain, is_drawn);
        pieces.sort_by_key(|piece| piece.behind);
        let boundary = |same: &[BoundaryPiece]| {
            let (grains, area) = ([grain, same[0].behind], same.iter().map(|piece| piece.area).sum());
            let (disorientation, kind) = self.of(grains);
            GrainBoundary { grains, area, disorientation, kind, pieces: same.to_vec() }
        };
        pieces.chunk_by(|a, b| a.behind == b.behind).map(boundary).collect()
    }

    pub fn new(microstructure: &'a Microstructure) -> Self {
        let of_phase = |Phase { symmetry, material, .. }: &Phase| {
            let law = |name: &'static str, normal: Vec3, tolerance: f64| {
                let turn = Orientation::about(normal, PI);
                TwinLaw {
                    name,
                    turn,
                    disorientation: symmetry.disorientation(symmetry.rotations[0], turn),
                    tolerance,
                }
            };
            match symmetry.laue {
                Laue::Cubic => vec![law("sigma3", Vec3::repeat(1.0), CUBIC_TOLERANCE)],
                Laue::Hexagonal => HEXAGONAL_TWINS
                    .iter()
                    .filter_map(|(name, plane)| {
                        Some(law(name, material.plane_normal(plane).ok()?, HEXAGONAL_TOLERANCE))
                    })
                    .collect(),
                _ => Vec::new(),
            }
        };
        Self { microstructure, twins: microstructure.phases.iter().map(of_phase).collect() }
    }

    /// The least angle between two grains' crystal axes under both their symmetries, which is 0 for a void; and their type.
    fn of(&self, pair: [GrainId; 2]) -> (f64, &'static str) {
        let [a, b] = pair.map(|grain| &self.microstructure.grains[grain]);
        let [own, other] = pair.map(|grain| &self.microstructure.phase_of(grain).symmetry);
        let (first, second) = (a.orientation(), b.orientation());
        let least = |turn: Orientation, variants: &[Orientation]| {
            variants
                .iter()
                .map(|&variant| other.disorientation(first * variant * turn, second))
                .fold(180.0, f64::min)
        };
        let angle = least(
            own.rotations[0],
            if own.laue == other.laue { &own.rotations[..1] } else { &own.rotations },
        );
        let is_twin = |law: &&TwinLaw| {
            (angle - law.disorientation).abs() <= law.tolerance
                && least(law.turn, &own.rotations) <= law.tolerance
        };
        match self.twins[a.phase as usize].iter().find(is_twin) {
            _ if pair.iter().any(|&grain| self.microstructure.is_void(grain)) => (0.0, "void"),
            _ if a.phase != b.phase => (angle, "phase"),
            Some(law) => (angle, law.name),
            None => (angle, if angle < LOW_ANGLE { "low_angle" } else { "high_angle" }),
        }
    }
}

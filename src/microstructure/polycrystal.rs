//! A polycrystal and its grains.

use nalgebra::Matrix6;
use rayon::prelude::*;

use super::cells::{ConvexPiece, LaguerreCells};
use super::phase::Phase;
use crate::crystal::{Euler, Orientation, Stiffness, ipf_colour};
use crate::geometry::{Domain, Unit, Vec3};

/// A polycrystal, before it is meshed.
pub struct Microstructure {
    pub domain: Domain,
    pub unit: Unit,
    pub phases: Vec<Phase>,
    pub grains: Vec<Grain>,
    pub cells: LaguerreCells,
    pub findings: Findings,
}

/// How the solve went.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// After each Lloyd step.
    pub energies: Vec<f64>,
    /// Of a fit: each centroid's distance from the measured one, in equivalent radii.
    pub centroid_errors: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Grain {
    /// An index into the phases.
    pub phase: u32,
    pub euler: Euler,
    pub target_volume: f64,
    pub volume: f64,
    /// Of the whole grain, and wrapped into a periodic box.
    pub centroid: Vec3,
    /// The image of the box that the centroid was wrapped from.
    pub image: [i8; 3],
}

impl Grain {
    pub fn orientation(&self) -> Orientation {
        Orientation::from_euler(self.euler)
    }

    pub fn volume_error(&self) -> f64 {
        (self.volume / self.target_volume - 1.0).abs()
    }
}

impl Microstructure {
    pub fn phase_of(&self, grain: usize) -> &Phase {
        &self.phases[self.grains[grain].phase as usize]
    }

    pub fn max_volume_error(&self) -> f64 {
        self.grains.iter().map(Grain::volume_error).fold(0.0, f64::max)
    }

    /// The inverse pole figure colour of the sample's z axis.
    pub fn ipf_z(&self, grain: usize) -> [u8; 3] {
        ipf_colour(&self.phase_of(grain).symmetry, self.grains[grain].orientation().matrix() * Vec3::z())
    }

    /// The bounds of Voigt and of Reuss on the effective stiffness, in MPa.
    pub fn stiffness_bounds(&self) -> [Stiffness; 2] {
        let add =
            |sums: [Matrix6<f64>; 2], parts: [Matrix6<f64>; 2]| [sums[0] + parts[0], sums[1] + parts[1]];
        let of_grain = |grain: &Grain| {
            let stiffness =
                self.phases[grain.phase as usize].material.stiffness.in_sample(grain.orientation());
            [stiffness, stiffness.inverse()]
                .map(|matrix| matrix.0 * (grain.target_volume / self.domain.volume()))
        };
        let zeros = [Matrix6::zeros(); 2];
        let parts: Vec<_> =
            self.grains.par_chunks(1024).map(|grains| grains.iter().map(of_grain).fold(zeros, add)).collect();
        let [stiffness, compliance] = parts.into_iter().fold(zeros, add).map(Stiffness);
        [stiffness, compliance.inverse()]
    }

    /// A grain's convex pieces, side by side around its centroid.
    pub fn pieces(&self, grain: usize) -> Vec<ConvexPiece> {
        self.cells.pieces(
            &self.domain,
            grain,
            -self.domain.translation(self.grains[grain].image.map(i32::from)),
        )
    }
}

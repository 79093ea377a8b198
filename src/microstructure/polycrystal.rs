//! A polycrystal and its grains.

use nalgebra::Matrix6;
use rayon::prelude::*;

use super::phase::Phase;
use crate::base::GrainId;
use crate::crystal::{Euler, Orientation, Stiffness, ipf_colour};
use crate::geometry::{Domain, Unit, Vec3};
use crate::tessellation::{Findings, GrainExtent, GrainShape, Tessellation};

/// A polycrystal, before it is meshed.
pub struct Microstructure {
    pub domain: Domain,
    pub unit: Unit,
    pub phases: Vec<Phase>,
    pub grains: Vec<Grain>,
    pub tessellation: Box<dyn Tessellation>,
    pub findings: Findings,
    /// What an imported file calls each of its grains.
    pub file_numbers: Vec<i64>,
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
    pub fn phase_of(&self, grain: GrainId) -> &Phase {
        &self.phases[self.grains[grain].phase as usize]
    }

    pub fn is_void(&self, grain: GrainId) -> bool {
        grain != GrainId::NONE && self.phase_of(grain).is_void
    }

    pub fn has_voids(&self) -> bool {
        self.phases.iter().any(|phase| phase.is_void)
    }

    pub fn shape(&self, grain: GrainId) -> GrainShape {
        self.tessellation.shape(grain, self.grains[grain].centroid)
    }

    /// How many grains are in several parts, if their kind can be.
    pub fn grains_in_parts(&self) -> Option<usize> {
        GrainId::par_all(self.grains.len()).map(|grain| Some(usize::from(self.shape(grain).parts? > 1))).sum()
    }

    pub fn target_volumes(&self) -> Vec<f64> {
        self.grains.iter().map(|grain| grain.target_volume).collect()
    }

    pub fn extents(&self) -> Vec<GrainExtent> {
        GrainExtent::all(&*self.tessellation, &self.target_volumes())
    }

    pub fn max_volume_error(&self) -> f64 {
        self.grains.iter().map(Grain::volume_error).fold(0.0, f64::max)
    }

    /// The inverse pole figure colour of the sample's z axis.
    pub fn ipf_z(&self, grain: GrainId) -> [u8; 3] {
        ipf_colour(&self.phase_of(grain).symmetry, self.grains[grain].orientation().matrix() * Vec3::z())
    }

    /// The bounds of Voigt and of Reuss on the effective stiffness, in MPa. `None` if a material is
    /// so near to unstable that rounding makes it so.
    pub fn stiffness_bounds(&self) -> Option<[Stiffness; 2]> {
        let add = |sums: [Matrix6<f64>; 2], parts: Option<[Matrix6<f64>; 2]>| {
            parts.map(|parts| [sums[0] + parts[0], sums[1] + parts[1]])
        };
        let of_grain = |grain: &Grain| {
            let stiffness =
                self.phases[grain.phase as usize].material.stiffness.in_sample(grain.orientation());
            let share = if self.phases[grain.phase as usize].is_void {
                0.0
            } else {
                grain.target_volume / self.domain.volume()
            };
            Some([stiffness.0 * share, stiffness.inverse()?.0 * share])
        };
        let zeros = [Matrix6::zeros(); 2];
        let parts: Vec<_> = self
            .grains
            .par_chunks(1024)
            .map(|grains| grains.iter().map(of_grain).try_fold(zeros, add))
            .collect();
        let [stiffness, compliance] = parts.into_iter().try_fold(zeros, add)?.map(Stiffness);
        Some([stiffness, if self.has_voids() { Stiffness(Matrix6::zeros()) } else { compliance.inverse()? }])
    }
}

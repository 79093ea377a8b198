//! Twins and laths: parallel slabs inside grains, each a grain of its own.

use rayon::prelude::*;

use super::polycrystal::Grain;
use crate::base::{GrainId, Random};
use crate::crystal::{Euler, Orientation, Symmetry};
use crate::geometry::Vec3;
use crate::tessellation::{LaguerreCells, Slicing, Tessellation};

/// In 2D, a habit plane nearer than this sine to the plane itself leaves no clear trace.
const LEAST_TRACE: f64 = 0.3;

#[derive(Clone, Debug)]
pub struct Lamellae {
    pub slicing: Slicing,
    /// The share of the phase's grains that get any.
    pub share: f64,
    /// The normal of the habit plane, in the parent's crystal axes.
    pub habit: Vec3,
    /// A lamella's orientation, if its parent had the identity.
    pub relation: Orientation,
    /// An index into the phases.
    pub phase: usize,
}

impl Lamellae {
    /// The normal in the sample and the orientation of lamellae on one of the equivalent habit
    /// planes, at random. `None` if none leaves a trace in 2D.
    fn draw_variant(
        &self,
        parent: Orientation,
        symmetry: &Symmetry,
        dim: usize,
        random: &mut Random,
    ) -> Option<(Vec3, Euler)> {
        let trace = |variant: Orientation| {
            let normal = variant.0 * self.habit;
            (variant, Vec3::from_fn(|axis, _| if axis < dim { normal[axis] } else { 0.0 }))
        };
        let traces = symmetry.rotations.iter().map(|&rotation| trace(parent * rotation));
        let usable: Vec<_> = traces.filter(|(_, normal)| normal.norm() > LEAST_TRACE).collect();
        let &(variant, normal) = usable.get(random.below(usable.len()))?;
        Some((normal.normalize(), (variant * self.relation).euler()))
    }
}

/// Cuts the lamellae into `cells`, and adds them to `grains`. `by_phase` is indexed by the
/// parents' phases.
pub fn add_lamellae(
    cells: &mut LaguerreCells,
    grains: &mut Vec<Grain>,
    by_phase: &[(&Symmetry, Option<&Lamellae>)],
    dim: usize,
    random: &mut Random,
) {
    let (mut parents, mut children) = (Vec::new(), Vec::new());
    for (id, grain) in GrainId::all(grains.len()).zip(grains.iter()) {
        if let (symmetry, Some(lamellae)) = by_phase[grain.phase as usize]
            && random.unit() < lamellae.share
            && let Some((normal, euler)) = lamellae.draw_variant(grain.orientation(), symmetry, dim, random)
        {
            parents.push((id, normal, lamellae.slicing));
            children.push(Grain { phase: lamellae.phase as u32, euler, ..*grain });
        }
    }
    let first_child = grains.len();
    for (child, count) in children.into_iter().zip(cells.add_lamellae(&parents)) {
        grains.extend(std::iter::repeat_n(child, count));
    }
    let parts: Vec<GrainId> =
        parents.iter().map(|parent| parent.0).chain(GrainId::all(grains.len()).skip(first_child)).collect();
    let measured: Vec<_> = parts.par_iter().map(|&part| cells.volume_and_centroid(part)).collect();
    for (part, (volume, centroid)) in parts.into_iter().zip(measured) {
        // Each part takes its share of the parent's target, so that their errors are the same.
        let whole = grains[part];
        grains[part] =
            Grain { target_volume: whole.target_volume * volume / whole.volume, volume, centroid, ..whole };
    }
}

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
    /// The like of every variant that shares its habit plane.
    pub packet: Vec<Orientation>,
    /// An index into the phases.
    pub phase: usize,
}

impl Lamellae {
    /// The normal in the sample and the equivalent of the parent for one of the habit
    /// planes, at random. `None` if none leaves a trace in 2D.
    fn draw_variant(
        &self,
        parent: Orientation,
        symmetry: &Symmetry,
        dim: usize,
        random: &mut Random,
    ) -> Option<(Vec3, Orientation)> {
        let trace = |variant: Orientation| {
            let normal = variant.0 * self.habit;
            (variant, Vec3::from_fn(|axis, _| if axis < dim { normal[axis] } else { 0.0 }))
        };
        let traces = symmetry.rotations.iter().map(|&rotation| trace(parent * rotation));
        let usable: Vec<_> = traces.filter(|(_, normal)| normal.norm() > LEAST_TRACE).collect();
        let &(variant, normal) = usable.get(random.below(usable.len()))?;
        Some((normal.normalize(), variant))
    }

    /// The orientations of a grain's lamellae in turn. Where they touch, each differs from the last.
    fn orientations(&self, parent: Orientation, count: usize, random: &mut Random) -> Vec<Euler> {
        if !self.slicing.fills() {
            return vec![(parent * self.relation).euler(); count];
        }
        let mut variant = random.below(self.packet.len());
        let next = |_| {
            variant = (variant + 1 + random.below(self.packet.len() - 1)) % self.packet.len();
            (parent * self.packet[variant]).euler()
        };
        (0..=count).map(next).collect()
    }
}

/// The distinct orientations, for a parent with the identity, of the variants on one habit plane.
pub fn packet_of(habit: Vec3, relation: Orientation, [parent, child]: [&Symmetry; 2]) -> Vec<Orientation> {
    let mut packet: Vec<Orientation> = Vec::new();
    for &rotation in
        parent.rotations.iter().filter(|rotation| (rotation.0 * habit).dot(&habit).abs() > 1.0 - 1e-9)
    {
        if packet.iter().all(|&other| child.disorientation(other, rotation * relation) > 0.01) {
            packet.push(rotation * relation);
        }
    }
    packet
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
            && let Some((normal, variant)) = lamellae.draw_variant(grain.orientation(), symmetry, dim, random)
        {
            parents.push((id, normal, lamellae.slicing));
            children.push((id, lamellae, variant));
        }
    }
    let first_child = grains.len();
    for ((parent, lamellae, variant), count) in children.into_iter().zip(cells.add_lamellae(&parents)) {
        let whole = Grain { phase: lamellae.phase as u32, ..grains[parent] };
        let mut laths =
            lamellae.orientations(variant, count, random).into_iter().map(|euler| Grain { euler, ..whole });
        if lamellae.slicing.fills() {
            grains[parent] = laths.next().unwrap_or(whole);
        }
        grains.extend(laths);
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

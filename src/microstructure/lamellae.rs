//! Twins and laths: parallel slabs inside grains, each a grain of its own.

use rayon::prelude::*;

use super::cells::LaguerreCells;
use super::polycrystal::{Grain, Microstructure};
use crate::base::Random;
use crate::crystal::Orientation;
use crate::geometry::Vec3;

pub const MAX_LAMELLAE: usize = 200;
/// In 2D, a habit plane nearer than this sine to the plane itself leaves no clear trace.
const LEAST_TRACE: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub enum Spacing {
    Count(usize),
    /// The count is the one that brings the thickness nearest to this.
    Thickness(f64),
}

#[derive(Clone, Debug)]
pub struct Lamellae {
    pub spacing: Spacing,
    /// Their share of each parent's volume.
    pub fraction: f64,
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
    /// How many a grain gets that is this wide across them.
    pub(super) fn count(&self, width: f64) -> usize {
        match self.spacing {
            Spacing::Count(count) => count,
            Spacing::Thickness(thickness) => {
                ((self.fraction * width / thickness).round() as usize).clamp(1, MAX_LAMELLAE)
            }
        }
    }
}

impl LaguerreCells {
    /// The heights of evenly spaced slabs of one thickness that hold the lamellae's fraction.
    fn slab_heights(&self, cell: usize, normal: Vec3, lamellae: &Lamellae) -> Vec<f64> {
        let (dim, generator) = (self.diagram.domain().dim, self.generator(cell));
        let whole = self.slab(cell, normal, [None; 2]);
        let heights = whole.vertices.iter().map(|vertex| normal.dot(&(vertex - generator)));
        let (low, high) =
            heights.fold((f64::MAX, f64::MIN), |(low, high), height| (low.min(height), high.max(height)));
        let count = lamellae.count(high - low);
        let pitch = (high - low) / count as f64;
        let heights = |thickness: f64| {
            (0..count).flat_map(move |at| {
                [-0.5, 0.5].map(|side| low + (at as f64 + 0.5) * pitch + side * thickness)
            })
        };
        let volume = |thickness: f64| {
            let slabs = heights(thickness).collect::<Vec<f64>>();
            slabs
                .chunks(2)
                .map(|pair| {
                    self.slab(cell, normal, [Some(pair[0]), Some(pair[1])])
                        .integrals(dim, whole.vertices[0])
                        .volume
                })
                .sum::<f64>()
        };
        let (wanted, mut thin, mut thick) = (lamellae.fraction * self.diagram.volume(cell), 0.0, pitch);
        for _ in 0..48 {
            let middle = 0.5 * (thin + thick);
            *(if volume(middle) < wanted { &mut thin } else { &mut thick }) = middle;
        }
        heights(thin).collect()
    }
}

impl Microstructure {
    /// Each parent takes one of the equivalent habit planes at random. `by_phase` is indexed by
    /// the parents' phases.
    pub(super) fn add_lamellae(&mut self, by_phase: &[Option<Lamellae>], random: &mut Random) {
        let mut chosen = Vec::new();
        for (cell, grain) in self.grains.iter().enumerate() {
            let Some(lamellae) =
                by_phase[grain.phase as usize].as_ref().filter(|lamellae| random.unit() < lamellae.share)
            else {
                continue;
            };
            let variants =
                self.phase_of(cell).symmetry.rotations.iter().map(|&rotation| grain.orientation() * rotation);
            let traces = variants.map(|variant| {
                (
                    variant,
                    Vec3::from_fn(|axis, _| {
                        if axis < self.domain.dim { (variant.0 * lamellae.habit)[axis] } else { 0.0 }
                    }),
                )
            });
            let usable: Vec<_> = traces.filter(|(_, normal)| normal.norm() > LEAST_TRACE).collect();
            if let Some(&(variant, normal)) = usable.get(random.below(usable.len())) {
                chosen.push((cell, lamellae, normal.normalize(), (variant * lamellae.relation).euler()));
            }
        }
        let heights: Vec<Vec<f64>> = chosen
            .par_iter()
            .map(|&(cell, lamellae, normal, _)| self.cells.slab_heights(cell, normal, lamellae))
            .collect();
        for (&(cell, lamellae, normal, euler), heights) in chosen.iter().zip(heights) {
            let lamella = Grain { phase: lamellae.phase as u32, euler, ..self.grains[cell] };
            self.grains.extend(std::iter::repeat_n(lamella, heights.len() / 2));
            self.cells.add_stack(cell, normal, heights);
        }
        // Each part takes its share of the parent's target, so that their errors are the same.
        let parts: Vec<usize> = chosen
            .iter()
            .map(|entry| entry.0)
            .chain(self.cells.diagram.cell_count()..self.grains.len())
            .collect();
        let measured: Vec<_> =
            parts.par_iter().map(|&grain| self.cells.measure(&self.domain, grain)).collect();
        for (&index, (volume, centroid, image)) in parts.iter().zip(measured) {
            let grain = &mut self.grains[index];
            *grain = Grain {
                target_volume: grain.target_volume * volume / grain.volume,
                volume,
                centroid,
                image,
                ..*grain
            };
        }
    }
}

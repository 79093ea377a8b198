//! Parallel lamellae in one cell.

use crate::geometry::Vec3;

pub const MAX_LAMELLAE: usize = 200;

#[derive(Clone, Copy, Debug)]
pub enum Spacing {
    Count(usize),
    /// The count is the one that brings the thickness nearest to this.
    Thickness(f64),
}

/// How many lamellae a grain gets, and how thick.
#[derive(Clone, Copy, Debug)]
pub struct Slicing {
    pub spacing: Spacing,
    /// Their share of the grain's volume.
    pub fraction: f64,
}

impl Slicing {
    /// Whether they leave nothing of their parent.
    pub fn fills(&self) -> bool {
        self.fraction == 1.0
    }

    /// How many a grain gets that is this wide across them.
    pub fn count(&self, width: f64) -> usize {
        match self.spacing {
            Spacing::Count(count) => count,
            Spacing::Thickness(thickness) => ((self.fraction * width / thickness).round() as usize)
                .clamp(1 + usize::from(self.fills()), MAX_LAMELLAE),
        }
    }
}

/// Slabs count from 0. The odd ones are the lamellae or, in a full stack, all but the first, which
/// has the cell's own grain.
#[derive(Clone, Debug)]
pub struct Stack {
    pub normal: Vec3,
    /// The rising heights above the generator at which each lamella starts and ends.
    pub heights: Vec<f64>,
    pub is_full: bool,
}

impl Stack {
    /// Evenly spaced lamellae of one thickness that hold `volume`, in a cell that lies between two
    /// heights. `volume_between` measures a slab of it.
    pub fn holding(
        volume: f64,
        normal: Vec3,
        count: usize,
        [low, high]: [f64; 2],
        volume_between: impl Fn(f64, f64) -> f64,
    ) -> Self {
        let pitch = (high - low) / count as f64;
        let faces = |thickness: f64| {
            (0..count)
                .map(move |at| [-0.5, 0.5].map(|side| low + (at as f64 + 0.5) * pitch + side * thickness))
        };
        let (mut thin, mut thick) = (0.0, pitch);
        for _ in 0..48 {
            let middle = 0.5 * (thin + thick);
            if faces(middle).map(|[bottom, top]| volume_between(bottom, top)).sum::<f64>() < volume {
                thin = middle;
            } else {
                thick = middle;
            }
        }
        Self { normal, heights: faces(thin).flatten().collect(), is_full: false }
    }

    /// Slabs of one thickness that fill a cell between two heights.
    pub fn filling(normal: Vec3, count: usize, [low, high]: [f64; 2]) -> Self {
        Self {
            normal,
            heights: (1..count).map(|at| low + (high - low) * at as f64 / count as f64).collect(),
            is_full: true,
        }
    }

    pub fn lamella_count(&self) -> usize {
        self.heights.len() / self.stride()
    }

    /// Which lamella a slab is, from 0, unless it is of the cell's own grain.
    pub fn lamella_of(&self, slab: usize) -> Option<usize> {
        slab.checked_sub(1).filter(|above| above % self.stride() == 0).map(|above| above / self.stride())
    }

    fn stride(&self) -> usize {
        if self.is_full { 1 } else { 2 }
    }

    pub fn slab_at(&self, height: f64) -> usize {
        self.heights.partition_point(|&face| face <= height)
    }

    /// The heights that bound a slab, of which the outermost have only one.
    pub fn bounds(&self, slab: usize) -> [Option<f64>; 2] {
        [slab.checked_sub(1).map(|below| self.heights[below]), self.heights.get(slab).copied()]
    }
}

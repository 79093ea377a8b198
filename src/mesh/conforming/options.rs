//! What is asked of a conforming mesh, and what follows from that.

use super::sizing::Sizing;
use crate::geometry::Domain;
use crate::mesh::shape::Shape;

/// An image shows no feature that would be worth shorter edges, in 2D and in 3D.
const VOXELS_PER_EDGE: [f64; 2] = [1.5, 1.3];

#[derive(Clone, Copy, Debug)]
pub struct ConformingOptions {
    pub shape: Shape,
    pub order: u8,
    /// The side of the voxels that the grains are made of, or 0.
    pub voxel: f64,
    /// The edge of an element, over the diameter of its grain.
    pub size: f64,
    pub max_edge: f64,
    /// Whether to cut a periodic mesh to the box, or to keep its grains whole.
    pub is_cut_to_box: bool,
}

impl ConformingOptions {
    /// Splitting a simplex into quadrilaterals or hexahedra halves its edges.
    fn halving(&self) -> f64 {
        if matches!(self.shape, Shape::Quad | Shape::Hex) { 2.0 } else { 1.0 }
    }

    /// The mean ratio below which a simplex is repaired. A hexahedron is worse than its tetrahedron.
    pub(super) fn goal(&self) -> f64 {
        match self.shape {
            Shape::Tri | Shape::Quad => 0.66,
            Shape::Tet => 0.52,
            Shape::Hex => 0.54,
        }
    }

    pub(super) fn sizing(&self, domain: &Domain, grains: impl Iterator<Item = (f64, f64)>) -> Sizing {
        // The margin is for the last small movements, which restore the volumes.
        Sizing::new(
            domain,
            grains,
            self.size * self.halving(),
            [self.voxel * VOXELS_PER_EDGE[domain.dim - 2], 0.95 * self.max_edge * self.halving()],
        )
    }

    /// Roughly how many elements grains of these volumes get.
    pub fn estimate_elements(&self, domain: &Domain, volumes: &[f64]) -> f64 {
        let (per_cube, at_least) = if domain.dim == 2 { (2.4, 6.0) } else { (10.0, 70.0) };
        let thinnest = domain.sides().iter().fold(f64::INFINITY, |a, &b| a.min(b));
        let simplices = |(volume, size): (f64, f64)| {
            at_least + per_cube * volume / size.powi(domain.dim as i32) * (size / thinnest).max(1.0)
        };
        let children = if self.halving() > 1.0 { domain.dim + 1 } else { 1 };
        children as f64
            * volumes
                .iter()
                .copied()
                .zip(self.sizing(domain, volumes.iter().map(|&volume| (volume, 0.0))).of_grains)
                .map(simplices)
                .sum::<f64>()
    }
}

//! What is asked of a conforming mesh, and what follows from that.

use std::f64::consts::FRAC_1_SQRT_2;

use super::sizing::Sizing;
use crate::geometry::{Domain, ball_diameter};
use crate::mesh::shape::{BlockMethod, Shape};
use crate::tessellation::GrainExtent;

/// An image shows no feature that would be worth shorter edges, in 2D and in 3D.
const VOXELS_PER_EDGE: [f64; 2] = [1.5, 1.3];
/// A layer is no thicker than so many of the section's edges: of the mean one, and of those in its smallest grain.
const TALLEST: [f64; 2] = [2.0, 8.0];
/// A grain is slender if its surface is this many times its volume to the power 2/3. A cube has 6.
const SLENDER: f64 = 9.0;
/// Slender grains and thin boxes may make a grid finer by at most this factor.
const FINEST_GRID: f64 = 1.6;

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
    /// `None` for other shapes than quadrilaterals and hexahedra.
    pub method: Option<BlockMethod>,
    /// How many there are along columns, if that is not left to the sizes.
    pub layers: Option<usize>,
    /// The share of the domain that a foam fills.
    pub relative_density: f64,
    /// The edge length that suits the layers which a 2D mesh is to be swept into.
    pub layer_edge: f64,
}

impl ConformingOptions {
    /// An element's edge is so many times shorter than those of the simplices that it is made from.
    pub fn halving(&self) -> f64 {
        match self.shape {
            Shape::Quad | Shape::Hex => 2.0,
            Shape::Beam => 8.0,
            _ => 1.0,
        }
    }

    /// The mean ratio below which a simplex is repaired. A hexahedron is worse than its tetrahedron.
    pub fn goal(&self, dim: usize) -> f64 {
        match (dim, self.shape) {
            (2, _) => 0.66,
            (_, Shape::Hex) => 0.54,
            _ => 0.52,
        }
    }

    /// The same by split simplices. Those of hexahedra are larger, since each gives four.
    pub fn as_split(&self) -> Self {
        Self {
            method: Some(BlockMethod::Split),
            size: self.size * if self.shape == Shape::Hex { 1.6 } else { 1.0 },
            ..*self
        }
    }

    pub fn sizing(&self, domain: &Domain, grains: &[GrainExtent]) -> Sizing {
        // The margin is for the last movements, which restore the volumes.
        let margin = if self.method == Some(BlockMethod::Fitted) { 0.75 } else { 0.95 };
        let bounds = [self.voxel * VOXELS_PER_EDGE[domain.dim - 2], margin * self.max_edge * self.halving()];
        Sizing::new(
            domain,
            grains,
            self.size * self.halving(),
            bounds,
            self.layer_edge,
            domain.dim == 3 && !self.shape.is_foam(),
        )
    }

    /// For the section of columns that are this long.
    pub fn of_section(&self, length: f64) -> Self {
        match self.shape {
            Shape::Hex => Self { shape: Shape::Quad, ..*self },
            _ => Self {
                shape: Shape::Tri,
                max_edge: self.max_edge * FRAC_1_SQRT_2,
                layer_edge: 6.0 * length / self.layers.unwrap_or(2) as f64,
                ..*self
            },
        }
    }

    /// For the options of a section, in which the grains have these extents. It is a real, since a job may ask for any number.
    pub fn layer_count(&self, section: &Domain, grains: &[GrainExtent], length: f64) -> f64 {
        let edges: Vec<f64> =
            self.sizing(section, grains).of_grains.iter().map(|size| size / self.halving()).collect();
        let mean = (section.volume()
            / grains.iter().zip(&edges).map(|(grain, edge)| grain.volume / (edge * edge)).sum::<f64>())
        .sqrt();
        let least = edges.iter().copied().fold(f64::INFINITY, f64::min).max(0.03 * mean);
        let height = (TALLEST[0] * mean).min(TALLEST[1] * least).min(0.999 * self.max_edge);
        self.layers.map_or((length / height).ceil().max(2.0), |layers| layers as f64)
    }

    /// The side of the cubes that fitted hexahedra start from, or why there can be none.
    pub fn grid_spacing(
        &self,
        domain: &Domain,
        grains: &[GrainExtent],
    ) -> std::result::Result<f64, &'static str> {
        if !domain.walls.is_empty() {
            return Err("a grid cannot follow the walls of this domain");
        }
        let (diameter, thinnest) =
            (ball_diameter(3, domain.volume() / grains.len() as f64), domain.size.min());
        let (usual, voxel) = (self.size * diameter, self.voxel.min(0.25 * diameter));
        let thickness = |grain: &GrainExtent| {
            // One that is only a few cubes wide becomes a lump, and loses little by that.
            let is_slender = grain.surface
                > (SLENDER * libm::pow(grain.volume, 2.0 / 3.0)).max(if grain.layering.is_some() {
                    0.0
                } else {
                    150.0 * usual * usual
                });
            let thickness = grain.layering.map_or(2.0 * grain.volume / grain.surface, |own| own.thickness);
            if is_slender && thickness < 0.25 * thinnest { thickness / 1.5 } else { usual }
        };
        let mut thicknesses: Vec<f64> = grains.iter().map(thickness).collect();
        let needed = thicknesses.select_nth_unstable_by(grains.len() / 10, f64::total_cmp).1.min(usual);
        if needed * FINEST_GRID < 0.8 * usual && self.voxel == 0.0 {
            return Err("many grains are too thin for a grid of this mesh.size");
        }
        Ok(needed.min(thinnest).max(usual / FINEST_GRID).max(voxel).min(self.max_edge / 2.2))
    }
}

//! What polygons and polyhedra have in common.

use fearless_simd::Simd;

use super::outline::Outline;
use super::plane::CuttingPlane;
use super::vertices::Vertices;
use crate::geometry::label::Label;
use crate::geometry::point::Vec3;

/// What a plane did to a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clip {
    Missed,
    Cut,
    /// Nothing is left, and the cell must be reset before any other use.
    Emptied,
    /// The cell has more vertices or faces than its storage holds.
    Overflowed,
}

/// Integrals over a cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub volume: f64,
    pub centroid: Vec3,
    /// The integral of the squared distance from the centroid.
    pub inertia: f64,
}

/// Integrals over one face of a cell.
#[derive(Clone, Copy, Debug)]
pub struct FaceMeasure {
    pub label: Label,
    /// The area, divided by the length of the plane's normal.
    pub area_over_normal: f64,
    pub centroid: Vec3,
}

/// A convex cell that is reset and cut again and again, with no allocation.
pub trait ConvexCell: Default + Send {
    /// Becomes the box between two corners, with a label for each side.
    fn reset(&mut self, corners: &[Vec3; 2], labels: &[Label; 6]);

    /// Keeps the part inside `plane`. Vertices within `slack` of it count as inside.
    fn clip<S: Simd>(&mut self, simd: S, plane: &CuttingPlane, slack: f64) -> Clip;

    fn vertices(&self) -> &Vertices;

    /// Integrates over the cell, and replaces `faces` with those of positive area.
    fn measure<S: Simd>(&mut self, simd: S, faces: &mut Vec<FaceMeasure>) -> Moments;

    /// The vertices and faces, moved by `origin`.
    fn outline(&self, origin: Vec3) -> Outline;
}

/// Sums of the cones from one apex over the faces of a cell.
#[derive(Default)]
pub struct Cones {
    volume: f64,
    first_moment: Vec3,
    second_moment: f64,
}

impl Cones {
    /// `height` is scaled like the normal; `centre` and `mean_square` are the means of the
    /// position and of its square over the face, measured from the apex.
    #[inline(always)]
    pub fn add(&mut self, area_over_normal: f64, height: f64, centre: Vec3, mean_square: f64) {
        let prism = area_over_normal * height;
        self.volume += prism;
        self.first_moment += prism * centre;
        self.second_moment += prism * mean_square;
    }

    #[inline(always)]
    pub fn moments(&self, dim: f64, apex: Vec3) -> Moments {
        let volume = self.volume / dim;
        if volume <= 0.0 {
            return Moments::default();
        }
        let centre = self.first_moment / ((dim + 1.0) * volume);
        let inertia = self.second_moment / (dim + 2.0) - volume * centre.norm_squared();
        Moments { volume, centroid: apex + centre, inertia }
    }
}

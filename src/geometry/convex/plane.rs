//! The planes that cut a cell.

use crate::geometry::label::Label;
use crate::geometry::point::Vec3;
use crate::geometry::wall::BoxSide;

/// The half-space `normal . x <= offset`. The normal need not have unit length.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub struct CuttingPlane {
    pub normal: [f64; 3],
    pub offset: f64,
    pub label: Label,
}

impl CuttingPlane {
    /// A side of the box between two corners.
    pub fn box_side(side: BoxSide, corners: &[Vec3; 2], label: Label) -> Self {
        let (axis, high) = (side.axis, usize::from(side.is_high));
        let sign = [-1.0, 1.0][high];
        let mut normal = [0.0; 3];
        normal[axis] = sign;
        Self { normal, offset: sign * corners[high][axis], label }
    }

    /// The value of `normal . x` above which a vertex is cut off, if coordinates are uncertain
    /// by `slack`. Leaving vertices that are on the plane keeps regular lattices tidy.
    #[inline(always)]
    pub(super) fn limit(&self, slack: f64) -> f64 {
        let [x, y, z] = self.normal;
        self.offset + slack * (x.abs() + y.abs() + z.abs())
    }
}

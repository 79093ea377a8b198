//! Each thread's reusable cutter, behind functions that hide the dimension and the instruction set.

use std::cell::RefCell;

use fearless_simd::{Level, Simd, dispatch};

use super::cutter::{Cutter, Lost};
use super::sites::Sites;
use crate::geometry::{
    Clip, ConvexCell, CuttingPlane, FaceMeasure, Label, Moments, Outline, Polygon, Polyhedron, Vec3,
};

thread_local! {
    static PLANAR: RefCell<Cutter<Polygon>> = RefCell::default();
    static SOLID: RefCell<Cutter<Polyhedron>> = RefCell::default();
}

/// One cell to be computed: the generator in `slot`, as if it had this weight.
#[derive(Clone, Copy)]
pub struct CellQuery<'a> {
    pub sites: &'a Sites,
    pub slot: usize,
    pub weight: f64,
    pub hints: &'a [Label],
}

impl CellQuery<'_> {
    /// The cell's integrals, relative to its generator, and in `faces` those of its faces.
    pub fn measure(self, level: Level, faces: &mut Vec<FaceMeasure>) -> Result<Moments, Lost> {
        if self.sites.domain.dim == 2 {
            PLANAR.with_borrow_mut(|cutter| dispatch!(level, simd => self.measure_in(simd, cutter, faces)))
        } else {
            SOLID.with_borrow_mut(|cutter| dispatch!(level, simd => self.measure_in(simd, cutter, faces)))
        }
    }

    #[inline(always)]
    fn measure_in<S: Simd, C: ConvexCell>(
        self,
        simd: S,
        cutter: &mut Cutter<C>,
        faces: &mut Vec<FaceMeasure>,
    ) -> Result<Moments, Lost> {
        cutter.build(simd, self.sites, self.slot, self.weight, self.hints)?;
        let moments = cutter.cell.measure(simd, faces);
        if moments.volume > 0.0 { Ok(moments) } else { Err(Lost::Empty) }
    }

    /// The shape of a cell whose hints are all its neighbours, within some further planes.
    /// If nothing is left, it has no vertices.
    pub fn outline(self, level: Level, planes: &[CuttingPlane]) -> Outline {
        let outline = if self.sites.domain.dim == 2 {
            PLANAR.with_borrow_mut(|cutter| dispatch!(level, simd => self.outline_in(simd, cutter, planes)))
        } else {
            SOLID.with_borrow_mut(|cutter| dispatch!(level, simd => self.outline_in(simd, cutter, planes)))
        };
        outline.unwrap_or_default()
    }

    #[inline(always)]
    fn outline_in<S: Simd, C: ConvexCell>(
        self,
        simd: S,
        cutter: &mut Cutter<C>,
        planes: &[CuttingPlane],
    ) -> Option<Outline> {
        cutter.build_from(simd, self.sites, self.slot, self.weight, self.hints).ok()?;
        let origin = self.sites.positions[self.slot];
        for plane in planes {
            let relative =
                CuttingPlane { offset: plane.offset - origin.dot(&Vec3::from(plane.normal)), ..*plane };
            if let Clip::Emptied | Clip::Overflowed = cutter.cell.clip(simd, &relative, self.sites.slack) {
                return None;
            }
        }
        Some(cutter.cell.outline(origin))
    }
}

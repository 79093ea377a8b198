//! The vertex coordinates of one cell, laid out for vector instructions.

use fearless_simd::{f64x4, prelude::*};

use crate::geometry::point::Vec3;

/// Every `u16` is a valid slot, so indexing needs no bounds check. Untouched pages cost nothing.
pub const SLOTS: usize = 1 << 16;

/// Four vertices: their x, y and z, and their heights along the last normal tested.
type Quad = [[f64; 4]; 4];

/// By which of a quad's slots are occupied: zero for those, and infinity for the others.
const VACANCY: [[f64; 4]; 16] = {
    let mut table = [[0.0; 4]; 16];
    let mut at = 0;
    while at < 64 {
        let (occupied, lane) = (at / 4, at % 4);
        table[occupied][lane] = if occupied >> lane & 1 == 1 { 0.0 } else { f64::INFINITY };
        at += 1;
    }
    table
};

/// Each slot below `used` is occupied by a vertex, or vacant.
pub struct Vertices {
    quads: Box<[Quad; SLOTS / 4]>,
    /// A bit for each slot.
    occupied: Box<[u64; SLOTS / 64]>,
    used: usize,
}

/// A box and a ball around a cell, with a common centre.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub centre: Vec3,
    pub half: Vec3,
    pub radius_squared: f64,
}

impl Default for Vertices {
    fn default() -> Self {
        Self { quads: bytemuck::zeroed_box(), occupied: bytemuck::zeroed_box(), used: 0 }
    }
}

impl Vertices {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.used = 0;
    }

    #[inline(always)]
    pub(super) fn used(&self) -> usize {
        self.used
    }

    /// Adds four empty slots.
    #[inline(always)]
    pub(super) fn grow(&mut self) {
        self.occupied[self.used / 64] &= !(0b1111 << (self.used % 64));
        self.used += 4;
    }

    #[inline(always)]
    pub(super) fn get(&self, slot: u16) -> Vec3 {
        let (quad, lane) = (&self.quads[slot as usize / 4], slot as usize % 4);
        Vec3::new(quad[0][lane], quad[1][lane], quad[2][lane])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, slot: u16, point: Vec3) {
        let (quad, lane) = (&mut self.quads[slot as usize / 4], slot as usize % 4);
        (quad[0][lane], quad[1][lane], quad[2][lane]) = (point.x, point.y, point.z);
        self.occupied[slot as usize / 64] |= 1 << (slot % 64);
    }

    #[inline(always)]
    pub(super) fn erase(&mut self, slot: u16) {
        self.occupied[slot as usize / 64] &= !(1 << (slot % 64));
    }

    #[inline(always)]
    pub(super) fn is_occupied(&self, slot: u16) -> bool {
        self.occupied[slot as usize / 64] >> (slot % 64) & 1 == 1
    }

    /// The bits of the 64 slots that this one is among.
    #[inline(always)]
    fn occupied_near(&self, slot: usize) -> u64 {
        self.occupied[slot % SLOTS / 64]
    }

    #[inline(always)]
    fn vacancy<S: Simd>(&self, simd: S, quad: usize) -> f64x4<S> {
        let occupied = self.occupied_near(4 * quad) >> (4 * quad % 64) & 0b1111;
        f64x4::load_array_ref(simd, &VACANCY[occupied as usize])
    }

    /// `normal . vertex`, for the normal last passed to [`Self::above`].
    #[inline(always)]
    pub(super) fn height(&self, slot: u16) -> f64 {
        self.quads[slot as usize / 4][3][slot as usize % 4]
    }

    /// The point at height `offset` on the edge from a kept vertex to one that is cut off.
    #[inline(always)]
    pub(super) fn crossing(&self, kept: u16, cut: u16, offset: f64) -> Vec3 {
        let (low, high) = (self.height(kept), self.height(cut));
        // A kept vertex may be above the plane by the slack; never extrapolate from it.
        let rise = if offset > low { offset - low } else { 0.0 };
        let start = self.get(kept);
        start + (self.get(cut) - start) * (rise / (high - low))
    }

    /// A bit for each of the 64 slots from `first` whose `normal . vertex` exceeds `limit`.
    #[inline(always)]
    pub(super) fn above<S: Simd>(&mut self, simd: S, first: usize, normal: [f64; 3], limit: f64) -> u64 {
        let mut mask = 0;
        for quad in self.quads[first / 4..self.used.min(first + 64) / 4].iter_mut().rev() {
            let height = f64x4::load_array_ref(simd, &quad[0]) * normal[0]
                + f64x4::load_array_ref(simd, &quad[1]) * normal[1]
                + f64x4::load_array_ref(simd, &quad[2]) * normal[2];
            height.store_array(&mut quad[3]);
            mask = mask << 4 | height.simd_gt(limit).to_bitmask();
        }
        mask & self.occupied_near(first)
    }

    pub fn iter(&self) -> impl Iterator<Item = Vec3> + '_ {
        (0..self.used as u16).filter(|&slot| self.is_occupied(slot)).map(|slot| self.get(slot))
    }

    #[inline(always)]
    pub fn bounds<S: Simd>(&self, simd: S) -> Bounds {
        let quads = &self.quads[..self.used / 4];
        let mut low = [f64x4::splat(simd, f64::INFINITY); 3];
        let mut high = [f64x4::splat(simd, f64::NEG_INFINITY); 3];
        for (at, quad) in quads.iter().enumerate() {
            let vacancy = self.vacancy(simd, at);
            for axis in 0..3 {
                let value = f64x4::load_array_ref(simd, &quad[axis]);
                let (least, most) = (value + vacancy, value - vacancy);
                low[axis] = least.simd_lt(low[axis]).select(least, low[axis]);
                high[axis] = most.simd_gt(high[axis]).select(most, high[axis]);
            }
        }
        let low = Vec3::new(low[0].reduce_min(), low[1].reduce_min(), low[2].reduce_min());
        let high = Vec3::new(high[0].reduce_max(), high[1].reduce_max(), high[2].reduce_max());
        let centre = (low + high) * 0.5;
        let mut farthest = f64x4::splat(simd, 0.0);
        for (at, quad) in quads.iter().enumerate() {
            let x = f64x4::load_array_ref(simd, &quad[0]) - centre.x;
            let y = f64x4::load_array_ref(simd, &quad[1]) - centre.y;
            let z = f64x4::load_array_ref(simd, &quad[2]) - centre.z;
            let square = x * x + y * y + z * z - self.vacancy(simd, at);
            farthest = square.simd_gt(farthest).select(square, farthest);
        }
        Bounds { centre, half: (high - low) * 0.5, radius_squared: farthest.reduce_max() }
    }
}

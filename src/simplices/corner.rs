//! The periodic images of a vertex.

use std::ops::{Add, Sub};

use crate::base::VertexId;
use crate::geometry::Shift;

/// A [`Shift`], packed so that adding two is one addition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Periods(i32);

impl Periods {
    pub fn new([x, y, z]: Shift) -> Self {
        Self(x + (y << 10) + (z << 20))
    }

    #[inline(always)]
    pub fn shift(self) -> Shift {
        let biased = self.0 + Self::new([512; 3]).0;
        [(biased & 1023) - 512, (biased >> 10 & 1023) - 512, (biased >> 20 & 1023) - 512]
    }
}

impl Add for Periods {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Periods {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// One image of a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C)]
pub struct Corner {
    pub vertex: VertexId,
    pub periods: Periods,
}

impl Corner {
    pub const fn home(vertex: VertexId) -> Self {
        Self { vertex, periods: Periods(0) }
    }

    pub fn moved(self, by: Periods) -> Self {
        Self { periods: self.periods + by, ..self }
    }

    /// This corner in the frame where `origin` is at home.
    pub fn seen_from(self, origin: Self) -> Self {
        Self { periods: self.periods - origin.periods, ..self }
    }
}

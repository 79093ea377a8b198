//! What lies behind a face of a cell.

use super::wall::{BoxSide, Wall};

/// A whole number of periods along each axis.
pub type Shift = [i32; 3];

/// A neighbour (a generator and a lattice shift) or a wall, packed into four bytes.
///
/// A cell lies within half a period of its generator, and generators lie in the box, so
/// neighbours are never more than one period away on any axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(transparent)]
pub struct Label(u32);

const INDEX_BITS: u32 = 27;
const WALL: u32 = 31;

impl Label {
    /// How many generators a label can tell apart.
    pub const INDICES: usize = 1 << INDEX_BITS;
    /// The image with no shift. Images count -1, 0, 1 periods on each axis, x fastest.
    pub const HOME: u32 = 13;
    /// Equal to no real label.
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn new(index: u32, image: u32) -> Self {
        Self(image << INDEX_BITS | index)
    }

    /// `None` if the shift is too long to be a neighbour's.
    #[inline(always)]
    pub fn shifted(index: u32, shift: Shift) -> Option<Self> {
        let near = shift.iter().all(|periods| periods.abs() <= 1);
        near.then(|| Self::new(index, (13 + shift[0] + 3 * shift[1] + 9 * shift[2]) as u32))
    }

    /// The same face as its other cell names it, given the index of this one.
    #[inline(always)]
    pub fn seen_from_behind(self, index: u32) -> Self {
        Self::new(index, 2 * Self::HOME - self.image())
    }

    #[inline(always)]
    pub fn of_wall(wall: Wall) -> Self {
        Self::new(wall.number() as u32, WALL)
    }

    /// The labels of the sides of the box.
    #[inline(always)]
    pub fn box_sides() -> [Self; 6] {
        BoxSide::ALL.map(|side| Self::of_wall(Wall::Side(side)))
    }

    /// `None` for a neighbour.
    pub fn wall(self) -> Option<Wall> {
        self.is_wall().then(|| Wall::from_number(self.index()))
    }

    /// The generator's index.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize % Self::INDICES
    }

    #[inline(always)]
    pub fn image(self) -> u32 {
        self.0 >> INDEX_BITS
    }

    #[inline(always)]
    pub fn is_wall(self) -> bool {
        self.image() == WALL
    }

    #[inline(always)]
    pub fn shift(self) -> Shift {
        let image = self.image() as i32;
        [image % 3 - 1, image / 3 % 3 - 1, image / 9 - 1]
    }
}

//! Typed indices, so that a grain's cannot be taken for a cell's, nor a vertex's for a simplex's.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use bytemuck::Zeroable;
use rayon::prelude::*;

/// The place of an item in its list, from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
pub struct Handle<Kind>(u32, PhantomData<Kind>);

macro_rules! handles {
    ($($(#[$about:meta])* $name:ident, $kind:ident;)*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Zeroable)]
        pub struct $kind;

        $(#[$about])*
        pub type $name = Handle<$kind>;
    )*};
}

handles! {
    /// A grain of a polycrystal.
    GrainId, OfGrain;
    /// A cell of a power diagram, in the order in which the generators were given.
    CellId, OfCell;
    /// A part of a grain, as the mesher sees it.
    PartId, OfPart;
    /// A vertex of a complex, with all its periodic images.
    VertexId, OfVertex;
    /// A triangle or tetrahedron of a complex.
    SimplexId, OfSimplex;
}

impl<Kind: Copy + Send> Handle<Kind> {
    /// Stands in a large array for "no item", where an `Option` would double its size.
    pub const NONE: Self = Self(u32::MAX, PhantomData);

    #[inline(always)]
    pub fn new(index: usize) -> Self {
        Self(index as u32, PhantomData)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What files and messages call it, counting from 1.
    #[inline(always)]
    pub fn number(self) -> usize {
        self.index() + 1
    }

    /// The first `count`, in order.
    pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (0..count).map(Self::new)
    }

    pub fn par_all(count: usize) -> impl IndexedParallelIterator<Item = Self> {
        (0..count).into_par_iter().map(Self::new)
    }
}

macro_rules! indexed_by_handles {
    ($($list:ty),*) => {$(
        impl<Kind, T> Index<Handle<Kind>> for $list {
            type Output = T;

            #[inline(always)]
            fn index(&self, handle: Handle<Kind>) -> &T {
                &self[handle.0 as usize]
            }
        }

        impl<Kind, T> IndexMut<Handle<Kind>> for $list {
            #[inline(always)]
            fn index_mut(&mut self, handle: Handle<Kind>) -> &mut T {
                &mut self[handle.0 as usize]
            }
        }
    )*};
}

indexed_by_handles!([T], Vec<T>);

//! Weighted generators in a domain, ready to be searched.

use super::tree::{Tree, Viewpoint};
use crate::geometry::{BoxSide, Domain, Label, Vec3};

/// Generators in spatial order. A place in that order is called a slot.
pub struct Sites {
    pub domain: Domain,
    pub positions: Vec<Vec3>,
    pub weights: Vec<f64>,
    /// True of `positions` and `weights` as they were at the last [`Self::index`].
    pub tree: Tree,
    /// The translation of each image, padded so that any five bits index it.
    translations: [Vec3; 32],
    /// How far rounding can move a vertex.
    pub slack: f64,
}

impl Sites {
    pub fn new(domain: Domain, positions: Vec<Vec3>, weights: Vec<f64>) -> Self {
        let translations =
            std::array::from_fn(|image| domain.translation(Label::new(0, image as u32).shift()));
        let slack = 4.0 * f64::EPSILON * domain.size.max();
        Self { domain, positions, weights, tree: Tree::default(), translations, slack }
    }

    /// Brings the tree up to date.
    pub fn index(&mut self) {
        self.tree.fit(&self.positions, &self.weights);
    }

    #[inline(always)]
    pub fn translation(&self, image: u32) -> &Vec3 {
        &self.translations[image as usize % 32]
    }

    /// How one image of the tree looks from `home`.
    #[inline(always)]
    pub fn view(&self, home: Viewpoint, image: u32) -> Viewpoint {
        Viewpoint { origin: home.origin - self.translation(image), weight: home.weight }
    }

    /// The box that holds a generator's cell, relative to the generator, and the labels of its
    /// sides: walls, or the planes halfway to the generator's own images.
    #[inline(always)]
    pub fn starting_box(&self, slot: usize) -> ([Vec3; 2], [Label; 6]) {
        let position = self.positions[slot];
        let mut corners = [-position, self.domain.size - position];
        let mut labels = Label::box_sides();
        for (axis, stride) in [1, 3, 9].into_iter().enumerate() {
            if self.domain.periodic[axis] {
                let half = 0.5 * self.domain.size[axis];
                (corners[0][axis], corners[1][axis]) = (-half, half);
                labels[BoxSide::low(axis).number()] = Label::new(slot as u32, Label::HOME - stride);
                labels[BoxSide::high(axis).number()] = Label::new(slot as u32, Label::HOME + stride);
            }
        }
        (corners, labels)
    }
}

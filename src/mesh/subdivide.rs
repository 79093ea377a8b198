//! Three quadrilaterals from each triangle, and four hexahedra from each tetrahedron.

use super::elements::{Layout, MAX_NODES, Mesh};
use super::order::Midpoints;
use super::shape::{Shape, turned};

impl Mesh {
    /// Each corner of a simplex gets the element between it and the simplex's centre.
    pub(super) fn subdivided(self) -> Self {
        let (count, shape) =
            (self.shape.corners(), if self.shape == Shape::Tri { Shape::Quad } else { Shape::Hex });
        let mut midpoints = Midpoints::new(&self);
        let mut connectivity = Vec::with_capacity(self.element_count() * count * shape.corners());
        let mut buffer = [0; MAX_NODES];
        for element in 0..self.element_count() {
            let corners = self.element(element, &mut buffer);
            let centre = midpoints.between(corners);
            for first in 0..count {
                let [a, b, c, d] = [0, 1, 2, 3].map(|at| corners[turned(count, first, at)]);
                let mut between = |parents: &[u32]| midpoints.between(parents);
                if count == 3 {
                    connectivity.extend([a, between(&[a, b]), centre, between(&[a, c])]);
                } else {
                    connectivity.extend([a, between(&[a, b]), between(&[a, b, c]), between(&[a, c])]);
                    connectivity.extend([between(&[a, d]), between(&[a, b, d]), centre, between(&[a, c, d])]);
                }
            }
        }
        let (nodes, images) = midpoints.finish();
        let grains = self.grains.iter().flat_map(|&grain| std::iter::repeat_n(grain, count)).collect();
        Self { shape, grains, layout: Layout::Listed { nodes, connectivity }, images, ..self }
    }
}

//! Three quadrilaterals from each triangle, and four hexahedra from each tetrahedron.

use crate::mesh::elements::{Layout, MAX_NODES, Mesh};
use crate::mesh::order::Midpoints;
use crate::mesh::shape::Shape;
use crate::simplices::turned;

/// Each corner of a simplex gets the element between it and the simplex's centre.
pub fn subdivided(mesh: Mesh) -> Mesh {
    let (count, shape) =
        (mesh.shape.corners(), if mesh.shape == Shape::Tri { Shape::Quad } else { Shape::Hex });
    let mut midpoints = Midpoints::new(&mesh);
    let mut connectivity = Vec::with_capacity(mesh.element_count() * count * shape.corners());
    let mut buffer = [0; MAX_NODES];
    for element in 0..mesh.element_count() {
        let corners = mesh.element(element, &mut buffer);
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
    let grains = mesh.grains.iter().flat_map(|&grain| std::iter::repeat_n(grain, count)).collect();
    Mesh { shape, grains, layout: Layout::Listed { nodes, connectivity }, images, ..mesh }
}

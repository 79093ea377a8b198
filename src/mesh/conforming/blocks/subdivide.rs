//! Halves every edge: a polygon gives a quadrilateral for each corner, a tetrahedron four hexahedra, and a beam two beams.

use smallvec::SmallVec;

use crate::mesh::elements::{Layout, MAX_NODES, Mesh};
use crate::mesh::order::Midpoints;
use crate::mesh::shape::Shape;
use crate::simplices::turned;

/// Three or four corners, or none.
pub type PolygonCorners = SmallVec<[u32; 4]>;

/// Each corner gets the element between it and the centre. `polygons` stand in for the triangles, one for one.
pub fn subdivided(mesh: Mesh, polygons: Option<&[PolygonCorners]>) -> Mesh {
    let shape = match mesh.shape {
        Shape::Tri => Shape::Quad,
        Shape::Tet => Shape::Hex,
        other => other,
    };
    let (mut midpoints, most) = (Midpoints::new(&mesh), mesh.element_count() * mesh.shape.corners());
    let (mut connectivity, mut grains, mut buffer) =
        (Vec::with_capacity(most * shape.corners()), Vec::with_capacity(most), [0; MAX_NODES]);
    for element in 0..mesh.element_count() {
        let corners =
            polygons.map_or_else(|| mesh.element(element, &mut buffer), |polygons| &polygons[element][..]);
        let count = corners.len();
        for first in 0..count {
            let centre = midpoints.between(corners);
            let mut between = |parents: &[u32]| midpoints.between(parents);
            let [a, b, c, d] = [0, 1, 2, 3].map(|at| {
                corners[if shape == Shape::Hex {
                    turned(count, first, at)
                } else {
                    (first + [0, 1, count - 1, 0][at]) % count
                }]
            });
            match shape {
                Shape::Quad => connectivity.extend([a, between(&[a, b]), centre, between(&[a, c])]),
                Shape::Hex => {
                    connectivity.extend([a, between(&[a, b]), between(&[a, b, c]), between(&[a, c])]);
                    connectivity.extend([between(&[a, d]), between(&[a, b, d]), centre, between(&[a, c, d])]);
                }
                _ => connectivity.extend(if first == 0 { [a, centre] } else { [centre, a] }),
            }
            grains.push(mesh.grains[element]);
        }
    }
    let (nodes, images) = midpoints.finish();
    Mesh { shape, grains, layout: Layout::Listed { nodes, connectivity }, images, ..mesh }
}

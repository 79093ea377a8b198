//! Sweeps a 2D mesh along columns: a quadrilateral gives hexahedra, and a triangle three tetrahedra a layer.

use smallvec::SmallVec;

use super::unfold::Unfolder;
use crate::base::VertexId;
use crate::geometry::{Domain, Vec3};
use crate::mesh::elements::{MAX_NODES, Mesh};
use crate::mesh::shape::Shape;
use crate::simplices::{Corner, Periods};

/// For a prism whose corners are in order: each tetrahedron's corners, with the upper ones from 3.
const TETS_OF_PRISM: [[usize; 4]; 3] = [[0, 1, 2, 5], [0, 1, 5, 4], [0, 4, 5, 3]];

/// `flat` is in [`Domain::across`] the axis.
pub fn swept(flat: &Mesh, domain: &Domain, axis: usize, layers: usize) -> Mesh {
    let (count, levels) = (flat.node_count(), layers + usize::from(!domain.periodic[axis]));
    let place = |own: usize| (own + 2 - axis) % 3;
    let position = |corner: Corner| {
        let mut point = flat.node((corner.vertex.index() % count) as u32);
        point.z = domain.size[axis] * ((corner.vertex.index() / count) as f64 / layers as f64);
        Vec3::from_fn(|own, _| point[place(own)]) + domain.translation(corner.periods.shift())
    };
    let (shape, each) = if flat.shape == Shape::Quad { (Shape::Hex, 1) } else { (Shape::Tet, 3) };
    let mut unfolder = Unfolder::new(shape, count * levels, flat.element_count() * layers * each, position);
    for (element, &grain) in flat.grains.iter().enumerate() {
        let mut base: SmallVec<[_; 4]> =
            flat.element(element, &mut [0; MAX_NODES]).iter().map(|&node| flat.primary(node)).collect();
        // Two prisms cut their common side alike, since both go by the numbers of its corners.
        let is_mirrored = (0..3).filter(|&at| base[at] > base[(at + 1) % 3]).count() == 2;
        if shape == Shape::Tet {
            base.sort_unstable();
        }
        for layer in 0..layers {
            let corner = |at: usize| {
                let ((node, mut shift), level) = (base[at % base.len()], layer + at / base.len());
                shift[2] = (level / levels) as i32;
                Corner {
                    vertex: VertexId::new(node as usize + count * (level % levels)),
                    periods: Periods::new([0, 1, 2].map(|own| shift[place(own)])),
                }
            };
            if shape == Shape::Hex {
                unfolder.add(grain, &std::array::from_fn::<_, 8, _>(corner));
                continue;
            }
            for [a, b, c, d] in TETS_OF_PRISM {
                unfolder.add(grain, &if is_mirrored { [b, a, c, d] } else { [a, b, c, d] }.map(corner));
            }
        }
    }
    unfolder.finish(domain, flat.is_cut_to_box)
}

//! How a quadrilateral or a hexahedron pulls at its corners, to come nearer to a square or a cube.
//!
//! Its energy grows as the scaled Jacobian of a corner falls, and steeply below a floor. It has no pole, so
//! an inverted element rights itself.

use crate::geometry::Vec3;
use crate::mesh::quality::HEX_FRAMES;

/// How much steeper the energy is below the floor.
const STEEPNESS: f64 = 100.0;
/// How much it counts that the edges are alike in length.
const EVENNESS: f64 = 0.2;
/// How much it counts that an edge is far shorter than the others.
const SHORTNESS: f64 = 0.01;
/// The stiffness of the springs along the edges of an inverted corner.
const UNTANGLING: f64 = 3.0;

/// A corner with a lower scaled Jacobian is as good as inverted.
const TANGLED: f64 = 0.05;

/// The gradient of the energy by a corner, and a bound on its curvature there.
pub type CornerPull = [f32; 4];

/// An element's least scaled Jacobian, and its shortest edge.
#[derive(Clone, Copy, Default)]
pub struct BlockFigures {
    pub quality: f32,
    pub shortest: f32,
}

/// `C` is 4 or 8. With no `floor`, the edges are plain springs, which smooth stairs quickly.
pub fn pull_corners<const C: usize>(
    points: &[Vec3; C],
    floor: Option<f64>,
    pulls: &mut [CornerPull; C],
) -> BlockFigures {
    let dim = C / 4 + 1;
    let (mut ways, mut inverses) = ([[Vec3::z(); 3]; C], [[0.0; 3]; C]);
    let (mut mean_square, mut most) = (0.0, 0.0_f64);
    for corner in 0..C {
        for (axis, &other) in HEX_FRAMES[corner][..dim].iter().enumerate().filter(|entry| *entry.1 > corner) {
            let edge = points[other] - points[corner];
            let inverse = 1.0 / (edge.norm_squared() + 1e-30).sqrt();
            let back = HEX_FRAMES[other].iter().position(|&end| end == corner).unwrap_or(0);
            (ways[corner][axis], ways[other][back]) = (edge * inverse, edge * -inverse);
            (inverses[corner][axis], inverses[other][back]) = (inverse, inverse);
            (mean_square, most) =
                (mean_square + edge.norm_squared() * (2.0 / (C * dim) as f64), most.max(inverse));
        }
    }
    let (mut gradients, mut curvatures, mut quality) = ([Vec3::zeros(); C], [0.0; C], 1.0_f64);

    for corner in 0..C {
        let [a, b, c] = ways[corner];
        let normals = [b.cross(&c), c.cross(&a), a.cross(&b)];
        let scaled = a.dot(&normals[0]);
        quality = quality.min(scaled);
        let lack = floor.unwrap_or(0.0) - scaled;
        // The steep part is foreseen, or a step would overshoot into it.
        let (slope, bend) =
            (1.0 - scaled + STEEPNESS * lack.max(0.0), if lack > -0.05 { 1.0 + STEEPNESS } else { 1.0 });
        for axis in 0..dim {
            let (way, inverse, other) =
                (ways[corner][axis], inverses[corner][axis], HEX_FRAMES[corner][axis]);
            let (gradient, curvature) = if floor.is_some() && scaled < TANGLED {
                // The scaled Jacobian cannot see that an edge must pass through nothing, and the plain one can.
                let others = (1..dim)
                    .map(|turn| inverses[corner][(axis + turn) % dim] * mean_square.sqrt())
                    .product::<f64>();
                let rise = normals[axis] / (others * mean_square.sqrt());
                (
                    way * (UNTANGLING / (inverse * mean_square)) - rise * slope,
                    2.0 * bend * rise.norm_squared() + (slope + 2.0 * UNTANGLING) / mean_square,
                )
            } else if floor.is_some() {
                let (rise, shortness) = (normals[axis] - way * scaled, mean_square * inverse * inverse);
                let stretch = EVENNESS * (1.0 - shortness) / (1.0 + shortness) - SHORTNESS * shortness;
                (
                    (way * stretch - rise * slope) * inverse,
                    (2.0 * bend * rise.norm_squared() + slope + 2.0 * EVENNESS + 3.0 * SHORTNESS * shortness)
                        * inverse
                        * inverse,
                )
            } else {
                (way * (0.3 / inverse), 0.375)
            };
            gradients[other] += gradient;
            gradients[corner] -= gradient;
            curvatures[other] += curvature;
            curvatures[corner] += curvature;
        }
    }
    for ((pull, gradient), curvature) in pulls.iter_mut().zip(gradients).zip(curvatures) {
        *pull = [gradient.x as f32, gradient.y as f32, gradient.z as f32, curvature as f32];
    }
    BlockFigures {
        quality: quality as f32,
        shortest: most.recip().max(if quality < TANGLED { 0.3 * mean_square.sqrt() } else { 0.0 }) as f32,
    }
}

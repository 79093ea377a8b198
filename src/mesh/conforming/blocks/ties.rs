//! What holds a node to its grain boundaries.

use nalgebra::Matrix3;
use smallvec::SmallVec;

use crate::base::GrainId;
use crate::geometry::{HalfSpace, Vec3};
use crate::mesh::elements::Mesh;
use crate::mesh::surface::{Joint, grain_joints};
use crate::simplices::Boundaries;

/// No boundary is looked for further away than so many edges.
const REACH: f64 = 1.5;
/// The most that a boundary is pushed out for the sake of the volumes, in edges.
const LARGEST_SWELLING: f64 = 0.6;

/// A side between two grains, with its corners counter-clockwise from the second. In 3D the tied node comes first.
struct TiedSide {
    pair: [GrainId; 2],
    corners: [u32; 4],
}

pub struct Tie {
    /// By pair.
    sides: Vec<TiedSide>,
    /// For each pair, the plane that the node is drawn to.
    planes: SmallVec<[HalfSpace; 1]>,
    /// The length of an edge here.
    length: f64,
    /// From 1 down, as the boundaries give way to a poor element.
    pub firmness: f64,
}

/// For each node. An image has none, since its primary node has its sides.
pub fn ties_of(mesh: &Mesh, primaries: &[u32]) -> Vec<Option<Box<Tie>>> {
    let mut ties: Vec<Option<Box<Tie>>> = (0..mesh.node_count()).map(|_| None).collect();
    for Joint { grains: pair, facets, .. } in grain_joints(mesh) {
        let nodes = facets[0].nodes(mesh);
        let length = (mesh.node(nodes[1]) - mesh.node(nodes[0])).norm();
        for first in 0..nodes.len() {
            let tie = ties[primaries[nodes[first] as usize] as usize].get_or_insert_with(|| {
                Box::new(Tie { sides: Vec::new(), planes: SmallVec::new(), length, firmness: 1.0 })
            });
            let turn = if nodes.len() == 2 { 0 } else { first };
            tie.sides
                .push(TiedSide { pair, corners: std::array::from_fn(|at| nodes[(turn + at) % nodes.len()]) });
            tie.length = tie.length.max(length);
        }
    }
    ties
}

impl Tie {
    /// Each pair of grains, with the gradient of the first one's volume by the node.
    pub fn gradients<'a>(&'a self, nodes: &'a [Vec3]) -> impl Iterator<Item = ([GrainId; 2], Vec3)> + 'a {
        let of_side = |side: &TiedSide| {
            let [a, b, c, d] = side.corners.map(|corner| nodes[corner as usize]);
            match side.corners[0] == side.corners[2] {
                true => (b - a).cross(&Vec3::z()) * 0.5,
                false => ((c - a).cross(&(d - b)) + (b - a).cross(&(d - a))) / 12.0,
            }
        };
        self.sides
            .chunk_by(|a, b| a.pair == b.pair)
            .map(move |same| (same[0].pair, same.iter().map(of_side).sum()))
    }

    /// Finds the planes anew. Where two grains have no true boundary nearby, that of the mesh stays as it is.
    pub fn aim(&mut self, point: &Vec3, nodes: &[Vec3], boundaries: &dyn Boundaries, swellings: &[f64]) {
        let (reach, most) = (REACH * self.length, LARGEST_SWELLING * self.length);
        let plane = |(pair, gradient): ([GrainId; 2], Vec3)| {
            let (normal, ahead) =
                match boundaries.tangent(pair, point, reach).filter(|(_, ahead)| ahead.abs() < 2.0 * reach) {
                    Some((normal, ahead)) => {
                        (normal, ahead + (swellings[pair[0]] - swellings[pair[1]]).clamp(-most, most))
                    }
                    None => (gradient.try_normalize(0.0).unwrap_or_default(), 0.0),
                };
            (normal, normal.dot(point) + ahead)
        };
        self.planes = self.gradients(nodes).map(plane).collect();
    }

    /// The gradient and the Hessian of its springs, in lengths of `unit`.
    pub fn springs(&self, point: &Vec3, stiffness: f64, unit: f64) -> (Vec3, Matrix3<f64>) {
        let stiffness = stiffness * self.firmness * (unit / self.length).powi(2);
        self.planes.iter().fold(
            Default::default(),
            |(gradient, hessian): (Vec3, Matrix3<f64>), (normal, offset)| {
                (
                    gradient + normal * (stiffness * (normal.dot(point) - offset) / unit),
                    hessian + normal * normal.transpose() * stiffness,
                )
            },
        )
    }

    /// How far the node is from the farthest of its true boundaries.
    pub fn stray(&self, point: &Vec3, boundaries: &dyn Boundaries) -> f64 {
        let pairs = self.sides.chunk_by(|a, b| a.pair == b.pair).map(|same| same[0].pair);
        let tangents = pairs.filter_map(|pair| boundaries.tangent(pair, point, REACH * self.length));
        tangents.map(|(_, ahead)| ahead.abs().min(REACH * self.length)).fold(0.0, f64::max)
    }

    pub fn grains(&self) -> impl Iterator<Item = GrainId> + '_ {
        self.sides.iter().flat_map(|side| side.pair)
    }
}

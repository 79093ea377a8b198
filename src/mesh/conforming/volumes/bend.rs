//! Puts the mid-side nodes of a second-order mesh on the curved boundaries.
//!
//! The corners stay, so the mesh is that of the first order with its edges bent. The mid-side nodes
//! then give way as little as keeps every grain's volume, as the elements' own shape functions measure it.

use std::collections::BTreeSet;

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::pressures::{MovableVertex, VolumeResponse, worst_share};
use crate::base::{Cancellation, GrainId, Result, VertexId};
use crate::geometry::{Vec3, compliance_within, grid_sites, restrict};
use crate::mesh::elements::{Layout, MAX_NODES, Mesh};
use crate::mesh::shape::Shape;
use crate::mesh::surface::{Joint, grain_joints, walls_at};
use crate::simplices::Boundaries;

/// Nowhere may bending leave an element less than this share of its Jacobian.
const LEAST_JACOBIAN: f64 = 0.4;
/// No node leaves its edge by more than this share of the edge's length.
const LARGEST_BEND: f64 = 0.2;
const TOLERANCE: f64 = 1e-10;
/// Each round halves the bends of the elements that are too bent. After this many, those are straight.
const HALVINGS: usize = 4;

/// A primary node that is to leave the middle of its edge.
struct Bend {
    node: u32,
    wanted: Vec3,
    /// How readily it moves along each direction.
    compliance: Matrix3<f64>,
}

pub fn bend_edges(
    mesh: &mut Mesh,
    boundaries: &dyn Boundaries,
    targets: &[f64],
    cancellation: &Cancellation,
) -> Result<()> {
    let mut bends = if boundaries.is_curved() { wanted_bends(mesh, boundaries) } else { return Ok(()) };
    let mut bend_of = vec![VertexId::NONE; mesh.node_count()];
    bends.iter().enumerate().for_each(|(index, bend)| bend_of[bend.node as usize] = VertexId::new(index));
    mesh.images.iter().for_each(|image| bend_of[image.node as usize] = bend_of[image.primary as usize]);
    let has_bend = |&element: &usize| {
        mesh.element(element, &mut [0; MAX_NODES])
            .iter()
            .any(|&node| bend_of[node as usize] != VertexId::NONE)
    };
    let bent = BentElements {
        mesh,
        elements: (0..mesh.element_count()).filter(has_bend).collect(),
        bend_of,
        rule: integration_rule(mesh.shape),
    };

    let mut moves = Vec::new();
    for round in 0.. {
        cancellation.check()?;
        moves = bends.iter().map(|bend| bend.wanted).collect();
        let (is_settled, mut crushed) = bent.keep_volumes(&bends, &mut moves, targets);
        if is_settled && crushed.is_empty() {
            break;
        }
        // With no bend left the volumes are those of the first order, so this ends.
        if !is_settled && crushed.is_empty() || round > 8 * HALVINGS {
            crushed = VertexId::all(bends.len()).collect();
        }
        let share = if round % HALVINGS == HALVINGS - 1 && round > HALVINGS { 0.0 } else { 0.5 };
        crushed.into_iter().for_each(|index| {
            (bends[index].wanted, bends[index].compliance) =
                (bends[index].wanted * share, bends[index].compliance * share)
        });
    }
    if let Layout::Listed { nodes, .. } = &mut mesh.layout {
        bends.iter().zip(moves).for_each(|(bend, step)| nodes[bend.node as usize] += step);
        mesh.images.iter().for_each(|image| {
            nodes[image.node as usize] = nodes[image.primary as usize] + mesh.domain.translation(image.shift)
        });
    }
    Ok(())
}

fn wanted_bends(mesh: &Mesh, boundaries: &dyn Boundaries) -> Vec<Bend> {
    // For each node and pair of grains, a facet's area vector.
    let mut found: Vec<(u32, [GrainId; 2], Vec3)> = Vec::new();
    for Joint { grains, facets, .. } in grain_joints(mesh) {
        let (nodes, dim) = (facets[0].nodes(mesh), mesh.domain.dim);
        let edge = |to: usize| mesh.node(nodes[to]) - mesh.node(nodes[0]);
        let area = edge(1).cross(&if dim == 2 { Vec3::z() } else { edge(2) });
        found.extend(
            nodes[nodes.len().div_ceil(2)..].iter().map(|&node| (mesh.primary(node).0, grains, area)),
        );
    }
    found.sort_by_key(|entry| (entry.0, entry.1));
    found.dedup_by_key(|entry| (entry.0, entry.1));
    let bend = |same: &[(u32, [GrainId; 2], Vec3)]| {
        let (node, point) = (same[0].0, mesh.node(same[0].0));
        let (length, mut free) = (
            libm::pow(same[0].2.norm(), 1.0 / (mesh.domain.dim - 1) as f64),
            mesh.domain.freedom(walls_at(mesh, node)),
        );
        let (mut stiffness, mut pull, mut flat) =
            (Matrix3::from_diagonal_element(0.01), Vec3::zeros(), Vec::new());
        for &(_, pair, area) in same {
            match boundaries.tangent(pair, &point, length) {
                Some((normal, ahead)) => {
                    (stiffness, pull) = (stiffness + normal * normal.transpose(), pull + normal * ahead)
                }
                None => flat.push(area.normalize()),
            }
        }

        flat.iter().for_each(|normal| restrict(&mut free, normal));
        let wanted = compliance_within(&stiffness, &free)? * pull;
        (flat.len() < same.len()).then(|| Bend {
            node,
            wanted: wanted.cap_magnitude(LARGEST_BEND * length),
            compliance: free / same[0].2.norm(),
        })
    };
    found.par_chunk_by(|a, b| a.0 == b.0).filter_map(bend).collect()
}

/// A point of an element: its weight, and the gradients there of the corners' linear functions and of the edges' bubbles.
struct RulePoint {
    weight: f64,
    gradients: Vec<Vec3>,
}

struct BentElements<'a> {
    mesh: &'a Mesh,
    elements: Vec<usize>,
    /// For each node, its place among the bends.
    bend_of: Vec<VertexId>,
    rule: Vec<RulePoint>,
}

/// What its bends do to one element.
struct Bending {
    gain: f64,
    is_crushed: bool,
    gradients: SmallVec<[(VertexId, Vec3); 6]>,
}

impl BentElements<'_> {
    /// Newton steps on the moves. Returns whether the volumes are kept, and the bends of the elements that are too bent.
    fn keep_volumes(&self, bends: &[Bend], moves: &mut [Vec3], targets: &[f64]) -> (bool, Vec<VertexId>) {
        for step in 0.. {
            let movable = |(vertex, bend): (VertexId, &Bend)| MovableVertex::new(vertex, bend.compliance);
            let mut movable: Vec<MovableVertex> =
                VertexId::all(bends.len()).zip(bends).map(movable).collect();
            let (mut lack, mut crushed) = (vec![0.0; targets.len()], BTreeSet::new());
            for elements in self.elements.chunks(1 << 14) {
                let found: Vec<Bending> =
                    elements.par_iter().map(|&element| self.bending(element, moves)).collect();
                for (bending, grain) in
                    found.into_iter().zip(elements.iter().map(|&element| self.mesh.grains[element]))
                {
                    lack[grain] -= bending.gain;
                    crushed
                        .extend(bending.gradients.iter().map(|entry| entry.0).filter(|_| bending.is_crushed));
                    bending
                        .gradients
                        .into_iter()
                        .for_each(|(bend, gradient)| movable[bend].add_gradient(grain, gradient));
                }
            }
            let error = worst_share(&lack, targets);
            if error < TOLERANCE || !crushed.is_empty() && step != 1 || step > 8 {
                return (error < TOLERANCE, crushed.into_iter().collect());
            }
            let pressures = VolumeResponse::new(&movable, targets.len()).pressures(lack, targets);
            movable.iter().for_each(|vertex| moves[vertex.vertex] += vertex.movement(&pressures));
        }
        (false, Vec::new())
    }

    fn bending(&self, element: usize, moves: &[Vec3]) -> Bending {
        let (mut buffer, corners) = ([0; MAX_NODES], self.mesh.shape.corners());
        let nodes = self.mesh.element(element, &mut buffer);
        let bends = (corners..nodes.len())
            .map(|place| (place, self.bend_of[nodes[place] as usize]))
            .filter(|entry| entry.1 != VertexId::NONE);
        let mut found = Bending {
            gain: 0.0,
            is_crushed: false,
            gradients: bends.clone().map(|(_, bend)| (bend, Vec3::zeros())).collect(),
        };
        for RulePoint { weight, gradients } in &self.rule {
            let mut straight: Matrix3<f64> = (1..corners)
                .map(|place| {
                    (self.mesh.node(nodes[place]) - self.mesh.node(nodes[0])) * gradients[place].transpose()
                })
                .sum();
            straight.m33 += f64::from(self.mesh.domain.dim == 2);
            let jacobian = straight
                + bends
                    .clone()
                    .map(|(place, bend)| moves[bend] * gradients[place].transpose())
                    .sum::<Matrix3<f64>>();
            let (before, after) = (straight.determinant(), jacobian.determinant());
            found.gain += weight * (after - before);
            found.is_crushed |= after.is_nan() || after < LEAST_JACOBIAN * before;
            let cofactors = Matrix3::from_columns(
                &[0, 1, 2]
                    .map(|axis| jacobian.column((axis + 1) % 3).cross(&jacobian.column((axis + 2) % 3))),
            );
            found
                .gradients
                .iter_mut()
                .zip(bends.clone())
                .for_each(|(entry, (place, _))| entry.1 += cofactors * gradients[place] * *weight);
        }
        found
    }
}

/// Exact for the volume of a second-order element. Points of no weight are there to see the Jacobian.
fn integration_rule(shape: Shape) -> Vec<RulePoint> {
    let (dim, corners) = (shape.dim(), shape.corners());
    if corners == dim + 1 {
        let slope = |corner: usize| {
            Vec3::from_fn(|axis, _| f64::from(axis + 1 == corner) - f64::from(corner == 0 && axis < dim))
        };
        // The middles of every corner, edge and face, with weights for a cubic.
        let weights =
            if dim == 2 { [0.0, 1.0 / 6.0, 0.0, 0.0] } else { [1.0 / 240.0, 0.0, 9.0 / 240.0, 0.0] };
        let point = |members: u32| {
            let share = |corner: usize| f64::from(members >> corner & 1) / f64::from(members.count_ones());
            let bubbles =
                shape.edges().iter().map(|&[a, b]| (slope(a) * share(b) + slope(b) * share(a)) * 4.0);
            RulePoint {
                weight: weights[members.count_ones() as usize - 1],
                gradients: (0..corners).map(slope).chain(bubbles).collect(),
            }
        };
        return (1..1 << corners).map(point).collect();
    }
    let signs = |corner: usize| {
        [(corner + 1) & 2, corner & 2, corner & 4].map(|bit| if bit == 0 { -1.0 } else { 1.0 })
    };
    let point = |place: [f64; 3], weight: f64| {
        // A function that is 1 at `node`, whose coordinates are -1, 0 or 1.
        let gradient = |node: [f64; 3]| {
            let factor = |axis: usize| {
                if node[axis] == 0.0 {
                    1.0 - place[axis] * place[axis]
                } else {
                    0.5 * (1.0 + node[axis] * place[axis])
                }
            };
            let slope = |axis: usize| if node[axis] == 0.0 { -2.0 * place[axis] } else { 0.5 * node[axis] };
            Vec3::from_fn(|axis, _| {
                if axis < dim {
                    (0..dim).map(|other| if other == axis { slope(axis) } else { factor(other) }).product()
                } else {
                    0.0
                }
            })
        };
        let middles =
            shape.edges().iter().map(|&[a, b]| [0, 1, 2].map(|axis| 0.5 * (signs(a)[axis] + signs(b)[axis])));
        RulePoint { weight, gradients: (0..corners).map(signs).chain(middles).map(gradient).collect() }
    };
    let gauss = |site: [usize; 3]| {
        point(
            site.map(|at| (at as f64 - 1.0) * 0.6_f64.sqrt()),
            site[..dim].iter().map(|&at| [5.0, 8.0, 5.0][at] / 9.0).product(),
        )
    };
    grid_sites([3, 3, 2 * dim - 3])
        .map(gauss)
        .chain((0..corners).map(|corner| point(signs(corner), 0.0)))
        .collect()
}

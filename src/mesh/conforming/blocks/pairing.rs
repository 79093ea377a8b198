//! Joins triangles in pairs, so that the corners around each node come near right angles.

use std::f64::consts::FRAC_PI_2;
use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::subdivide::PolygonCorners;
use crate::base::{Purpose, Random};
use crate::mesh::elements::{Facet, MAX_NODES, Mesh};
use crate::mesh::surface::for_each_side;

const SWEEPS: usize = 40;
/// The loss that the first sweep may accept. A node with three or six corners around it loses 0.4 or 0.8.
const HOTTEST: f64 = 0.5;
/// No node may be left with corners wider than this on average, in radians.
const WIDEST: f64 = 2.45;
/// The least sine of a corner that two triangles make together.
const LEAST_SINE: f64 = 0.2;

/// The corners of one grain at one node.
#[derive(Clone, Copy, Default)]
struct NodeFan {
    angle: f64,
    corners: f64,
}

impl NodeFan {
    /// About the sum of what the sines of its corners lack, once they are all alike.
    fn loss(self) -> f64 {
        let each = self.angle / self.corners;
        0.5 * self.corners * (each - FRAC_PI_2).powi(2) + if each > WIDEST { 10.0 } else { 0.0 }
    }
}

/// Two triangles that could be a quadrilateral, and the fans at the ends of the edge between them.
struct Couple {
    triangles: [usize; 2],
    corners: [u32; 4],
    fans: [usize; 2],
}

struct Matching {
    couples: Vec<Couple>,
    fans: Vec<NodeFan>,
    /// For each triangle, the couple that it is in.
    taken: Vec<Option<usize>>,
}

/// For each triangle: its corners, those of its quadrilateral if it is the first of a pair, or none if it is the second.
pub fn paired(mesh: &Mesh) -> Vec<PolygonCorners> {
    let mut polygons: Vec<PolygonCorners> =
        (0..mesh.element_count()).map(|element| mesh.element(element, &mut [0; MAX_NODES]).into()).collect();
    let (mut places, mut fans) = (FxHashMap::default(), Vec::<NodeFan>::new());
    let ways = |[before, at, after]: [u32; 3]| {
        [after, before].map(|other| (mesh.node(other) - mesh.node(at)).normalize())
    };
    for (corners, &grain) in polygons.iter().zip(&mesh.grains) {
        for first in 0..3 {
            let place = *places.entry((corners[first], grain)).or_insert(fans.len());
            fans.resize(fans.len().max(place + 1), NodeFan::default());
            let [a, b] = ways([2, 0, 1].map(|at| corners[(first + at) % 3]));
            fans[place] = NodeFan {
                angle: fans[place].angle + libm::acos(a.dot(&b).clamp(-1.0, 1.0)),
                corners: fans[place].corners + 1.0,
            };
        }
    }
    let mut couples = Vec::new();
    for_each_side(mesh, false, |same| {
        let &[first, second] = same else { return };
        let triangles = [first, second].map(|facet| facet.element as usize);
        let corner =
            |facet: Facet, at: usize| polygons[facet.element as usize][(usize::from(facet.side) + at) % 3];
        let (corners, grain) = (
            [corner(first, 0), corner(second, 2), corner(first, 1), corner(first, 2)],
            mesh.grains[triangles[0]],
        );
        let is_convex = |at: usize| {
            let [a, b] = ways([3, 0, 1].map(|step| corners[(at + step) % 4]));
            a.cross(&b).z > LEAST_SINE
        };
        if grain == mesh.grains[triangles[1]] && is_convex(0) && is_convex(2) {
            couples.push(Couple { triangles, corners, fans: [0, 2].map(|at| places[&(corners[at], grain)]) });
        }
    });
    let mut matching = Matching { couples, fans, taken: vec![None; polygons.len()] };
    matching.anneal();
    for (triangle, couple) in matching
        .taken
        .iter()
        .enumerate()
        .filter_map(|(triangle, couple)| Some((triangle, &matching.couples[(*couple)?])))
    {
        polygons[triangle] =
            if triangle == couple.triangles[0] { couple.corners.into() } else { PolygonCorners::new() };
    }
    polygons
}

impl Matching {
    /// Joins a couple or parts it, and returns what that loses.
    fn toggle(&mut self, couple: usize) -> f64 {
        let Couple { triangles, fans, .. } = self.couples[couple];
        let step = if self.taken[triangles[0]].is_some() { 1.0 } else { -1.0 };
        triangles.iter().for_each(|&triangle| self.taken[triangle] = (step < 0.0).then_some(couple));
        // A single triangle has three corners around its centre.
        let mut loss = step * 2.0 * NodeFan { angle: TAU, corners: 3.0 }.loss();
        for fan in fans {
            loss -= self.fans[fan].loss();
            self.fans[fan].corners += step;
            loss += self.fans[fan].loss();
        }
        loss
    }

    /// Each couple in turn is parted, or joined at the cost of those in its way, unless that loses too much.
    fn anneal(&mut self) {
        let mut random = Random::new(0, Purpose::Nudges, 0);
        for left in (0..SWEEPS).rev() {
            let heat = HOTTEST * left.saturating_sub(2) as f64 / SWEEPS as f64;
            for couple in 0..self.couples.len() {
                let in_way = self.couples[couple]
                    .triangles
                    .map(|triangle| self.taken[triangle].filter(|&other| other != couple));
                let changes = || in_way.into_iter().flatten().chain([couple]);
                let loss: f64 = changes().map(|change| self.toggle(change)).sum();
                if loss > 1e-9 + heat * random.unit().powi(2) * 2.0 {
                    changes().rev().for_each(|change| _ = self.toggle(change));
                }
            }
        }
    }
}

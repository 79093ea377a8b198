//! Turns a load into displacements and forces at nodes, with no freedom held twice.
//!
//! A periodic axis is driven through its reference node. Any other is driven through its two
//! faces, which are held only in the directions that the load needs.

use std::collections::BTreeMap;

use crate::base::{Error, Result, require};
use crate::geometry::{AXES, BoxSide, Domain, Vec3, WallSet};
use crate::load::{Load, Step, Target, tensor_entries};
use crate::mesh::{Mesh, patches};

/// Values by (node, direction).
pub type NodalValues = BTreeMap<(u32, usize), f64>;

pub struct Supports {
    /// The pinned node, from which face displacements are measured.
    pub anchor: u32,
    /// The axes that are driven through their faces.
    pub driven: Vec<usize>,
    /// For each face that carries a stress, its nodes' shares of its area.
    areas: [Vec<(u32, f64)>; 6],
}

/// Whether the load shears or turns the box, so that its faces cannot be left to slide.
fn is_shearing(load: &Load, dim: usize) -> bool {
    let shears = |step: &Step| {
        tensor_entries(dim).any(|(row, column)| {
            row != column && step.targets[row][column].gradient().is_some_and(|value| value != 0.0)
        })
    };
    load.steps.iter().any(shears)
}

/// `held[d][a]`: whether the faces of axis `a` have their displacement along `d` prescribed.
fn held_faces(step: &Step, domain: &Domain, is_shearing: bool) -> [[bool; 3]; 3] {
    let mut held = [[false; 3]; 3];
    for (row, column) in tensor_entries(domain.dim).filter(|&(_, column)| !domain.periodic[column]) {
        held[row][column] = match (step.targets[row][column], step.targets[column][row]) {
            (Target::Stress(_), _) => false,
            _ if row == column => true,
            (Target::Gradient(_), Target::Gradient(_)) => is_shearing,
            // A zero beside a zero stress only stops a spin, and that needs no whole face.
            (Target::Gradient(own), Target::Stress(mirror)) => own != 0.0 || mirror != 0.0,
        };
    }
    held
}

/// Whether the load moves the faces normal to this axis within their own plane.
pub fn grips_faces(load: &Load, domain: &Domain, axis: usize) -> bool {
    let is_shearing = is_shearing(load, domain.dim);
    let grips = |held: [[bool; 3]; 3]| (0..domain.dim).any(|along| along != axis && held[along][axis]);
    load.steps.iter().any(|step| grips(held_faces(step, domain, is_shearing)))
}

/// Refuses a load that the faces of a box that is not periodic cannot follow.
pub fn check_load(load: &Load, domain: &Domain) -> Result<()> {
    let is_shearing = is_shearing(load, domain.dim);
    for step in &load.steps {
        let held = held_faces(step, domain, is_shearing);
        let is_driven = |&(row, column): &(usize, usize)| {
            held[row][column] || matches!(step.targets[row][column], Target::Stress(value) if value != 0.0)
        };
        if let Some((_, axis)) =
            tensor_entries(domain.dim).filter(is_driven).find(|&(_, axis)| !domain.is_prism_along(axis))
        {
            return Err(Error::input(format!(
                "it acts on the faces normal to {}, which the domain's walls cut away",
                AXES[axis]
            )));
        }
        for (row, column) in tensor_entries(domain.dim).filter(|&(row, column)| held[row][column]) {
            // Faces that only slide need no more than their normal displacement.
            let is_open = |other: usize| {
                step.targets[row][other].gradient().is_none()
                    && (row != column || is_shearing || domain.periodic[other])
            };
            if let Some(other) = (0..domain.dim).find(|&other| is_open(other)) {
                let [d, a, b] = [row, column, other].map(|axis| AXES[axis]);
                return Err(Error::input(format!(
                    "{a} is not periodic, so F_{d}{a} moves its faces along {d}, and that needs \
                         F_{d}{b} too, in place of the stress"
                )));
            }
        }
    }
    Ok(())
}

impl Supports {
    pub fn new(mesh: &Mesh, side_nodes: &[(u32, WallSet)], load: &Load) -> Result<Self> {
        let domain = &mesh.domain;
        let is_shearing = is_shearing(load, domain.dim);
        let is_loaded = |axis: usize| {
            load.steps.iter().any(|step| {
                step.targets
                    .iter()
                    .take(domain.dim)
                    .any(|row| matches!(row[axis], Target::Stress(value) if value != 0.0))
            })
        };
        let is_held = |axis: usize| {
            load.steps.iter().any(|step| held_faces(step, domain, is_shearing).iter().any(|row| row[axis]))
        };
        let driven: Vec<usize> = (0..domain.dim)
            .filter(|&axis| !domain.periodic[axis] && (is_loaded(axis) || is_held(axis)))
            .collect();
        let patches = if driven.is_empty() { Vec::new() } else { patches(mesh) };
        let mut areas: [Vec<(u32, f64)>; 6] = Default::default();
        for side in driven.iter().flat_map(|&axis| BoxSide::pair(axis)) {
            if mesh.shape.is_foam() {
                let (is_reached, name) =
                    (side_nodes.iter().any(|entry| entry.1.sides().any(|own| own == side)), side.name());
                require!(is_reached, "load", "it acts on the face {name}, which the foam does not reach");
                require!(
                    !is_loaded(side.axis),
                    "load",
                    "a foam has no area on the face {name} for a stress to act on. Give a strain"
                );
                continue;
            }
            let missing = || {
                Error::at_key(
                    "load",
                    format!("it acts on the face {}, which this domain does not have", side.name()),
                )
            };
            let patch = patches.iter().find(|patch| patch.name == side.name()).ok_or_else(missing)?;
            if is_loaded(side.axis) {
                areas[side.number()] = patch
                    .facets
                    .iter()
                    .flat_map(|&facet| facet.nodes(mesh).into_iter().zip(facet.areas(mesh)))
                    .collect();
                let area: f64 = areas[side.number()].iter().map(|share| share.1).sum();
                let is_whole = mesh.void_facets.is_empty()
                    || !domain.walls.is_empty()
                    || area * domain.size[side.axis] > (1.0 - 1e-6) * domain.volume();
                require!(
                    is_whole,
                    "load",
                    "voids open onto the face {}, so a stress there would not be in balance. Give a strain",
                    side.name()
                );
            }
        }
        // On the low faces that are driven, so that those stay where they are.
        let low_faces: WallSet = driven.iter().map(|&axis| WallSet::side(BoxSide::low(axis))).collect();
        let candidates = side_nodes
            .iter()
            .copied()
            .chain((0..mesh.node_count().min(4096) as u32).map(|node| (node, WallSet::NONE)));
        let rank = |&(node, faces): &(u32, WallSet)| {
            (low_faces.without(faces).sides().count(), mesh.node(node).norm_squared().to_bits())
        };
        let anchor = candidates
            .filter(|entry| mesh.primary(entry.0).0 == entry.0)
            .min_by_key(rank)
            .map_or(0, |entry| entry.0);
        Ok(Self { anchor, driven, areas })
    }

    /// The displacements and the forces at the end of a step, the pin aside.
    pub fn conditions(
        &self,
        mesh: &Mesh,
        side_nodes: &[(u32, WallSet)],
        load: &Load,
        step: &Step,
    ) -> (NodalValues, NodalValues) {
        let (domain, origin) = (&mesh.domain, mesh.node(self.anchor));
        let held = held_faces(step, domain, is_shearing(load, domain.dim));
        let (mut moves, mut forces) = (NodalValues::new(), NodalValues::new());
        let is_free = |node: u32| node != self.anchor && mesh.primary(node).0 == node;
        for (row, column) in tensor_entries(domain.dim) {
            let (reference, length) = ((reference_node(mesh, column), row), domain.size[column]);
            match (step.targets[row][column], domain.periodic[column]) {
                (Target::Gradient(value), true) => {
                    moves.insert(reference, value * length);
                }
                (Target::Stress(value), true) => {
                    forces.insert(reference, value * domain.volume() / length);
                }
                (Target::Gradient(_), false) if held[row][column] => {
                    let gradient =
                        Vec3::from(step.targets[row].map(|target| target.gradient().unwrap_or(0.0)));
                    let on_faces = side_nodes
                        .iter()
                        .filter(|&&(node, faces)| faces.bounds_axis(column) && is_free(node));
                    moves.extend(
                        on_faces.map(|&(node, _)| ((node, row), gradient.dot(&(mesh.node(node) - origin)))),
                    );
                }
                (Target::Gradient(_), false) => {}
                (Target::Stress(value), false) => {
                    for (side, sign) in BoxSide::pair(column).into_iter().zip([-1.0, 1.0]) {
                        self.areas[side.number()].iter().for_each(|&(node, area)| {
                            *forces.entry((node, row)).or_default() += sign * value * area
                        });
                    }
                }
            }
        }
        // Between whole grains the two walls are not above each other, so their forces have a
        // moment. The reference nodes take it up, as the jagged periodic faces would.
        let on_walls = forces
            .iter()
            .filter(|(freedom, _)| (freedom.0 as usize) < mesh.node_count() && !mesh.is_cut_to_box);
        for ((node, row), force) in on_walls.map(|(&freedom, &force)| (freedom, force)).collect::<Vec<_>>() {
            for axis in domain.periodic_axes() {
                *forces.entry((reference_node(mesh, axis), row)).or_default() -=
                    force * mesh.node(node)[axis] / domain.size[axis];
            }
        }
        for (a, b) in tensor_entries(domain.dim).filter(|(a, b)| a < b) {
            let stops_spin = |row: usize, column: usize| {
                held[row].contains(&true)
                    || moves.contains_key(&(reference_node(mesh, column), row)) && domain.periodic[column]
            };
            if !stops_spin(a, b) && !stops_spin(b, a) {
                let freedom = self.spin_stop(mesh, [a, b], is_free);
                moves.insert(freedom, 0.0);
            }
        }
        forces.retain(|freedom, force| {
            *force != 0.0 && !moves.contains_key(freedom) && freedom.0 != self.anchor
        });
        (moves, forces)
    }

    /// One freedom whose holding stops the spin in the plane of two axes, and carries no force.
    fn spin_stop(&self, mesh: &Mesh, [a, b]: [usize; 2], is_free: impl Fn(u32) -> bool) -> (u32, usize) {
        let (along, direction) = if mesh.domain.periodic[b] { (b, a) } else { (a, b) };
        if mesh.domain.periodic[along] {
            return (reference_node(mesh, along), direction);
        }
        let lever = |node: &u32| {
            let offset = (mesh.node(*node) - mesh.node(self.anchor)).abs();
            2.0 * offset[along] - offset.sum()
        };
        let nodes = (0..mesh.node_count() as u32).filter(|&node| is_free(node));
        (nodes.max_by(|x, y| lever(x).total_cmp(&lever(y))).unwrap_or(self.anchor), direction)
    }
}

/// The node whose displacement is that across the box along a periodic axis, counting from 0.
pub fn reference_node(mesh: &Mesh, axis: usize) -> u32 {
    (mesh.node_count() + mesh.domain.periodic_axes().take_while(|&other| other < axis).count()) as u32
}

pub fn reference_name(axis: usize) -> String {
    format!("REF_{}", AXES[axis].to_ascii_uppercase())
}

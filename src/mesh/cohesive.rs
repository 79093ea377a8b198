//! Cuts a first-order mesh open along grain boundaries, and puts elements of no thickness into the cuts.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::elements::{Facet, Layout, MAX_NODES, Mesh};
use super::image::images_among;
use super::surface::{Joint, for_each_joint, grain_joints};
use crate::base::{DisjointSets, GrainId};
use crate::geometry::{Shift, Vec3};

pub struct CohesiveElement {
    pub grains: [GrainId; 2],
    /// The face of the first grain and then that of the second, in the order of Abaqus. The normal goes from the first to the second.
    pub nodes: SmallVec<[u32; 8]>,
}

/// The solid elements are as before, and so are the numbers of the nodes that there were.
pub struct CutMesh {
    pub solid: Mesh,
    /// By pair of grains.
    pub cohesive: Vec<CohesiveElement>,
}

/// A corner of an element, as its place among those of all elements.
type Slot = u32;

/// The corners of the first facet, each with that of the second which lies on it.
fn facing_slots(mesh: &Mesh, facets: [Facet; 2], shift: Shift) -> SmallVec<[[Slot; 2]; 4]> {
    let slots = |facet: Facet| {
        mesh.shape.sides()[usize::from(facet.side)]
            .iter()
            .map(move |&place| facet.element * mesh.shape.corners() as u32 + place as u32)
    };
    let moved = |slot: Slot| {
        let (primary, own) = mesh.primary(node_in(mesh, slot));
        (primary, [0, 1, 2].map(|axis| own[axis] + shift[axis]))
    };
    let faces = |own: Slot, other: Slot| {
        if shift == [0; 3] {
            node_in(mesh, own) == node_in(mesh, other)
        } else {
            moved(own) == mesh.primary(node_in(mesh, other))
        }
    };
    slots(facets[0])
        .filter_map(|own| Some([own, slots(facets[1]).find(|&other| faces(own, other))?]))
        .collect()
}

fn node_in(mesh: &Mesh, slot: Slot) -> u32 {
    mesh.element(slot as usize / mesh.shape.corners(), &mut [0; MAX_NODES])
        [slot as usize % mesh.shape.corners()]
}

/// The periods by which solid elements must move, so that the two facets of every cut lie on one another. `None` if
/// no such moves exist, as when cuts join voxels all round the torus.
fn moves_across(cuts: &[Joint]) -> Option<FxHashMap<u32, Shift>> {
    let ways = |joint: &Joint| {
        let [first, second] = joint.facets.map(|facet| facet.element);
        [(first, second, joint.shift.map(|periods| -periods)), (second, first, joint.shift)]
    };
    let (mut links, mut moves): (Vec<_>, _) = (cuts.iter().flat_map(ways).collect(), FxHashMap::default());
    links.par_sort_unstable();
    for first in cuts.iter().filter(|joint| joint.shift != [0; 3]).map(|joint| joint.facets[0].element) {
        let (mut group, mut open) = (
            BTreeMap::from([(first, [0; 3])]),
            Vec::from_iter((!moves.contains_key(&first)).then_some(first)),
        );
        while let Some(element) = open.pop() {
            for &(_, other, step) in links[links.partition_point(|link| link.0 < element)..]
                .iter()
                .take_while(|link| link.0 == element)
            {
                let wanted: Shift = [0, 1, 2].map(|axis| group[&element][axis] + step[axis]);
                open.extend((!group.contains_key(&other)).then_some(other));
                (*group.entry(other).or_insert(wanted) == wanted).then_some(())?;
            }
        }
        let mut shifts: Vec<Shift> = group.values().copied().collect();
        shifts.sort_unstable();
        let commonest = shifts.chunk_by(|a, b| a == b).max_by_key(|same| same.len())?[0];
        group.into_iter().for_each(|(element, shift)| {
            _ = moves.entry(element).or_insert([0, 1, 2].map(|axis| shift[axis] - commonest[axis]))
        });
    }
    moves.retain(|_, shift| *shift != [0; 3]);
    Some(moves)
}

/// Where a boundary lies on a periodic face of the box, the few solid elements behind it are taken across. Where that
/// cannot be, or grains are to stay whole, its cohesive elements get images of the second grain's nodes.
pub fn cut_open(mesh: &Mesh, is_cut: impl Fn([GrainId; 2]) -> bool) -> CutMesh {
    let mut cuts = grain_joints(mesh);
    cuts.retain(|joint| is_cut(joint.grains));
    let mut is_split = vec![false; mesh.node_count()];
    cuts.iter()
        .flat_map(|joint| joint.facets[0].nodes(mesh))
        .for_each(|node| is_split[mesh.primary(node).0 as usize] = true);
    let moves = mesh.is_cut_to_box.then(|| moves_across(&cuts)).flatten().unwrap_or_default();
    moves.keys().for_each(|&element| {
        mesh.element(element as usize, &mut [0; MAX_NODES])
            .iter()
            .for_each(|&node| is_split[mesh.primary(node).0 as usize] = true)
    });
    // Corners that stay joined on the torus are one class, and each image of a class is a node.
    let slots = mesh.element_count() * mesh.shape.corners();
    let mut classes = DisjointSets::new(slots);
    for_each_joint(mesh, false, |facets, shift| {
        let [a, b] = facets.map(|facet| mesh.grains[facet.element as usize]);
        if a == b || !is_cut([a.min(b), a.max(b)]) {
            facing_slots(mesh, facets, shift).into_iter().for_each(|[own, other]| classes.join(own, other));
        }
    });
    let classes = classes.into_firsts();
    let (mut nodes, mut is_used): (Vec<Vec3>, _) =
        ((0..mesh.node_count() as u32).map(|node| mesh.node(node)).collect(), vec![false; mesh.node_count()]);
    let (mut numbers, mut copies) = (FxHashMap::default(), Vec::new());
    let mut number_of = |class: Slot, place: Slot, is_solid: bool| {
        let old = node_in(mesh, place);
        let (primary, shift) = mesh.primary(old);
        if !is_split[primary as usize] {
            return old;
        }
        let shift = moves
            .get(&(place / mesh.shape.corners() as u32))
            .map_or(shift, |step| [0, 1, 2].map(|axis| shift[axis] + step[axis]));
        *numbers.entry((class, shift)).or_insert_with(|| {
            let node =
                if std::mem::replace(&mut is_used[old as usize], true) { nodes.len() } else { old as usize };
            nodes.resize(nodes.len().max(node + 1), Vec3::zeros());
            nodes[node] = mesh.node(primary) + mesh.domain.translation(shift);
            copies.push(((class, !is_solid, shift), node as u32, shift));
            node as u32
        })
    };
    let connectivity: Vec<u32> =
        (0..slots as u32).map(|slot| number_of(classes[slot as usize], slot, true)).collect();
    let element = |&Joint { grains, facets, shift }: &Joint| {
        let pairs = facing_slots(mesh, facets, shift);
        let [mut first, second] = [0, 1].map(|side| {
            pairs
                .iter()
                .map(|pair| number_of(classes[pair[side] as usize], pair[0], false))
                .collect::<SmallVec<[u32; 8]>>()
        });
        // In 2D the nodes go round the element.
        if pairs.len() == 2 {
            first.reverse();
        }
        first.extend(second);
        CohesiveElement { grains, nodes: first }
    };
    let cohesive = cuts.iter().map(element).collect();
    let mut images = images_among(copies, |key| key.0);
    images.extend(mesh.images.iter().filter(|image| !is_split[image.primary as usize]));
    images.sort_unstable_by_key(|image| image.node);
    let (layout, void_facets) = (Layout::Listed { nodes, connectivity }, mesh.void_facets.clone());
    CutMesh {
        solid: Mesh {
            domain: mesh.domain.clone(),
            grains: mesh.grains.clone(),
            layout,
            images,
            void_facets,
            ..*mesh
        },
        cohesive,
    }
}

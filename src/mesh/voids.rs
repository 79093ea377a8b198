//! Takes away the elements of voids, those outside the walls, and the pieces that would then float.

use std::collections::BTreeMap;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::elements::{Facet, Layout, MAX_NODES, Mesh};
use super::image::Image;
use super::quality::measure_element;
use super::surface::for_each_joint;
use crate::base::{DisjointSets, GrainId};
use crate::geometry::Shift;

/// What voids have done to the solid.
#[derive(Default)]
pub struct Breakage {
    /// The grain of each element that was cut off from the largest piece.
    pub loose: Vec<GrainId>,
    /// The periodic axes along which that piece is not joined to its own images.
    pub open_axes: Vec<usize>,
}

/// `are_void` has a flag for each grain.
pub fn without_voids(mut mesh: Mesh, are_void: &[bool]) -> (Mesh, Breakage) {
    let is_solid = |grain: GrainId| are_void.get(grain.index()) == Some(&false);
    let (mut are_kept, mut breakage): (Vec<bool>, _) =
        (mesh.grains.iter().map(|&grain| is_solid(grain)).collect(), Breakage::default());
    if are_void.contains(&true) {
        let (mut sets, mut seams, mut void_facets) =
            (DisjointSets::new(mesh.element_count()), Vec::new(), Vec::new());
        for_each_joint(&mesh, false, |facets, shift| {
            let grains = facets.map(|facet| mesh.grains[facet.element as usize]);
            match grains.map(is_solid) {
                [true, true] if shift == [0; 3] => sets.join(facets[0].element, facets[1].element),
                [true, true] => seams.push((facets.map(|facet| facet.element), shift)),
                [true, false] => void_facets.push((grains[1], facets[0])),
                [false, true] => void_facets.push((grains[0], facets[1])),
                [false, false] => {}
            }
        });
        breakage = keep_largest(&mesh, &sets.into_firsts(), &seams, &mut are_kept);
        void_facets.retain(|&(void, facet)| void != GrainId::NONE && are_kept[facet.element as usize]);
        void_facets.sort_unstable();
        mesh.void_facets = void_facets;
    }
    (only(mesh, &are_kept), breakage)
}

/// A foam's elements hang together by their nodes.
pub fn without_loose_pieces(foam: Mesh) -> (Mesh, Breakage) {
    let (mut sets, mut holders) = (DisjointSets::new(foam.element_count()), vec![None; foam.node_count()]);
    for element in 0..foam.element_count() as u32 {
        for &node in foam.element(element as usize, &mut [0; MAX_NODES]) {
            sets.join(element, *holders[node as usize].get_or_insert(element));
        }
    }
    let seam = |image: &Image| {
        Some(([holders[image.primary as usize]?, holders[image.node as usize]?], image.shift))
    };
    let (seams, mut are_kept): (Vec<_>, _) =
        (foam.images.iter().filter_map(seam).collect(), vec![true; foam.element_count()]);
    let breakage = keep_largest(&foam, &sets.into_firsts(), &seams, &mut are_kept);
    (only(foam, &are_kept), breakage)
}

/// Of the elements that are kept so far, leaves those of the largest piece.
fn keep_largest(mesh: &Mesh, blocks: &[u32], seams: &[([u32; 2], Shift)], are_kept: &mut [bool]) -> Breakage {
    let ((main, wraps), mut loose) = (largest_piece(mesh, blocks, are_kept, seams), Vec::new());
    for (element, is_kept) in are_kept
        .iter_mut()
        .enumerate()
        .filter(|(element, is_kept)| **is_kept && !main.contains(&blocks[*element]))
    {
        *is_kept = false;
        loose.push(mesh.grains[element]);
    }
    Breakage { loose, open_axes: mesh.domain.periodic_axes().filter(|&axis| !wraps[axis]).collect() }
}

/// Blocks are sets of elements that are joined within the box, and `seams` join them across its periodic faces.
/// Returns the blocks of the piece with the most volume, and the axes around which that piece goes.
fn largest_piece(
    mesh: &Mesh,
    blocks: &[u32],
    are_solid: &[bool],
    seams: &[([u32; 2], Shift)],
) -> (BTreeSet<u32>, [bool; 3]) {
    let (mut volumes, mut links) = (BTreeMap::<u32, f64>::new(), BTreeSet::new());
    for element in (0..blocks.len()).filter(|&element| are_solid[element]) {
        *volumes.entry(blocks[element]).or_default() +=
            if matches!(mesh.layout, Layout::Grid(_)) { 1.0 } else { measure_element(mesh, element).volume };
    }
    for &(elements, shift) in seams {
        let [a, b] = elements.map(|element| blocks[element as usize]);
        links.extend([(a, b, shift), (b, a, shift.map(|periods| -periods))]);
    }
    let mut best = (0.0, BTreeSet::new(), [false; 3]);
    while let Some((&first, _)) = volumes.first_key_value() {
        let (mut images, mut open, mut volume, mut wraps) =
            (BTreeMap::from([(first, [0; 3])]), vec![first], 0.0, [false; 3]);
        while let Some(block) = open.pop() {
            volume += volumes.remove(&block).unwrap_or(0.0);
            for &(_, other, shift) in links.range((block, 0, [i32::MIN; 3])..(block + 1, 0, [i32::MIN; 3])) {
                let image: Shift = [0, 1, 2].map(|axis| images[&block][axis] + shift[axis]);
                let known = *images.entry(other).or_insert_with(|| {
                    open.push(other);
                    image
                });
                (0..3).for_each(|axis| wraps[axis] |= known[axis] != image[axis]);
            }
        }
        if volume > best.0 {
            best = (volume, images.into_keys().collect(), wraps);
        }
    }
    (best.1, best.2)
}

/// Only some elements, and their nodes.
fn only(mesh: Mesh, are_kept: &[bool]) -> Mesh {
    let (mut connectivity, mut buffer) = (Vec::new(), [0; MAX_NODES]);
    let kept: Vec<u32> = (0..).zip(are_kept).filter(|entry| *entry.1).map(|entry| entry.0).collect();
    kept.iter()
        .for_each(|&element| connectivity.extend_from_slice(mesh.element(element as usize, &mut buffer)));
    let (mut numbers, mut nodes) = (vec![None; mesh.node_count()], Vec::new());
    connectivity.iter().for_each(|&node| numbers[node as usize] = Some(0));
    for (node, number) in numbers.iter_mut().enumerate().filter(|entry| entry.1.is_some()) {
        *number = Some(nodes.len() as u32);
        nodes.push(mesh.node(node as u32));
    }
    connectivity.iter_mut().for_each(|node| *node = numbers[*node as usize].unwrap_or(0));
    // Where a primary node is gone, the first of its images takes its place.
    let mut heirs = FxHashMap::default();
    let renumber = |image: &Image| {
        let node = numbers[image.node as usize]?;
        let own = numbers[image.primary as usize].map(|primary| (primary, [0; 3]));
        let (primary, base) =
            own.unwrap_or_else(|| *heirs.entry(image.primary).or_insert((node, image.shift)));
        (primary != node).then(|| Image {
            node,
            primary,
            shift: [0, 1, 2].map(|axis| image.shift[axis] - base[axis]),
        })
    };
    let images = mesh.images.iter().filter_map(renumber).collect();
    let moved = |&(void, facet): &(GrainId, Facet)| {
        (void, Facet { element: kept.partition_point(|&other| other < facet.element) as u32, ..facet })
    };
    let (void_facets, grains) = (
        mesh.void_facets.iter().map(moved).collect(),
        kept.iter().map(|&element| mesh.grains[element as usize]).collect(),
    );
    Mesh { grains, layout: Layout::Listed { nodes, connectivity }, images, void_facets, ..mesh }
}

//! Hexahedra from a grid of grains: its cubes, and a layer on each side of every boundary.
//!
//! A cube with two faces on one flat boundary would be flat itself. So each grain shrinks away from
//! its boundaries, and new elements fill the gap, each with one face on them (Mitchell and Tautges, 1995).

use super::labels::cubes_around;
use crate::base::{GrainId, VertexId};
use crate::geometry::{BoxSide, Domain, Vec3, grid_sites};
use crate::mesh::conforming::unfold::Unfolder;
use crate::mesh::elements::Mesh;
use crate::mesh::shape::Shape;
use crate::simplices::{Corner, Periods};
use crate::tessellation::LabelImage;
use rayon::prelude::*;

/// How far a grain shrinks at first, in cubes.
const DEPTH: f64 = 0.4;
/// The node of a cube at each corner of its element.
const OFFSETS: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
/// The side of a cube at each side of its element.
const SIDES: [BoxSide; 6] =
    [BoxSide::low(2), BoxSide::high(2), BoxSide::low(1), BoxSide::high(0), BoxSide::high(1), BoxSide::low(0)];

/// Its boundaries are still stairs, and some elements may be inverted.
pub fn pillowed(image: &LabelImage, domain: &Domain, is_cut_to_box: bool) -> Mesh {
    let (periodic, cells) = (domain.periodic, image.cells);
    let nodes = [0, 1, 2].map(|axis| cells[axis] + usize::from(!periodic[axis]));
    let mut positions: Vec<Vec3> = grid_sites(nodes)
        .map(|node| Vec3::from_fn(|axis, _| domain.size[axis] * (node[axis] as f64 / cells[axis] as f64)))
        .collect();
    // The grains of each node's inner copies, which are the further vertices, in order.
    let (mut copies, mut firsts) = (Vec::<GrainId>::new(), Vec::with_capacity(positions.len()));
    for (vertex, node) in grid_sites(nodes).enumerate() {
        let grains = cubes_around(image, periodic, node).map(|cube| image.grains[cube]);
        firsts.push((grains != [grains[0]; 8]).then_some(copies.len() as u32));
        for own in (0..8)
            .filter(|&at| grains != [grains[0]; 8] && !grains[..at].contains(&grains[at]))
            .map(|at| grains[at])
        {
            let inward: Vec3 = (0..8)
                .filter(|&bits| grains[bits] == own)
                .map(|bits| Vec3::from_fn(|axis, _| (bits >> axis & 1) as f64 - 0.5))
                .sum();
            positions.push(
                positions[vertex]
                    + inward.try_normalize(0.0).unwrap_or_default().component_mul(&image.spacing(domain))
                        * DEPTH,
            );
            copies.push(own);
        }
    }
    let frames = if is_cut_to_box { Vec::new() } else { whole_frames(image, domain) };
    let mut order: Vec<u32> = (0..image.grains.len() as u32).collect();
    order.par_sort_by_key(|&cube| image.grains[cube as usize]);
    let position = |corner: Corner| positions[corner.vertex] + domain.translation(corner.periods.shift());
    let mut unfolder = Unfolder::new(Shape::Hex, positions.len(), order.len() + copies.len(), position);
    for cube in order.into_iter().map(|cube| cube as usize) {
        let (site, grain) = (image.site(cube), image.grains[cube]);
        let outer = OFFSETS.map(|offset| {
            let node = [0, 1, 2].map(|axis| site[axis] + offset[axis]);
            let [x, y, z] = [0, 1, 2].map(|axis| node[axis] % nodes[axis]);
            let periods = Periods::new([0, 1, 2].map(|axis| (node[axis] / nodes[axis]) as i32));
            Corner { vertex: VertexId::new(x + nodes[0] * (y + nodes[1] * z)), periods }
                .moved(frames.get(cube).copied().unwrap_or_default())
        });
        let inner = outer.map(|corner| {
            let copy = firsts[corner.vertex]
                .and_then(|first| (first as usize..copies.len()).find(|&copy| copies[copy] == grain));
            Corner { vertex: copy.map_or(corner.vertex, |copy| VertexId::new(firsts.len() + copy)), ..corner }
        });
        unfolder.add(grain, &inner);
        for (side, places) in SIDES.into_iter().zip(Shape::Hex.sides()) {
            if image.beside(site, side, periodic).is_some_and(|other| image.grains[other] != grain) {
                unfolder.add(
                    grain,
                    &std::array::from_fn::<_, 8, _>(|at| {
                        if at < 4 { inner[places[at]] } else { outer[places[at - 4]] }
                    }),
                );
            }
        }
    }
    unfolder.finish(domain, is_cut_to_box)
}

/// The image of each cube in which its part of its grain is whole, with its middle in the box.
fn whole_frames(image: &LabelImage, domain: &Domain) -> Vec<Periods> {
    let (mut frames, mut is_open) =
        (vec![Periods::default(); image.grains.len()], vec![true; image.grains.len()]);
    for first in 0..image.grains.len() {
        if !std::mem::take(&mut is_open[first]) {
            continue;
        }
        let (mut part, mut searched, mut sum) = (vec![(first, [0; 3])], 0, Vec3::zeros());
        while let Some(&(cube, shift)) = part.get(searched) {
            let site = image.site(cube);
            sum += Vec3::from(site.map(|at| at as f64 + 0.5)).component_mul(&image.spacing(domain))
                + domain.translation(shift);
            for side in BoxSide::ALL {
                let Some(other) = image.beside(site, side, domain.periodic).filter(|&other| {
                    image.grains[other] == image.grains[first] && std::mem::take(&mut is_open[other])
                }) else {
                    continue;
                };
                let mut shift = shift;
                shift[side.axis] += if side.is_high {
                    i32::from(site[side.axis] + 1 == image.cells[side.axis])
                } else {
                    -i32::from(site[side.axis] == 0)
                };
                part.push((other, shift));
            }
            searched += 1;
        }
        let away = Periods::new(domain.wrap(sum / part.len() as f64).1);
        part.into_iter().for_each(|(cube, shift)| frames[cube] = Periods::new(shift) - away);
    }
    frames
}

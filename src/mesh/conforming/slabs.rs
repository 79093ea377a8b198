//! Cuts the first mesh along the faces of lamellae. The neighbours' simplices are cut with it,
//! so the mesh conforms where a lamella ends on a grain boundary.

use rustc_hash::FxHashSet;

use super::complex::{Complex, Corner, GrainPart, Region};
use super::star::Star;
use crate::geometry::Vec3;
use crate::microstructure::Stack;

/// A vertex this near a face, as a share of the thinnest slab, counts as on it.
const SNAP: f64 = 0.05;

impl<const N: usize> Complex<N> {
    /// The simplices of a part, found by spreading from one of its vertices.
    fn simplices_of(&self, part: u32, seed: u32) -> Vec<u32> {
        let (mut found, mut open, mut seen) = (Vec::new(), vec![seed], FxHashSet::from_iter([seed]));
        while let Some(vertex) = open.pop() {
            for local in self.around(Corner::home(vertex)).filter(|local| local.region.part == part) {
                found.push(local.id);
                open.extend(
                    local.corners.iter().map(|corner| corner.vertex).filter(|&other| seen.insert(other)),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Divides a part among the slabs of its cell, whose generator is at `generator`.
    pub fn cut_into_slabs(
        &mut self,
        part: u32,
        seed: u32,
        stack: &Stack,
        generator: Vec3,
        grain_of: impl Fn(usize) -> usize,
    ) {
        let base = stack.normal.dot(&generator);
        let height = |complex: &Self, corner: Corner| stack.normal.dot(&complex.position(corner)) - base;
        let thinnest = stack
            .heights
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(self.parts[part as usize].size, f64::min);
        let mut star = Star::default();
        for &face in &stack.heights {
            let mut crossing = Vec::new();
            for simplex in self.simplices_of(part, seed).into_iter().filter_map(|id| self.simplex(id)) {
                let above_face = simplex.corners.map(|corner| (corner, height(self, corner) - face));
                let side = |sign: f64| {
                    above_face
                        .into_iter()
                        .filter(move |(_, rise)| sign * rise > SNAP * thinnest)
                        .map(|(corner, _)| corner)
                };
                crossing.extend(side(-1.0).flat_map(|below| side(1.0).map(move |above| (below, above))));
            }
            crossing.sort_unstable();
            crossing.dedup();
            for (below, above) in crossing {
                let along = (face - height(self, below)) / (height(self, above) - height(self, below));
                self.split(below.vertex, above.seen_from(below), along, None, &mut star);
            }
        }
        let first = self.parts.len();
        for slab in 0..=stack.heights.len() {
            let (whole, [low, high]) = (&self.parts[part as usize], stack.bounds(slab));
            let faces = low
                .map(|low| (-stack.normal, -base - low))
                .into_iter()
                .chain(high.map(|high| (stack.normal, base + high)));
            let half_spaces = whole.half_spaces.iter().copied().chain(faces).collect();
            self.parts.push(GrainPart { grain: grain_of(slab) as u32, half_spaces, ..*whole });
        }
        for id in self.simplices_of(part, seed) {
            let Some(corners) = self.simplex(id).map(|simplex| simplex.corners) else { continue };
            let slab =
                stack.slab_at(corners.iter().map(|&corner| height(self, corner)).sum::<f64>() / N as f64);
            self.remove(id);
            self.insert(corners, Region { part: (first + slab) as u32, frame: Default::default() });
        }
    }
}

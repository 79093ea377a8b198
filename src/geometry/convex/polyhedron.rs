//! The convex cell in 3D.
//!
//! Every vertex has exactly three edges; a vertex of higher order is several that coincide.
//! Cutting off any set of vertices keeps that true, and integrals are sums over edges. So
//! rounding can misplace a vertex by a few ulps, but can never leave a broken cell.

use bytemuck::Zeroable;
use fearless_simd::{f64x4, prelude::*};

use super::cell::{Clip, Cones, ConvexCell, FaceMeasure, Moments};
use super::outline::Outline;
use super::plane::CuttingPlane;
use super::vertices::{SLOTS, Vertices};
use crate::geometry::label::Label;
use crate::geometry::point::Vec3;
use crate::geometry::wall::BoxSide;

/// An edge as it leaves a vertex, seen from outside. A vertex's three run counter-clockwise.
#[derive(Clone, Copy, Zeroable)]
struct HalfEdge {
    to: u16,
    /// Which of the half-edges of `to` leads back.
    back: u16,
    left: u16,
    right: u16,
}

/// Sums over the edges of one face.
#[derive(Clone, Copy, Zeroable)]
struct FaceSums {
    /// The weight, and the weighted sums of the ends' coordinates.
    linear: [f64; 4],
    square: f64,
}

/// Fixed storage, indexed by vertex slot or by face number.
#[derive(Zeroable)]
struct Tables {
    /// The fourth is padding.
    edges: [[HalfEdge; 4]; SLOTS],
    planes: [CuttingPlane; SLOTS],
    sums: [FaceSums; SLOTS],
    /// A stack of unused slots.
    free: [u16; SLOTS],
    /// Scratch lists of vertices and of (vertex, half-edge) pairs.
    cut_off: [u16; SLOTS],
    listed: [[u16; 2]; 2 * SLOTS],
    created: [u16; SLOTS],
    /// During a cut: for each face, a linked stack of the new vertices at which it is left.
    open_end: [u16; SLOTS],
    next_open_end: [u16; SLOTS],
}

pub struct Polyhedron {
    vertices: Vertices,
    tables: Box<Tables>,
    planes: usize,
    free: usize,
}

impl Default for Polyhedron {
    fn default() -> Self {
        Self { vertices: Vertices::default(), tables: bytemuck::zeroed_box(), planes: 0, free: 0 }
    }
}

/// The half-edges of a box whose corner `k` has the bits of `k` as its coordinates.
const BOX: [[HalfEdge; 4]; 8] = {
    let mut edges = [[HalfEdge { to: 0, back: 0, left: 0, right: 0 }; 4]; 8];
    let mut at = 0_u16;
    while at < 24 {
        let (corner, turn) = (at / 3, at % 3);
        // Neighbouring corners are mirror images, so they list the axes in opposite orders.
        let axes = if corner.count_ones() % 2 == 1 { [0, 1, 2] } else { [0, 2, 1] };
        let (left, right) = (axes[(turn as usize + 2) % 3], axes[(turn as usize + 1) % 3]);
        edges[corner as usize][turn as usize] = HalfEdge {
            to: corner ^ (1 << axes[turn as usize]),
            back: (3 - turn) % 3,
            left: 2 * left + (corner >> left & 1),
            right: 2 * right + (corner >> right & 1),
        };
        at += 1;
    }
    edges
};

impl Polyhedron {
    /// Replaces the first `cut_off` listed vertices with a face on `plane`.
    #[inline(always)]
    fn truncate(&mut self, cut_off: usize, plane: &CuttingPlane, limit: f64) -> Clip {
        let Self { vertices, tables, .. } = self;
        let mut crossings = 0;
        for &vertex in &tables.cut_off[..cut_off] {
            for turn in 0..3 {
                let to = tables.edges[vertex as usize][turn].to;
                tables.listed[crossings % (2 * SLOTS)] = [vertex, turn as u16];
                crossings += usize::from(vertices.height(to) <= limit);
            }
        }
        if crossings == 0 && cut_off + self.free == vertices.used() {
            return Clip::Emptied;
        }
        if self.planes == SLOTS || vertices.used() + crossings + 4 >= SLOTS {
            return Clip::Overflowed;
        }
        let mut free = self.free;
        while free < crossings {
            for lane in 0..4 {
                tables.free[(free + lane) % SLOTS] = (vertices.used() + 3 - lane) as u16;
            }
            free += 4;
            vertices.grow();
        }
        let face = self.planes as u16;
        tables.planes[face as usize] = *plane;
        self.planes += 1;

        for number in 0..crossings {
            let [gone, turn] = tables.listed[number % SLOTS];
            let edge = tables.edges[gone as usize][turn as usize % 4];
            free -= 1;
            let new = tables.free[free % SLOTS];
            vertices.set(new, vertices.crossing(edge.to, gone, plane.offset));
            let inward = &mut tables.edges[edge.to as usize][edge.back as usize % 4];
            (inward.to, inward.back) = (new, 0);
            let edges = &mut tables.edges[new as usize];
            edges[0] = edge;
            edges[1] = HalfEdge { to: 0, back: 2, left: face, right: edge.left };
            edges[2] = HalfEdge { to: 0, back: 1, left: edge.right, right: face };
            tables.next_open_end[new as usize] = tables.open_end[edge.right as usize];
            tables.open_end[edge.right as usize] = new;
            tables.created[number % SLOTS] = new;
        }
        // Each face is entered as often as it is left, so every stack is used up exactly.
        for &new in &tables.created[..crossings] {
            let shared = tables.edges[new as usize][1].right as usize;
            let partner = tables.open_end[shared];
            tables.open_end[shared] = tables.next_open_end[partner as usize];
            tables.edges[new as usize][1].to = partner;
            tables.edges[partner as usize][2].to = new;
        }
        for &gone in &tables.cut_off[..cut_off] {
            vertices.erase(gone);
            tables.free[free % SLOTS] = gone;
            free += 1;
        }
        self.free = free;
        Clip::Cut
    }

    /// Lists each edge once, and returns their number.
    #[inline(always)]
    fn list_edges(&mut self) -> usize {
        let mut count = 0;
        for vertex in 0..self.vertices.used() as u16 {
            let alive = self.vertices.is_occupied(vertex);
            for turn in 0..3 {
                self.tables.listed[count % (2 * SLOTS)] = [vertex, turn as u16];
                count += usize::from(alive & (vertex < self.tables.edges[vertex as usize][turn].to));
            }
        }
        count
    }
}

impl ConvexCell for Polyhedron {
    #[inline(always)]
    fn reset(&mut self, corners: &[Vec3; 2], labels: &[Label; 6]) {
        self.vertices.clear();
        self.vertices.grow();
        self.vertices.grow();
        for k in 0..8 {
            let corner = Vec3::new(corners[k & 1].x, corners[k >> 1 & 1].y, corners[k >> 2].z);
            self.vertices.set(k as u16, corner);
        }
        self.tables.edges[..8].copy_from_slice(&BOX);
        for (face, &label) in labels.iter().enumerate() {
            self.tables.planes[face] = CuttingPlane::box_side(BoxSide::ALL[face], corners, label);
        }
        (self.planes, self.free) = (6, 0);
    }

    #[inline(always)]
    fn clip<S: Simd>(&mut self, simd: S, plane: &CuttingPlane, slack: f64) -> Clip {
        let limit = plane.limit(slack);
        let (mut cut_off, mut first) = (0, 0);
        while first < self.vertices.used() {
            let mut mask = self.vertices.above(simd, first, plane.normal, limit);
            while mask != 0 {
                self.tables.cut_off[cut_off % SLOTS] = first as u16 + mask.trailing_zeros() as u16;
                cut_off += 1;
                mask &= mask - 1;
            }
            first += 64;
        }
        if cut_off == 0 { Clip::Missed } else { self.truncate(cut_off, plane, limit) }
    }

    #[inline(always)]
    fn vertices(&self) -> &Vertices {
        &self.vertices
    }

    /// Each edge spans a triangle with the foot of the apex on either of its faces.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, faces: &mut Vec<FaceMeasure>) -> Moments {
        let edges = self.list_edges();
        let Self { vertices, tables, .. } = self;
        let apex = vertices.get(tables.listed[0][0]);
        tables.sums[..self.planes].fill(FaceSums::zeroed());
        for &[from, turn] in &tables.listed[..edges] {
            let edge = tables.edges[from as usize][turn as usize % 4];
            let (a, b) = (vertices.get(from) - apex, vertices.get(edge.to) - apex);
            let (cross, sum) = (a.cross(&b), a + b);
            let linear = f64x4::load_array(simd, [1.0, sum.x, sum.y, sum.z]);
            let square = sum.norm_squared() - a.dot(&b);
            for (face, sign) in [(edge.left as usize, 1.0), (edge.right as usize, -1.0)] {
                let weight = sign * cross.dot(&Vec3::from(tables.planes[face].normal));
                let sums = &mut tables.sums[face];
                (f64x4::load_array_ref(simd, &sums.linear) + linear * weight).store_array(&mut sums.linear);
                sums.square += square * weight;
            }
        }
        faces.clear();
        let mut cones = Cones::default();
        for (plane, sums) in tables.planes[..self.planes].iter().zip(&tables.sums) {
            let [weight, x, y, z] = sums.linear;
            if weight <= 0.0 {
                continue;
            }
            let normal = Vec3::from(plane.normal);
            let (per_square, per_weight) = (1.0 / normal.norm_squared(), 1.0 / (3.0 * weight));
            let height = plane.offset - normal.dot(&apex);
            let centre = Vec3::new(x, y, z) * per_weight + normal * (height * per_square * (1.0 / 3.0));
            let mean_square = 0.5 * (sums.square * per_weight + height * height * per_square);
            let area_over_normal = 0.5 * weight * per_square;
            cones.add(area_over_normal, height, centre, mean_square);
            faces.push(FaceMeasure { label: plane.label, area_over_normal, centroid: apex + centre });
        }
        cones.moments(3.0, apex)
    }

    fn outline(&self, origin: Vec3) -> Outline {
        let mut outline = Outline::with_capacity(self.vertices.used());
        let slots = 0..self.vertices.used();
        let mut numbers = vec![None; slots.len()];
        for slot in slots.clone() {
            if self.vertices.is_occupied(slot as u16) {
                numbers[slot] = Some(outline.vertices.len() as u32);
                outline.vertices.push(self.vertices.get(slot as u16) + origin);
            }
        }
        let mut walked = vec![[false; 3]; slots.len()];
        for (start, first_turn) in slots.flat_map(|slot| [(slot, 0), (slot, 1), (slot, 2)]) {
            if numbers[start].is_none() || walked[start][first_turn] {
                continue;
            }
            let label = self.tables.planes[self.tables.edges[start][first_turn].left as usize].label;
            let (mut vertex, mut turn) = (start, first_turn);
            let around = std::iter::from_fn(|| {
                if std::mem::replace(&mut walked[vertex][turn], true) {
                    return None;
                }
                let (number, edge) = (numbers[vertex], self.tables.edges[vertex][turn]);
                (vertex, turn) = (edge.to as usize, (edge.back as usize + 2) % 3);
                number
            });
            outline.add_face(label, around);
        }
        outline
    }
}

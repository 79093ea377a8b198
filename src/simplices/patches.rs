//! Works on all cores, by copying blocks of space out of the mesh and back into it.
//!
//! The blocks depend on the mesh alone, so the result does not depend on the threads. A vertex
//! between two patches is frozen. The next round cuts space elsewhere, and it then gets its turn.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::complex::Complex;
use super::list::{SIMPLICES_PER_TASK, Simplex, Simplices, Vertex};
use crate::base::{PartId, Result, VertexId};
use crate::geometry::{Vec3, bounding_box};

/// The number of patches is the square root of the number of vertices to work on, over this.
const VERTICES_PER_SQUARE: f64 = 1500.0;
const SAMPLES: usize = 1 << 12;
/// Each round moves the cuts by these shares of the box, which never come round again.
const STEPS: [f64; 3] = [0.381_966, 0.292_893, 0.232_051];
const NO_PATCH: u16 = u16::MAX;

/// Flags that threads only ever raise, so that their order cannot matter.
struct Flags(Vec<AtomicBool>);

impl Flags {
    fn of_vertices<const N: usize>(mesh: &Simplices<N>, is_raised: impl Fn(&Vertex) -> bool + Sync) -> Self {
        Self(
            mesh.vertices
                .par_iter()
                .with_min_len(SIMPLICES_PER_TASK)
                .map(|vertex| is_raised(vertex).into())
                .collect(),
        )
    }

    #[inline]
    fn get(&self, vertex: VertexId) -> bool {
        self.0[vertex].load(Ordering::Relaxed)
    }

    #[inline]
    fn raise(&self, vertex: VertexId) {
        if !self.get(vertex) {
            self.0[vertex].store(true, Ordering::Relaxed);
        }
    }
}

/// Gives `work` the simplices within `rings` edges of the stirred vertices, a patch at a time.
/// Returns false if no vertex is stirred.
pub fn in_patches<const N: usize>(
    mesh: &mut Simplices<N>,
    round: usize,
    rings: usize,
    work: impl Fn(&mut Complex<N>) -> Result<()> + Sync,
) -> Result<bool> {
    let mut active = Flags::of_vertices(mesh, |vertex| vertex.is_stirred);
    for _ in 0..rings {
        let wider = Flags::of_vertices(mesh, |_| false);
        let touched = mesh
            .par_simplices()
            .filter(|simplex| simplex.corners.iter().any(|corner| active.get(corner.vertex)));
        touched.for_each(|simplex| simplex.corners.iter().for_each(|corner| wider.raise(corner.vertex)));
        active = wider;
    }
    let (blocks, count) = blocks(mesh, &active, round);
    if count == 0 {
        return Ok(false);
    }
    let frozen = Flags::of_vertices(mesh, |_| false);
    let patch_of = |simplex: &Simplex<N>| {
        let patch = simplex.corners.iter().fold(NO_PATCH, |least, corner| least.min(blocks[corner.vertex]));
        if patch == NO_PATCH || !simplex.is_alive() {
            return NO_PATCH;
        }
        simplex
            .corners
            .iter()
            .filter(|corner| blocks[corner.vertex] != patch)
            .for_each(|corner| frozen.raise(corner.vertex));
        patch
    };
    let patches: Vec<u16> = mesh.list.par_iter().with_min_len(SIMPLICES_PER_TASK).map(patch_of).collect();
    let worked = |patch: u16| {
        let (mut complex, origins) = extract(
            mesh,
            patches.iter().zip(&mesh.list).filter(|entry| *entry.0 == patch).map(|entry| entry.1),
            &frozen,
        );
        work(&mut complex)?;
        Ok((patch, Patchwork::new(complex, origins)))
    };
    // The first patches own the seams and take longest, so they are handed out in order.
    let done: BTreeMap<u16, Patchwork<N>> = (0..count).par_bridge().map(worked).collect::<Result<_>>()?;
    merge(mesh, &patches, done.into_values().collect());
    Ok(true)
}

/// The block of each active vertex, and how many there are. Each cut halves a sample of the vertices across its longest side.
fn blocks<const N: usize>(mesh: &Simplices<N>, active: &Flags, round: usize) -> (Vec<u16>, u16) {
    let members = || mesh.vertex_ids().filter(|&vertex| active.get(vertex));
    let (size, total) = (mesh.domain.size, members().count());
    let count =
        ((total as f64 / VERTICES_PER_SQUARE).sqrt().round() as usize).next_power_of_two().min(1 << 10);
    let place = |vertex: VertexId, axis: usize| {
        let share = mesh.vertex(vertex).position[axis] / size[axis] + STEPS[axis] * round as f64 + 8.0;
        size[axis] * (share - f64::from(share as i32))
    };
    let mut sample: Vec<Vec3> = members()
        .step_by(total.div_ceil(SAMPLES).max(1))
        .map(|vertex| Vec3::from_fn(|axis, _| if axis < N - 1 { place(vertex, axis) } else { 0.0 }))
        .collect();
    // Node k of a binary tree has the children 2k and 2k + 1.
    let mut cuts = vec![(0, 0.0); count];
    for (node, cut) in cuts.iter_mut().enumerate().skip(1) {
        let (first, length) = (1 << node.ilog2(), sample.len());
        let points = &mut sample[(node - first) * length / first..(node - first + 1) * length / first];
        let [low, high] = bounding_box(points.iter().copied());
        let axis = (high - low).imax();
        *cut = (
            axis,
            points.select_nth_unstable_by(points.len() / 2, |a, b| a[axis].total_cmp(&b[axis])).1[axis],
        );
    }
    let block = |vertex: VertexId| {
        let mut node = 1;
        while let Some(&(axis, level)) = cuts.get(node).filter(|_| active.get(vertex)) {
            node = 2 * node + usize::from(place(vertex, axis) >= level);
        }
        if active.get(vertex) { (node - count) as u16 } else { NO_PATCH }
    };
    (
        VertexId::par_all(mesh.vertices.len()).with_min_len(SIMPLICES_PER_TASK).map(block).collect(),
        if total > 0 { count as u16 } else { 0 },
    )
}

/// A complex of some simplices, and which vertex of the mesh each of its own is.
fn extract<'a, const N: usize>(
    mesh: &Simplices<N>,
    chosen: impl Iterator<Item = &'a Simplex<N>>,
    frozen: &Flags,
) -> (Complex<N>, Vec<VertexId>) {
    // From 1, so that the pages which are not touched take no memory.
    let (mut numbers, mut origins) = (vec![0_u32; mesh.vertices.len()], Vec::new());
    let mut list: Vec<Simplex<N>> = chosen.copied().collect();
    for corner in list.iter_mut().flat_map(|simplex| &mut simplex.corners) {
        if numbers[corner.vertex] == 0 {
            origins.push(corner.vertex);
            numbers[corner.vertex] = origins.len() as u32;
        }
        corner.vertex = VertexId::new(numbers[corner.vertex] as usize - 1);
    }
    let vertices = origins
        .iter()
        .map(|&vertex| Vertex { is_frozen: frozen.get(vertex), ..*mesh.vertex(vertex) })
        .collect();
    (Complex::new(mesh.with(vertices, list)), origins)
}

/// A patch that is ready to go back.
struct Patchwork<const N: usize> {
    vertices: Vec<Vertex>,
    origins: Vec<VertexId>,
    /// Part by part, which keeps neighbours close in memory.
    list: Vec<Simplex<N>>,
}

impl<const N: usize> Patchwork<N> {
    fn new(mut complex: Complex<N>, origins: Vec<VertexId>) -> Self {
        for vertex in complex.vertex_ids() {
            complex.vertices[vertex].is_stirred &= !complex.star(vertex).is_empty();
        }
        let alive = complex.list.iter().zip(0_u64..).filter(|entry| entry.0.is_alive());
        let mut order: Vec<u64> =
            alive.map(|(simplex, place)| (simplex.part.index() as u64) << 32 | place).collect();
        order.sort();
        let list = order.into_iter().map(|key| complex.list[key as u32 as usize]).collect();
        Self { vertices: std::mem::take(&mut complex.vertices), origins, list }
    }
}

fn merge<const N: usize>(mesh: &mut Simplices<N>, patches: &[u16], mut done: Vec<Patchwork<N>>) {
    for Patchwork { vertices, origins, .. } in &mut done {
        for (place, vertex) in std::mem::take(vertices).into_iter().enumerate() {
            match origins.get(place).map(|&origin| &mut mesh.vertices[origin]) {
                Some(own) if vertex.is_frozen => {
                    (own.is_stirred, own.age) = (own.is_stirred | vertex.is_stirred, own.age.min(vertex.age))
                }
                Some(own) => *own = vertex,
                None => origins.push(mesh.add_vertex(vertex)),
            }
        }
    }
    let old = (&mut mesh.list, patches).into_par_iter().with_min_len(SIMPLICES_PER_TASK);
    let gone = old.map(|(simplex, &patch)| {
        simplex.part = if patch == NO_PATCH { simplex.part } else { PartId::NONE };
        usize::from(!simplex.is_alive())
    });
    if 4 * gone.sum::<usize>() > patches.len() {
        mesh.list.retain(Simplex::is_alive);
        mesh.list.shrink_to_fit();
    }
    mesh.list.reserve_exact(done.iter().map(|patch| patch.list.len()).sum());
    for Patchwork { origins, list, .. } in done {
        mesh.list.par_extend(list.into_par_iter().with_min_len(SIMPLICES_PER_TASK).map(|mut simplex| {
            simplex.corners.iter_mut().for_each(|corner| corner.vertex = origins[corner.vertex]);
            simplex
        }));
    }
}

//! The voxel mesh: each voxel takes the grain at its centre.

use rayon::prelude::*;

use super::elements::{Layout, MAX_NODES, Mesh};
use super::grid::VoxelGrid;
use super::image::Image;
use super::shape::Shape;
use crate::geometry::{Vec3, bounding_box};
use crate::microstructure::{Microstructure, NO_GRAIN, Probe};

/// Rows of voxels to a parallel task. Each starts its walk afresh, so results do not depend on
/// the number of threads.
const ROWS_PER_TASK: usize = 256;

/// Anything that can tell which grain a point is in.
pub trait GrainLocator: Clone + Sync {
    /// The grain at `point`, and a distance along x over which that does not change; 0 will do.
    fn grain_at(&mut self, point: &Vec3) -> (u32, f64);
}

impl GrainLocator for Probe<'_> {
    fn grain_at(&mut self, point: &Vec3) -> (u32, f64) {
        self.locate(point)
    }
}

impl VoxelGrid {
    /// The grain of each voxel, a run at a time.
    fn label(&self, locator: &impl GrainLocator) -> Vec<u32> {
        let ([across, up, _], per_length) = (self.cells, 1.0 / self.spacing().x);
        let mut grains = vec![0; self.cells.iter().product()];
        grains.par_chunks_mut(across * ROWS_PER_TASK).enumerate().for_each(|(task, rows)| {
            let mut at_start = locator.clone();
            for (row, number) in rows.chunks_mut(across).zip(task * ROWS_PER_TASK..) {
                let centre = |x: usize| self.centre([x, number % up, number / up].map(|index| index as f64));
                let (mut grain, mut room) = at_start.grain_at(&centre(0));
                let (mut locator, mut x) = (at_start.clone(), 0);
                loop {
                    let end = x + 1 + ((room * per_length) as usize).min(across - x - 1);
                    row[x..end].fill(grain);
                    x = end;
                    if x == across {
                        break;
                    }
                    (grain, room) = locator.grain_at(&centre(x));
                }
            }
        });
        grains
    }

    /// Whether a voxel's centre lies in a grain.
    fn samples(&self, microstructure: &Microstructure, grain: usize) -> bool {
        microstructure.pieces(grain).iter().any(|piece| {
            let half_spaces = piece.outline.half_spaces();
            let corners = bounding_box(piece.outline.vertices.iter().copied());
            let range = |axis: usize| {
                let [low, high] = corners.map(|corner| corner[axis] / self.spacing()[axis] - 0.5);
                if axis < self.sides().len() { low.ceil() as i64..=high.floor() as i64 } else { 0..=0 }
            };
            let mut voxels =
                range(2).flat_map(|z| range(1).flat_map(move |y| range(0).map(move |x| [x, y, z])));
            let margin = 1e-9 * self.spacing().x;
            voxels.any(|voxel| {
                half_spaces.iter().all(|(normal, offset)| {
                    normal.dot(&self.centre(voxel.map(|index| index as f64))) < offset - margin
                })
            })
        })
    }
}

pub fn mesh(microstructure: &Microstructure, grid: VoxelGrid) -> Mesh {
    let domain = microstructure.domain.clone();
    Mesh {
        shape: if domain.dim == 2 { Shape::Quad } else { Shape::Hex },
        order: 1,
        grains: grid.label(&microstructure.cells.probe()),
        layout: Layout::Grid(grid),
        images: grid.images(&domain),
        is_cut_to_box: true,
        domain,
    }
}

impl Mesh {
    /// Only the voxels inside the domain's walls, and their nodes.
    pub fn without_void(self) -> Self {
        let (mut connectivity, mut buffer) = (Vec::new(), [0; MAX_NODES]);
        for element in (0..self.element_count()).filter(|&element| self.grains[element] != NO_GRAIN) {
            connectivity.extend_from_slice(self.element(element, &mut buffer));
        }
        let (mut numbers, mut nodes) = (vec![None; self.node_count()], Vec::new());
        connectivity.iter().for_each(|&node| numbers[node as usize] = Some(0));
        for (node, number) in numbers.iter_mut().enumerate().filter(|entry| entry.1.is_some()) {
            *number = Some(nodes.len() as u32);
            nodes.push(self.node(node as u32));
        }
        connectivity.iter_mut().for_each(|node| *node = numbers[*node as usize].unwrap_or(0));
        let renumber = |image: &Image| {
            Some(Image {
                node: numbers[image.node as usize]?,
                primary: numbers[image.primary as usize]?,
                ..*image
            })
        };
        let images = self.images.iter().filter_map(renumber).collect();
        let grains = self.grains.iter().copied().filter(|&grain| grain != NO_GRAIN).collect();
        Self { grains, layout: Layout::Listed { nodes, connectivity }, images, ..self }
    }
}

/// How many voxels each grain has.
pub fn counts(grains: &[u32], grain_count: usize) -> Vec<u64> {
    let count = |part: &[u32]| {
        let mut counts = vec![0; grain_count];
        part.chunk_by(|a, b| a == b)
            .filter(|run| run[0] != NO_GRAIN)
            .for_each(|run| counts[run[0] as usize] += run.len() as u64);
        counts
    };
    let add = |a: Vec<u64>, b: Vec<u64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    grains.par_chunks((64 * grain_count).max(1 << 20)).map(count).reduce_with(add).unwrap_or_default()
}

/// A count along the longest side, above that of `grid`, at which every grain has a voxel.
pub fn sufficient_resolution(microstructure: &Microstructure, grid: &VoxelGrid) -> usize {
    let grains = &microstructure.grains;
    let mut smallest_first: Vec<usize> = (0..grains.len()).collect();
    smallest_first.par_sort_by(|&a, &b| grains[a].volume.total_cmp(&grains[b].volume));
    let mut count = grid.cells[microstructure.domain.size.imax()];
    loop {
        count += count.div_ceil(12);
        let finer = VoxelGrid::along_longest(&microstructure.domain, count);
        let is_sampled = |&grain: &usize| finer.samples(microstructure, grain);
        if count > 1 << 30 || smallest_first.chunks(1024).all(|some| some.par_iter().all(is_sampled)) {
            return count;
        }
    }
}

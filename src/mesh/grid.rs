//! A regular grid, whose nodes and elements take no memory.

use super::image::Image;
use crate::geometry::{Domain, Vec3};

/// Equal voxels that fill the box. A 2D grid is one voxel thick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VoxelGrid {
    pub cells: [usize; 3],
    size: Vec3,
    dim: usize,
}

impl VoxelGrid {
    pub fn new(domain: &Domain, cells: &[usize]) -> Self {
        Self {
            cells: std::array::from_fn(|axis| cells.get(axis).copied().unwrap_or(1)),
            size: domain.size,
            dim: domain.dim,
        }
    }

    /// Voxels as near to cubes as can be, with `count` of them along the longest side.
    pub fn along_longest(domain: &Domain, count: usize) -> Self {
        let cells = domain
            .sides()
            .iter()
            .map(|side| ((side / domain.size.max() * count as f64).round() as usize).max(1));
        Self::new(domain, &cells.collect::<Vec<_>>())
    }

    /// About 10 voxels across the mean grain (20 in 2D), within 128^3 (1024^2) in all.
    pub fn default_for(domain: &Domain, grains: usize) -> Self {
        let (per_grain, most) =
            if domain.dim == 2 { (400.0, 1024.0 * 1024.0) } else { (1000.0, 128.0 * 128.0 * 128.0) };
        let wanted = (per_grain * grains as f64).min(most);
        let fits = |&count: &usize| Self::along_longest(domain, count).voxel_count() <= wanted;
        Self::along_longest(domain, (24..=8192).step_by(8).take_while(fits).last().unwrap_or(16))
    }

    pub fn sides(&self) -> &[usize] {
        &self.cells[..self.dim]
    }

    /// As a real, since a job may ask for more than an integer holds.
    pub fn voxel_count(&self) -> f64 {
        self.cells.iter().map(|&count| count as f64).product()
    }

    /// In 2D, z takes the spacing of x.
    pub fn spacing(&self) -> Vec3 {
        Vec3::from_fn(|axis, _| self.size[axis % self.dim] / self.cells[axis % self.dim] as f64)
    }

    /// The voxel that holds a point of the box.
    pub fn voxel_at(&self, point: &Vec3) -> usize {
        let layer = |axis: usize| ((point[axis] / self.spacing()[axis]) as usize).min(self.cells[axis] - 1);
        layer(0) + self.cells[0] * (layer(1) + self.cells[1] * layer(2))
    }

    pub(super) fn node_count(&self) -> usize {
        self.sides().iter().map(|count| count + 1).product()
    }

    /// The coordinate of a plane of nodes. The last is exactly on the wall.
    #[inline]
    pub fn coordinate(&self, axis: usize, plane: usize) -> f64 {
        if plane == self.cells[axis] {
            self.size[axis]
        } else {
            self.size[axis] * plane as f64 / self.cells[axis] as f64
        }
    }

    /// The three planes that a node lies on.
    #[inline]
    pub fn planes(&self, node: u32) -> [usize; 3] {
        let [across, up, _] = self.cells.map(|count| count as u32 + 1);
        [node % across, node / across % up, node / across / up].map(|plane| plane as usize)
    }

    #[inline]
    pub(super) fn node(&self, node: u32) -> Vec3 {
        let planes = self.planes(node);
        Vec3::from_fn(|axis, _| self.coordinate(axis, planes[axis]))
    }

    /// A voxel's corners; a 2D one has only the first four.
    #[inline]
    pub(super) fn corners(&self, voxel: u32) -> [u32; 8] {
        let [across, up, _] = self.cells.map(|count| count as u32);
        let (row, layer) = (across + 1, (across + 1) * (up + 1));
        let first = voxel % across + voxel / across % up * row + voxel / across / up * layer;
        [0, 1, row + 1, row, layer, layer + 1, layer + row + 1, layer + row].map(|offset| first + offset)
    }

    #[inline]
    pub fn centre(&self, voxel: [f64; 3]) -> Vec3 {
        Vec3::from_fn(|axis, _| (voxel[axis] + 0.5) * self.size[axis] / self.cells[axis] as f64)
    }

    pub fn images(&self, domain: &Domain) -> Vec<Image> {
        let [across, up, deep] = self.cells;
        let number = |[x, y, z]: [usize; 3]| (x + (across + 1) * (y + (up + 1) * z)) as u32;
        let mut images = Vec::new();
        for (z, y) in (0..=if self.dim == 2 { 0 } else { deep }).flat_map(|z| (0..=up).map(move |y| (z, y))) {
            let is_far = |axis: usize, plane: usize| domain.periodic[axis] && plane == self.cells[axis];
            for x in if is_far(1, y) || is_far(2, z) { 0 } else { across }..=across {
                let planes = [x, y, z];
                let shift = [0, 1, 2].map(|axis| i32::from(is_far(axis, planes[axis])));
                if shift != [0; 3] {
                    images.push(Image {
                        node: number(planes),
                        primary: number([0, 1, 2].map(|axis| planes[axis] * (1 - shift[axis] as usize))),
                        shift,
                    });
                }
            }
        }
        images
    }
}

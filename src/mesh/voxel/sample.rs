//! Each voxel takes the grain at its centre.

use rayon::prelude::*;

use crate::base::{Cancellation, GrainId, Result};
use crate::geometry::{Vec3, bounding_box};
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::grid::VoxelGrid;
use crate::mesh::shape::Shape;
use crate::microstructure::Microstructure;
use crate::tessellation::{Cursor, Tessellation};

/// Rows of voxels to a parallel task. Each starts its walk afresh, so results do not depend on
/// the number of threads.
const ROWS_PER_TASK: usize = 256;

/// The grain of each voxel, found a run at a time.
fn label(
    grid: &VoxelGrid,
    tessellation: &dyn Tessellation,
    cancellation: &Cancellation,
) -> Result<Vec<GrainId>> {
    let ([across, up, _], per_length) = (grid.cells, 1.0 / grid.spacing().x);
    let mut grains = bytemuck::zeroed_vec(grid.cells.iter().product());
    grains.par_chunks_mut(across * ROWS_PER_TASK).enumerate().try_for_each(|(task, rows)| {
        cancellation.check()?;
        let mut at_start = Cursor::default();
        for (row, number) in rows.chunks_mut(across).zip(task * ROWS_PER_TASK..) {
            let centre = |x: usize| grid.centre([x, number % up, number / up].map(|index| index as f64));
            let (mut grain, mut room) = tessellation.grain_at(&centre(0), &mut at_start);
            let (mut cursor, mut x) = (at_start, 0);
            loop {
                let end = x + 1 + ((room * per_length) as usize).min(across - x - 1);
                row[x..end].fill(grain.unwrap_or(GrainId::NONE));
                x = end;
                if x == across {
                    break;
                }
                (grain, room) = tessellation.grain_at(&centre(x), &mut cursor);
            }
        }
        Ok(())
    })?;
    Ok(grains)
}

/// Whether a voxel's centre lies in a grain, and not just on its boundary.
fn has_voxel(grid: &VoxelGrid, microstructure: &Microstructure, grain: GrainId) -> bool {
    let (domain, tessellation, spacing) =
        (&microstructure.domain, &*microstructure.tessellation, grid.spacing());
    let cursor = tessellation.cursor_at(grain);
    let grain_at = |point: Vec3| tessellation.grain_at(&domain.wrap(point).0, &mut { cursor });
    let is_well_inside = |centre: Vec3| {
        let mut margins =
            (0..domain.dim).flat_map(|axis| [-1e-9, 1e-9].map(|share| Vec3::ith(axis, share * spacing.x)));
        margins.all(|margin| grain_at(centre + margin).0 == Some(grain))
    };
    let at_centroid = microstructure.grains[grain].centroid.component_div(&spacing).map(f64::floor);
    if is_well_inside(grid.centre(at_centroid.into())) {
        return true;
    }
    let corners =
        bounding_box(tessellation.polygons(grain).vertices().iter().map(|&vertex| Vec3::from(vertex)));
    let range = |axis: usize| {
        let [low, high] = corners.map(|corner| corner[axis] / spacing[axis] - 0.5);
        if axis < domain.dim { low.ceil() as i64..=high.floor() as i64 } else { 0..=0 }
    };
    for (z, y) in range(2).flat_map(|z| range(1).map(move |y| (z, y))) {
        let (mut x, last) = range(0).into_inner();
        while x <= last {
            let centre = grid.centre([x, y, z].map(|index| index as f64));
            let (found, room) = grain_at(centre);
            if found == Some(grain) && is_well_inside(centre) {
                return true;
            }
            x += 1 + if found == Some(grain) { 0 } else { ((room / spacing.x) as i64).clamp(0, last - x) };
        }
    }
    false
}

/// A voxel outside the domain's walls has [`GrainId::NONE`].
pub fn voxel_mesh(
    microstructure: &Microstructure,
    grid: VoxelGrid,
    cancellation: &Cancellation,
) -> Result<Mesh> {
    let domain = microstructure.domain.clone();
    Ok(Mesh {
        shape: if domain.dim == 2 { Shape::Quad } else { Shape::Hex },
        order: 1,
        grains: label(&grid, &*microstructure.tessellation, cancellation)?,
        layout: Layout::Grid(grid),
        images: grid.images(&domain),
        is_cut_to_box: true,
        void_facets: Vec::new(),
        thickness: None,
        domain,
    })
}

/// How many voxels each grain has.
pub fn voxel_counts(grains: &[GrainId], grain_count: usize) -> Vec<u64> {
    let count = |part: &[GrainId]| {
        let mut counts = vec![0; grain_count];
        part.chunk_by(|a, b| a == b)
            .filter(|run| run[0] != GrainId::NONE)
            .for_each(|run| counts[run[0]] += run.len() as u64);
        counts
    };
    let add = |a: Vec<u64>, b: Vec<u64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    grains.par_chunks((64 * grain_count).max(1 << 20)).map(count).reduce_with(add).unwrap_or_default()
}

/// A count along the longest side, above that of `grid`, at which every grain has a voxel.
pub fn sufficient_resolution(microstructure: &Microstructure, grid: &VoxelGrid) -> usize {
    let grains = &microstructure.grains;
    let mut smallest_first: Vec<GrainId> = GrainId::all(grains.len()).collect();
    smallest_first.par_sort_by(|&a, &b| grains[a].volume.total_cmp(&grains[b].volume));
    let mut count = grid.cells[microstructure.domain.size.imax()];
    loop {
        count += count.div_ceil(12);
        let finer = VoxelGrid::along_longest(&microstructure.domain, count);
        let is_sampled = |&grain: &GrainId| has_voxel(&finer, microstructure, grain);
        if count > 1 << 30 || smallest_first.chunks(1024).all(|some| some.par_iter().all(is_sampled)) {
            return count;
        }
    }
}

//! How the voxels of an image answer the questions of [`Tessellation`].

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::Path;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::smooth::SmoothImage;
use crate::base::{GrainId, Result};
use crate::folder::{OutputFile, damaged, index_of_number};
use crate::geometry::{
    BoxSide, Domain, Integrals, Polygons, Vec3, WallSet, axis_ratios, flat_measure, sphericity,
};
use crate::input::{VtkLabels, read_vti};
use crate::tessellation::field::mesh_field;
use crate::tessellation::interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainField, GrainShape, PieceCorners,
    Tessellation, TessellationFigures,
};
use crate::tessellation::request::ShapeKind;
use crate::tessellation::voxels::LabelImage;

/// Over this many voxels, a boundary is taken to be flat.
const FLAT_VOXELS: usize = 6;

/// One side of a block, counter-clockwise from outside.
fn rectangle(low: Vec3, sides: Vec3, side: BoxSide) -> [Vec3; 4] {
    let turns = if side.is_high { [1, 2] } else { [2, 1] };
    let [along, across] = turns.map(|turn| (side.axis + turn) % 3).map(|axis| Vec3::ith(axis, sides[axis]));
    let start = if side.is_high { low + Vec3::ith(side.axis, sides[side.axis]) } else { low };
    [start, start + along, start + along + across, start + across]
}

/// Voxels of one grain, side by side along x.
#[derive(Clone, Copy)]
struct VoxelRun {
    first: u32,
    length: u32,
}

pub struct ImageGrains {
    domain: Domain,
    image: LabelImage,
    /// The void that stands for the points with no label, which is stored as 0.
    unlabelled: Option<GrainId>,
    runs: Vec<Vec<VoxelRun>>,
    centroids: Vec<Vec3>,
    parts: Vec<u32>,
}

impl ImageGrains {
    /// Every voxel has one of `count` grains, and every grain has a voxel.
    pub fn new(domain: Domain, image: LabelImage, count: usize, unlabelled: Option<GrainId>) -> Self {
        let (mut runs, mut parts, mut first) = (vec![Vec::new(); count], vec![0; count], 0);
        for run in image.grains.chunks(image.cells[0]).flat_map(|row| row.chunk_by(|a, b| a == b)) {
            runs[run[0]].push(VoxelRun { first, length: run.len() as u32 });
            first += run.len() as u32;
        }
        image.parts(domain.periodic).0.iter().for_each(|part| parts[part.grain] += 1);
        let mut grains = Self { domain, image, unlabelled, runs, centroids: Vec::new(), parts };
        grains.centroids = GrainId::par_all(count).map(|grain| grains.centroid(grain)).collect();
        grains
    }

    /// The image of `labels.vti`. `void` is the grain that its zeros stand for.
    pub fn restore(path: &Path, domain: Domain, count: usize, void: Option<GrainId>) -> Result<Self> {
        let VtkLabels { cells, labels, .. } = read_vti(path, &["grain"])?;
        let unlabelled = void.filter(|_| labels.contains(&0));
        let grain = |label: u32| {
            if label == 0 { unlabelled } else { index_of_number(label.into(), count).map(GrainId::new) }
        };
        let grains: Option<Vec<GrainId>> = labels.into_iter().map(grain).collect();
        let grains = grains
            .filter(|_| domain.dim == 3 || cells[2] == 1)
            .ok_or_else(|| damaged(path, "it does not have the grains of grains.csv"))?;
        Ok(Self::new(domain, LabelImage { cells, grains }, count, unlabelled))
    }

    /// The low corner of a run, and its sides.
    fn block(&self, run: VoxelRun) -> [Vec3; 2] {
        let (spacing, site) = (self.image.spacing(&self.domain), self.image.site(run.first as usize));
        [Vec3::from(site.map(|at| at as f64)), Vec3::new(run.length.into(), 1.0, 1.0)]
            .map(|steps| steps.component_mul(&spacing))
    }

    /// The runs of a grain, each with the middle of its image that is nearest to `centre`, and its sides.
    fn blocks(&self, grain: GrainId, centre: Vec3) -> impl Iterator<Item = (VoxelRun, Vec3, Vec3)> + '_ {
        self.runs[grain].iter().map(move |&run| {
            let [low, sides] = self.block(run);
            (run, centre + self.domain.shortest(low + sides * 0.5 - centre), sides)
        })
    }

    fn integrals(&self, grain: GrainId, centre: Vec3) -> Integrals {
        let mut sum = Integrals::default();
        for (_, middle, sides) in self.blocks(grain, centre) {
            let (volume, offset) = (sides.iter().take(self.domain.dim).product(), middle - centre);
            let own = Matrix3::from_diagonal(&sides.map(|side| side * side / 12.0));
            sum += Integrals {
                volume,
                first: offset * volume,
                second: (offset * offset.transpose() + own) * volume,
            };
        }
        sum
    }

    fn centroid(&self, grain: GrainId) -> Vec3 {
        let middles = self.runs[grain]
            .iter()
            .map(|&run| self.block(run))
            .map(|[low, sides]| (low + sides * 0.5, sides.x));
        let rough = self.domain.circular_mean(middles);
        let sum = self.integrals(grain, rough);
        self.domain.wrap(rough + sum.first / sum.volume).0
    }

    /// What is behind one side of each voxel of a run, or of the one at its end. `None` is a wall.
    fn behind(&self, run: VoxelRun, side: BoxSide) -> impl Iterator<Item = Option<GrainId>> + '_ {
        let (mut site, length) = (self.image.site(run.first as usize), run.length as usize);
        site[0] += if side == BoxSide::high(0) { length - 1 } else { 0 };
        let first = self.image.beside(site, side, self.domain.periodic);
        (0..if side.axis == 0 { 1 } else { length })
            .map(move |step| first.map(|first| self.image.grains[first + step]))
    }
}

impl Tessellation for ImageGrains {
    fn grain_at(&self, point: &Vec3, _: &mut Cursor) -> (Option<GrainId>, f64) {
        let site = self.image.site_at(&self.domain, point);
        let rest = &self.image.grains[self.image.voxel(site)..][..self.image.cells[0] - site[0]];
        let end = site[0] + rest.iter().take(64).take_while(|&&grain| grain == rest[0]).count();
        (Some(rest[0]), ((end as f64 - 1e-9) * self.image.spacing(&self.domain).x - point.x).max(0.0))
    }

    fn cursor_at(&self, _: GrainId) -> Cursor {
        Cursor::default()
    }

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3) {
        let voxels: f64 = self.runs[grain].iter().map(|run| f64::from(run.length)).sum();
        (self.domain.volume() * voxels / self.image.grains.len() as f64, self.centroids[grain])
    }

    fn shape(&self, grain: GrainId, centroid: Vec3) -> GrainShape {
        let (dim, integrals, spacing) =
            (self.domain.dim, self.integrals(grain, centroid), self.image.spacing(&self.domain));
        // Stairs are larger than the boundary that they follow: by this much, on average over its directions.
        let stairs = if self.image.cells[2] == 1 { 4.0 / PI } else { 1.5 };
        let (mut surface, mut neighbours, mut walls) = (0.0, Vec::new(), WallSet::NONE);
        for &side in &BoxSide::ALL[..2 * dim] {
            let area = spacing.iter().take(dim).product::<f64>() / spacing[side.axis];
            for behind in self.runs[grain]
                .iter()
                .flat_map(|&run| self.behind(run, side))
                .filter(|&behind| behind != Some(grain))
            {
                surface += if behind.is_some() { area / stairs } else { area };
                match behind {
                    Some(other) if neighbours.last() != Some(&other) => neighbours.push(other),
                    Some(_) => {}
                    None => walls = walls | WallSet::side(side),
                }
            }
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        GrainShape {
            surface,
            sphericity: sphericity(dim, integrals.volume, surface).min(1.0),
            axes: axis_ratios(dim, &integrals.second),
            parts: Some(self.parts[grain]),
            faces: neighbours.len() + walls.sides().count(),
            neighbours,
        }
    }

    /// Rectangles, each as long along x as it can be.
    fn polygons(&self, grain: GrainId) -> Polygons {
        let mut polygons = Polygons::default();
        let mut add = |low: Vec3, sides: Vec3, side: BoxSide| {
            polygons.add(&rectangle(low, sides, side), [&[0, 1, 2, 3][..]])
        };
        let step = self.image.spacing(&self.domain).x;
        for (run, middle, sides) in self.blocks(grain, self.centroids[grain]) {
            let low = middle - sides * 0.5;
            if self.domain.dim == 2 {
                add(low, sides, BoxSide::high(2));
                continue;
            }
            BoxSide::pair(0).into_iter().for_each(|side| add(low, sides, side));
            for &side in &BoxSide::ALL[2..] {
                // The grain's next voxel may be drawn in another image.
                let next = middle
                    + Vec3::ith(side.axis, if side.is_high { sides[side.axis] } else { -sides[side.axis] })
                    - self.centroids[grain];
                let is_seam = self.domain.shortest(next)[side.axis] != next[side.axis];
                let are_open: Vec<bool> =
                    self.behind(run, side).map(|behind| behind != Some(grain) || is_seam).collect();
                let mut start = low;
                for same in are_open.chunk_by(|a, b| a == b) {
                    let length = step * same.len() as f64;
                    if same[0] {
                        add(start, Vec3::new(length, sides.y, sides.z), side);
                    }
                    start.x += length;
                }
            }
        }
        polygons
    }

    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>> {
        mesh_field(SmoothImage::new(&self.domain, &self.image, self.runs.len()), &self.domain, request)
    }

    fn field(&self) -> Box<dyn GrainField + '_> {
        Box::new(SmoothImage::new(&self.domain, &self.image, self.runs.len()))
    }

    /// The voxels' faces. Within each block, those of one pair stand for the plane that has their areas as its projections.
    fn boundary_pieces(&self, grain: GrainId, _: bool) -> Vec<BoundaryPiece> {
        let (dim, spacing, mut blocks) =
            (self.domain.dim, self.image.spacing(&self.domain), BTreeMap::<_, (Vec3, Vec<_>)>::new());
        for (run, middle, sides) in self.blocks(grain, self.centroids[grain]) {
            for &side in &BoxSide::ALL[..2 * dim] {
                let first = if side == BoxSide::high(0) { run.length as usize - 1 } else { 0 };
                for (step, behind) in (first..).zip(self.behind(run, side)) {
                    let Some(behind) = behind.filter(|&behind| behind > grain) else { continue };
                    let low = middle - sides * 0.5 + Vec3::x() * (spacing.x * step as f64);
                    let mut corners = PieceCorners::from_slice(&rectangle(low, spacing, side));
                    corners.dedup();
                    corners.truncate(2 * dim - 2);
                    let block = blocks
                        .entry((
                            behind,
                            self.image.site(run.first as usize + step).map(|at| at / FLAT_VOXELS),
                        ))
                        .or_default();
                    block.0[side.axis] += flat_measure(&corners);
                    block.1.push(corners);
                }
            }
        }
        blocks
            .into_iter()
            .flat_map(|((behind, _), (areas, faces))| BoundaryPiece::sharing(behind, areas.norm(), faces))
            .collect()
    }

    fn cross_section(&self) -> Option<(usize, Box<dyn Tessellation>)> {
        let section =
            || Self::new(self.domain.across(2), self.image.clone(), self.runs.len(), self.unlabelled);
        (self.domain.dim == 3 && self.image.cells[2] == 1).then(|| (2, Box::new(section()) as _))
    }

    fn definition(&self, grain: GrainId) -> Definition {
        Definition::at(self.centroids[grain])
    }

    fn figures(&self) -> TessellationFigures {
        TessellationFigures::of_kind(ShapeKind::Image)
    }

    fn image(&self) -> Option<(&LabelImage, Option<GrainId>)> {
        Some((&self.image, self.unlabelled))
    }

    fn files(&self) -> Vec<OutputFile> {
        vec![OutputFile::Labels]
    }
}

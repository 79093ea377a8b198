//! The boundaries that an image's stairs stand for.
//!
//! Each face between two grains gets a point and a normal, smoothed among the faces of that pair
//! alone, so junctions stay sharp. No point moves more than half a voxel.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use crate::base::GrainId;
use crate::geometry::{BoxSide, Domain, HalfSpace, Vec3};
use crate::simplices::Boundaries;
use crate::tessellation::interface::GrainField;
use crate::tessellation::voxels::LabelImage;

/// Rounds of smoothing, of the normals and then of the points. They reach about two voxels.
const ROUNDS: usize = 8;
/// A part with fewer voxels than this, in 2D and in 3D, is a speck.
const SPECK_VOXELS: [usize; 2] = [5, 10];
/// A grain keeps its largest specks, until it has this share of its voxels.
const KEPT_SHARE: f64 = 0.85;

/// A face between two voxels: twice the coordinates of its middle, and its side of the lower-numbered grain's voxel.
type VoxelFace = ([u32; 3], BoxSide);
type SmoothTangents = RTree<GeomWithData<[f64; 3], [f32; 3]>>;

pub struct SmoothImage {
    domain: Domain,
    /// With the specks given to their neighbours.
    image: LabelImage,
    witnesses: Vec<(GrainId, Vec3)>,
    smallest_parts: Vec<f64>,
    boundaries: FxHashMap<[GrainId; 2], SmoothTangents>,
}

impl SmoothImage {
    pub fn new(domain: &Domain, image: &LabelImage, count: usize) -> Self {
        let (mut parts, firsts) = image.parts(domain.periodic);
        parts.sort_by_key(|part| (part.grain, std::cmp::Reverse(part.voxels)));
        let (mut longest_runs, mut smallest_parts) = (BTreeMap::new(), vec![1.0; count]);
        let dim = if image.cells[2] == 1 { 2 } else { 3 };
        for own in parts.chunk_by(|a, b| a.grain == b.grain) {
            let (total, mut kept) = (own.iter().map(|part| part.voxels as f64).sum::<f64>(), 0.0);
            for part in own {
                if part.voxels >= SPECK_VOXELS[dim - 2] || kept < KEPT_SHARE * total {
                    kept += part.voxels as f64;
                    smallest_parts[part.grain] = libm::pow(part.voxels as f64 / total, 1.0 / dim as f64);
                    longest_runs.insert(part.first, (0, 0));
                }
            }
        }
        let (mut image, mut voxel) = (image.clone(), 0);
        for run in firsts.chunks(image.cells[0]).flat_map(|row| row.chunk_by(|a, b| a == b)) {
            match longest_runs.get_mut(&run[0]) {
                Some(longest) => *longest = (run.len(), voxel + run.len() / 2).max(*longest),
                None => image.grains[voxel..][..run.len()].fill(GrainId::NONE),
            }
            voxel += run.len();
        }
        drop(firsts);
        image.fill(domain.periodic);
        let centre = |voxel: usize| {
            Vec3::from(image.site(voxel).map(|at| at as f64 + 0.5)).component_mul(&image.spacing(domain))
        };
        let witnesses =
            longest_runs.values().map(|&(_, voxel)| (image.grains[voxel], centre(voxel))).collect();
        let boundaries = faces_by_pair(domain, &image)
            .into_par_iter()
            .map(|(pair, faces)| (pair, smoothed(domain, &image, &faces)))
            .collect();
        Self { domain: domain.clone(), image, witnesses, smallest_parts, boundaries }
    }
}

fn faces_by_pair(domain: &Domain, image: &LabelImage) -> FxHashMap<[GrainId; 2], Vec<VoxelFace>> {
    let mut faces: FxHashMap<_, Vec<_>> = FxHashMap::default();
    image.faces(domain.periodic).for_each(|(site, axis, voxels)| {
        let [a, b] = voxels.map(|voxel| image.grains[voxel]);
        if a != b {
            let middle = [0, 1, 2].map(|at| (2 * site[at] + 1 + usize::from(at == axis)) as u32);
            faces.entry([a.min(b), a.max(b)]).or_default().push((middle, BoxSide { axis, is_high: a < b }));
        }
    });
    faces
}

/// The pairs of faces that alone share an edge.
fn joints(domain: &Domain, cells: [usize; 3], faces: &[VoxelFace]) -> Vec<[usize; 2]> {
    let mut edges = Vec::with_capacity(4 * faces.len());
    for (&(middle, side), face) in faces.iter().zip(0_u32..) {
        for rim in BoxSide::ALL.into_iter().filter(|rim| rim.axis != side.axis && cells[rim.axis] > 1) {
            let mut edge = middle;
            edge[rim.axis] = if rim.is_high { edge[rim.axis] + 1 } else { edge[rim.axis] - 1 };
            domain.periodic_axes().for_each(|axis| edge[axis] %= 2 * cells[axis] as u32);
            edges.push((edge, face));
        }
    }
    edges.sort_unstable();
    let shared = edges.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 2);
    shared.map(|same| [same[0].1 as usize, same[1].1 as usize]).collect()
}

/// The work is done in units of voxels.
fn smoothed(domain: &Domain, image: &LabelImage, faces: &[VoxelFace]) -> SmoothTangents {
    let joints = joints(domain, image.cells, faces);
    let grid = Domain::new(&image.cells.map(|count| count as f64), &domain.periodic);
    let middle = |face: usize| Vec3::from(faces[face].0.map(|twice| 0.5 * f64::from(twice)));
    let own_normal = |(_, side): &VoxelFace| Vec3::ith(side.axis, if side.is_high { 1.0 } else { -1.0 });
    let share = if image.cells[2] == 1 { 0.3 } else { 0.18 };

    let mut normals: Vec<Vec3> = faces.iter().map(own_normal).collect();
    for _ in 0..ROUNDS {
        let old = normals.clone();
        for &[a, b] in &joints {
            normals[a] += (old[b] - old[a]) * share;
            normals[b] -= (old[b] - old[a]) * share;
        }
    }
    normals
        .iter_mut()
        .zip(faces)
        .for_each(|(normal, face)| *normal = normal.try_normalize(1e-9).unwrap_or(own_normal(face)));

    // On a sphere every chord is square to the mean of its ends' normals, so this shrinks nothing.
    let rises: Vec<f64> = joints
        .iter()
        .map(|&[a, b]| 0.5 * (normals[a] + normals[b]).dot(&grid.shortest(middle(b) - middle(a))))
        .collect();
    let mut heights = vec![0.0_f64; faces.len()];
    for _ in 0..2 * ROUNDS {
        let old = heights.clone();
        for (&[a, b], rise) in joints.iter().zip(&rises) {
            let step = share * (rise + 0.5 * (1.0 + normals[a].dot(&normals[b])) * (old[b] - old[a]));
            (heights[a], heights[b]) = (heights[a] + step, heights[b] - step);
        }
        heights.iter_mut().for_each(|height| *height = height.clamp(-0.5, 0.5));
    }

    let spacing = image.spacing(domain);
    let tangent = |face: usize| {
        let normal = Vec3::from_fn(
            |axis, _| if axis < domain.dim { normals[face][axis] / spacing[axis] } else { 0.0 },
        );
        let point = (middle(face) + normals[face] * heights[face]).component_mul(&spacing);
        GeomWithData::new(point.into(), normal.normalize().cast().into())
    };
    RTree::bulk_load((0..faces.len()).map(tangent).collect())
}

impl Boundaries for SmoothImage {
    fn is_curved(&self) -> bool {
        true
    }

    fn tangent(&self, [first, second]: [GrainId; 2], point: &Vec3, reach: f64) -> Option<HalfSpace> {
        let tangents = self.boundaries.get(&[first.min(second), first.max(second)])?;
        // Along an axis with one layer, all is the same.
        let (is_deep, spacing) = (self.image.cells.map(|count| count > 1), self.image.spacing(&self.domain));
        let point = Vec3::from_fn(|axis, _| if is_deep[axis] { point[axis] } else { 0.5 * spacing[axis] });
        let half = Vec3::from_fn(|axis, _| if is_deep[axis] { reach + spacing[axis] } else { 0.0 });
        let nearest = self.domain.shifts_into_box(&[point - half, point + half]).filter_map(|shift| {
            let image = point + self.domain.translation(shift);
            tangents
                .nearest_neighbor(image.into())
                .map(|found| (Vec3::from(*found.geom()) - image, found.data))
        });
        let (offset, normal) = nearest.min_by(|a, b| a.0.norm_squared().total_cmp(&b.0.norm_squared()))?;
        let normal = nalgebra::Vector3::from(normal).cast::<f64>().normalize()
            * if first < second { 1.0 } else { -1.0 };
        (offset.norm() <= half.max()).then(|| (normal, normal.dot(&offset)))
    }
}

impl GrainField for SmoothImage {
    fn label(&self, point: &Vec3) -> GrainId {
        self.image.grains[self.image.voxel(self.image.site_at(&self.domain, point))]
    }

    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        self.witnesses.clone()
    }

    fn smallest_part(&self, grain: GrainId) -> f64 {
        self.smallest_parts[grain]
    }
}

//! Triangles or tetrahedra, and what is made of them.
//!
//! The mesh is valid from the first step to the last: the tessellation gives a first mesh, and each
//! local change is made only if every element stays valid.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::foam::foam_of;
use super::improve::{Standard, open_sheets, relative_to_median, repair, resize};
use super::plan::{MeshDraft, MeshTask, Movement, Sizing};
use super::unfold::unfold;
use super::volumes::{Touch, restore_volumes, touches};
use crate::base::{GrainId, Result};
use crate::simplices::{Boundaries, Regions, Simplices, at_quality, stray_at};
use crate::tessellation::{FirstMesh, FirstMeshRequest, GrainExtent, Layering, Tessellation};

const VOLUME_TOLERANCE: f64 = 1e-9;
/// That before the first repair.
const ROUGH_TOLERANCE: f64 = 3e-3;
const TURNS: usize = 10;
/// The last steps on the volumes may leave a distortion this many times the goal.
const SLACK: f64 = 1.08;

/// Among flat simplices, only those are repaired whose mean ratio is below this share of what is usual for the flattest.
const FLAT_GOAL: f64 = 0.7;

pub struct Simplicial<'a> {
    task: &'a MeshTask<'a>,
    sizing: Sizing,
    /// The lamellae that are to be one layer of flat elements.
    sheets: BTreeMap<GrainId, Layering>,
    /// If there are such: the grains with those widened, and their volumes then.
    widened: Option<(Box<dyn Tessellation>, Vec<f64>)>,
    /// The hosts of lamellae whose flat elements could not give them their volumes.
    pub stubborn: OnceLock<Vec<GrainId>>,
}

impl<'a> Simplicial<'a> {
    /// The lamellae of the `stubborn` hosts are meshed as any grain is.
    pub fn new(task: &'a MeshTask<'a>, stubborn: &[GrainId]) -> Self {
        let plain = |extent: &GrainExtent| GrainExtent {
            layering: extent.layering.filter(|own| !stubborn.contains(&own.host)),
            ..*extent
        };
        let (sizing, grains) = (
            task.options.sizing(&task.domain, &task.extents.iter().map(plain).collect::<Vec<_>>()),
            GrainId::all(task.targets.len()),
        );
        let layered = grains
            .clone()
            .filter(|&grain| sizing.are_flat[grain])
            .filter_map(|grain| Some((grain, task.extents[grain].layering?)));
        let (hosts, sheets): (BTreeMap<_, _>, BTreeMap<_, _>) =
            layered.partition(|(grain, layering)| *grain == layering.host);
        let widened = (!hosts.is_empty())
            .then(|| task.tessellation.with_widened_lamellae(&Vec::from_iter(hosts.into_keys())))
            .flatten()
            .map(|widened| {
                let volume = |grain: GrainId| {
                    task.targets[grain] * widened.volume_and_centroid(grain).0
                        / task.tessellation.volume_and_centroid(grain).0
                };
                let volumes = grains.map(volume).collect();
                (widened, volumes)
            });
        Self { task, sizing, sheets, widened, stubborn: OnceLock::new() }
    }

    /// The shapes that the first mesh is of, and their volumes.
    fn shapes(&self) -> (&dyn Tessellation, &[f64]) {
        self.widened
            .as_ref()
            .map_or((self.task.tessellation, &self.task.targets), |(shapes, volumes)| (&**shapes, volumes))
    }

    /// `None` if another attempt is needed.
    pub fn draft(&self, attempt: usize) -> Result<Option<MeshDraft<'_>>> {
        let Self { task, sizing, .. } = self;
        let request = FirstMeshRequest {
            sizes: &sizing.of_grains,
            volumes: self.shapes().1,
            shortest_edge: sizing.shortest_edge,
            longest_edge: sizing.longest_edge,
            is_cut_to_box: task.options.is_cut_to_box,
            attempt,
            cancellation: task.monitor.cancellation,
        };
        match self.shapes().0.first_mesh(&request)? {
            Some(FirstMesh::Triangles(mesh, boundaries)) => self.improve(mesh, boundaries),
            Some(FirstMesh::Tetrahedra(mesh, boundaries)) => self.improve(mesh, boundaries),
            None => Ok(None),
        }
    }

    fn improve<'b, const N: usize>(
        &self,
        mut mesh: Simplices<N>,
        boundaries: Box<dyn Boundaries + 'b>,
    ) -> Result<Option<MeshDraft<'b>>> {
        let (task, options) = (self.task, &self.task.options);
        // Curved boundaries ask for the sizes that they need.
        let detail = if boundaries.is_curved() { 1.0 } else { self.sizing.detail };
        let mut standard = Standard {
            boundaries: &*boundaries,
            cancellation: task.monitor.cancellation,
            detail,
            is_level: false,
            goal: at_quality(options.goal(N - 1)),
        };
        task.announce(1, "sizes")?;
        resize(&mut mesh, &standard)?;
        standard.goal = standard.goal.max(relative_to_median(&mesh, 0.72));
        task.announce(2, "shapes and volumes")?;
        give_volumes(&mut mesh, &standard, self.shapes().1)?;
        let movement = self.movement(&mut mesh, &*boundaries);
        if self.widened.is_some() {
            // The mean ratio of a flat tetrahedron goes as its thickness to the power 2/3.
            let flattest = self
                .sheets
                .iter()
                .map(|(&grain, layering)| layering.thickness / self.sizing.of_grains[grain])
                .fold(1.0, f64::min);
            let goal = at_quality(FLAT_GOAL * libm::pow(flattest, 2.0 / 3.0));
            mesh = open_sheets(mesh, &self.sheets, goal);
            if mesh.grain_volumes(task.targets.len()).contains(&0.0) {
                self.stubborn.get_or_init(|| self.farthest_hosts(&mesh, 1.0));
                return Ok(None);
            }
            let standard = Standard { is_level: true, goal, ..standard };
            for steps in [1, 2, 3, 4] {
                restore_volumes(&mut mesh, &standard, &task.targets, VOLUME_TOLERANCE, steps)?;
                repair(&mut mesh, &standard, 6)?;
            }
            let error = restore_volumes(&mut mesh, &standard, &task.targets, VOLUME_TOLERANCE, 40)?;
            self.stubborn.get_or_init(|| self.farthest_hosts(&mesh, VOLUME_TOLERANCE.max(0.1 * error)));
        }
        let foam = options
            .shape
            .is_foam()
            .then(|| foam_of(&mesh, options, self.shapes().0.cross_section().map(|section| section.0)));
        Ok(Some(MeshDraft { solid: unfold(mesh, options.is_cut_to_box), foam, movement, boundaries }))
    }

    /// Those with a lamella whose volume is off by at least this share.
    fn farthest_hosts<const N: usize>(&self, mesh: &Simplices<N>, share: f64) -> Vec<GrainId> {
        let volumes = mesh.grain_volumes(self.task.targets.len());
        self.sheets
            .iter()
            .filter(|&(&grain, _)| (volumes[grain] / self.task.targets[grain] - 1.0).abs() >= share)
            .map(|(_, layering)| layering.host)
            .collect()
    }

    fn movement<const N: usize>(&self, mesh: &mut Simplices<N>, boundaries: &dyn Boundaries) -> Movement {
        Arc::make_mut(&mut mesh.parts).iter_mut().for_each(|part| part.swelling = 0.0);
        let ((boundaries, nudge), task) = (boundaries.before_nudge().unwrap_or((boundaries, 0.0)), self.task);
        let of_vertex = |same: &[Touch]| {
            let (own, regions): (_, Regions) =
                (mesh.vertex(same[0].vertex), same.iter().map(|touch| touch.region).collect());
            let grains = || regions.iter().map(|region| mesh.grain(region.part));
            let smallest = task.smallest(grains()).filter(|_| grains().min() != grains().max())?;
            Some((stray_at(mesh, boundaries, &regions, (&own.position, own.size)), smallest))
        };
        task.movement(
            &touches(mesh)
                .par_chunk_by(|a, b| a.vertex == b.vertex)
                .filter_map(of_vertex)
                .collect::<Vec<_>>(),
            nudge,
        )
    }
}

/// Volumes and shapes in turn, until neither spoils the other.
fn give_volumes<const N: usize>(mesh: &mut Simplices<N>, standard: &Standard, targets: &[f64]) -> Result<()> {
    let mut poor = usize::MAX;
    for turn in 0..TURNS {
        let standard = &Standard { is_level: turn >= 2, ..*standard };
        mesh.vertices.iter_mut().for_each(|vertex| vertex.is_stirred = false);
        let error = if turn == 0 {
            restore_volumes(mesh, standard, targets, ROUGH_TOLERANCE, 2)?
        } else {
            restore_volumes(mesh, standard, targets, VOLUME_TOLERANCE, 8)?
        };
        // Once repair has stopped gaining, it is not worth another turn.
        let mut is_good = || {
            let left = mesh
                .par_simplices()
                .filter(|simplex| mesh.distortion(&simplex.corners) > SLACK * standard.goal)
                .count();
            left == 0 || turn >= 4 || 2 * left > std::mem::replace(&mut poor, left)
        };
        if mesh.vertices.iter().any(|vertex| vertex.is_stirred) {
            resize(mesh, standard)?;
        } else if turn > 0 && error < VOLUME_TOLERANCE && is_good() {
            return Ok(());
        }
        repair(mesh, standard, if turn == 0 { 16 } else { 12 })?;
    }
    restore_volumes(mesh, standard, targets, VOLUME_TOLERANCE, 40).map(drop)
}

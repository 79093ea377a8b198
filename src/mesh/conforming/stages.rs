//! The stages of a conforming mesh.
//!
//! The mesh is valid from the first step to the last: the tessellation gives a first mesh, and each
//! local change is made only if every element stays valid.

use rayon::prelude::*;

use super::check::{MeshQuality, check_mesh, volume_in_own_grain};
use super::improve::{Standard, relative_to_median, repair, resize};
use super::options::ConformingOptions;
use super::subdivide::subdivided;
use super::unfold::{Movement, boundary_movement, unfold};
use super::volumes::{bend_edges, restore_volumes};
use crate::base::{Error, GrainId, Monitor, Result};
use crate::geometry::ball_diameter;
use crate::mesh::elements::Mesh;
use crate::mesh::order::into_quadratic;
use crate::microstructure::Microstructure;
use crate::simplices::{Boundaries, Simplices, at_quality};
use crate::tessellation::{FirstMesh, FirstMeshRequest};

/// How many first meshes are tried.
const ATTEMPTS: usize = 8;
const STAGES: usize = 4;
const VOLUME_TOLERANCE: f64 = 1e-9;
/// That before the first repair.
const ROUGH_TOLERANCE: f64 = 3e-3;
const TURNS: usize = 10;
/// The last steps on the volumes may leave a distortion this many times the goal.
const SLACK: f64 = 1.08;

/// A checked mesh, in which voids still have their elements.
pub fn conforming_mesh(
    microstructure: &Microstructure,
    options: &ConformingOptions,
    monitor: Monitor,
) -> Result<(Mesh, MeshQuality, Movement)> {
    let targets = microstructure.target_volumes();
    let surfaces: Vec<f64> =
        GrainId::par_all(targets.len()).map(|grain| microstructure.shape(grain).surface).collect();
    let sizing = options.sizing(&microstructure.domain, targets.iter().copied().zip(surfaces));
    let goal = Goal { options, targets: &targets, detail: sizing.detail, monitor };
    let mut failure = String::from("the cells disagree about their faces");
    for attempt in 0..ATTEMPTS {
        goal.announce(0, "cells")?;
        let request = FirstMeshRequest {
            sizes: &sizing.of_grains,
            volumes: &targets,
            shortest_edge: sizing.shortest_edge,
            longest_edge: sizing.longest_edge,
            is_cut_to_box: options.is_cut_to_box,
            attempt,
            cancellation: monitor.cancellation,
        };
        let ((mesh, movement), boundaries) = match microstructure.tessellation.first_mesh(&request)? {
            Some(FirstMesh::Triangles(complex, boundaries)) => {
                (goal.reach(complex, &*boundaries)?, boundaries)
            }
            Some(FirstMesh::Tetrahedra(complex, boundaries)) => {
                (goal.reach(complex, &*boundaries)?, boundaries)
            }
            None => continue,
        };
        let mut mesh = if mesh.shape == options.shape { mesh } else { subdivided(mesh) };
        goal.announce(3, "checking")?;
        let mut quality = match check_mesh(&mesh, &targets, options.max_edge) {
            Ok(quality) => quality,
            Err(fault) => {
                failure = fault;
                continue;
            }
        };
        quality.volume_in_own_grain =
            boundaries.is_curved().then(|| volume_in_own_grain(&mesh, &*microstructure.tessellation));
        if options.order == 2 {
            mesh = into_quadratic(mesh);
            bend_edges(&mut mesh, &*boundaries, &targets, monitor.cancellation)?;
        }
        return Ok((mesh, quality, movement));
    }
    Err(Error::numerical(format!("no valid mesh was found: {failure}")))
}

/// What a first mesh is to become.
struct Goal<'a> {
    options: &'a ConformingOptions,
    targets: &'a [f64],
    /// See `Sizing::detail`.
    detail: f64,
    monitor: Monitor<'a>,
}

impl Goal<'_> {
    fn announce(&self, done: usize, stage: &str) -> Result<()> {
        self.monitor.progress("meshing", done, STAGES, stage)
    }

    fn reach<const N: usize>(
        &self,
        mut mesh: Simplices<N>,
        boundaries: &dyn Boundaries,
    ) -> Result<(Mesh, Movement)> {
        // Curved boundaries ask for the sizes that they need.
        let detail = if boundaries.is_curved() { 1.0 } else { self.detail };
        let mut standard = Standard {
            boundaries,
            cancellation: self.monitor.cancellation,
            detail,
            is_level: false,
            goal: at_quality(self.options.goal()),
        };
        self.announce(1, "sizes")?;
        resize(&mut mesh, &standard)?;

        standard.goal = standard.goal.max(relative_to_median(&mesh, 0.72));

        self.announce(2, "shapes and volumes")?;
        give_volumes(&mut mesh, &standard, self.targets)?;
        let diameters: Vec<f64> = self.targets.iter().map(|&volume| ball_diameter(N - 1, volume)).collect();
        let movement = boundary_movement(&mut mesh, boundaries, &diameters);
        Ok((unfold(mesh, self.options.is_cut_to_box), movement))
    }
}

/// Volumes and shapes in turn, until neither spoils the other.
fn give_volumes<const N: usize>(mesh: &mut Simplices<N>, standard: &Standard, targets: &[f64]) -> Result<()> {
    for turn in 0..TURNS {
        let standard = &Standard { is_level: turn >= 2, ..*standard };
        mesh.vertices.iter_mut().for_each(|vertex| vertex.is_stirred = false);
        let error = if turn == 0 {
            restore_volumes(mesh, standard, targets, ROUGH_TOLERANCE, 2)?
        } else {
            restore_volumes(mesh, standard, targets, VOLUME_TOLERANCE, 8)?
        };
        let is_good = || {
            turn >= 4
                || mesh
                    .par_simplices()
                    .all(|simplex| mesh.distortion(&simplex.corners) < SLACK * standard.goal)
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

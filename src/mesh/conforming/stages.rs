//! The stages of a conforming mesh.
//!
//! The mesh is valid from the first step to the last: the tessellation gives a first mesh, and each
//! local change is made only if every element stays valid.

use rayon::prelude::*;

use super::bend::bend_edges;
use super::check::{MeshQuality, check_mesh, volume_in_own_grain};
use super::improve::Improver;
use super::options::ConformingOptions;
use super::subdivide::subdivided;
use super::unfold::{Movement, boundary_movement, unfold};
use crate::base::{Error, GrainId, Monitor, Result};
use crate::geometry::ball_diameter;
use crate::mesh::elements::Mesh;
use crate::mesh::order::into_quadratic;
use crate::microstructure::Microstructure;
use crate::simplices::{Boundaries, Complex};
use crate::tessellation::{FirstMesh, FirstMeshRequest};

/// How many first meshes are tried.
const ATTEMPTS: usize = 8;
const STAGES: usize = 5;
const VOLUME_TOLERANCE: f64 = 1e-9;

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
        goal.announce(4, "checking")?;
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
        mut complex: Complex<N>,
        boundaries: &dyn Boundaries,
    ) -> Result<(Mesh, Movement)> {
        let mut improver = Improver::new(
            &mut complex,
            boundaries,
            self.monitor.cancellation,
            self.detail,
            self.options.goal(),
        );
        self.announce(1, "sizes")?;
        improver.shape()?;
        self.announce(2, "shapes")?;
        improver.repair(16)?;
        self.announce(3, "volumes")?;
        improver.restore_volumes(self.targets, 1e-3)?;
        improver.repair(8)?;
        improver.restore_volumes(self.targets, VOLUME_TOLERANCE)?;
        complex.compact();
        let movement =
            boundary_movement(&complex, boundaries, |grain| ball_diameter(N - 1, self.targets[grain]));
        Ok((unfold(complex, self.options.is_cut_to_box), movement))
    }
}

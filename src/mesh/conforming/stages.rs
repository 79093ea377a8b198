//! The stages of a conforming mesh.
//!
//! The mesh is valid from the first step to the last: the tessellation gives a first mesh, and each
//! local change is made only if every element stays valid.

use rayon::prelude::*;

use super::improve::Improver;
use super::scaffold;
use super::sizing::Sizing;
use super::unfold::Movement;
use crate::base::{Error, Purpose, Random, Result};
use crate::geometry::{Domain, ball_diameter};
use crate::mesh::check::MeshQuality;
use crate::mesh::elements::Mesh;
use crate::mesh::shape::Shape;
use crate::microstructure::Microstructure;

/// The volume changes by which the cells are moved off a near-degeneracy, attempt by attempt.
const NUDGES: [f64; 8] = [0.0, 1e-3, 1e-3, 3e-3, 3e-3, 1e-2, 1e-2, 3e-2];
const VOLUME_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct ConformingOptions {
    pub shape: Shape,
    /// The edge of an element, over the diameter of its grain.
    pub size: f64,
    pub max_edge: f64,
    /// Whether to cut a periodic mesh to the box, or to keep its grains whole.
    pub is_cut_to_box: bool,
}

impl ConformingOptions {
    /// Splitting a simplex into quadrilaterals or hexahedra halves its edges.
    fn halving(&self) -> f64 {
        if matches!(self.shape, Shape::Quad | Shape::Hex) { 2.0 } else { 1.0 }
    }

    /// The mean ratio below which a simplex is repaired. A hexahedron is worse than its tetrahedron.
    fn goal(&self) -> f64 {
        match self.shape {
            Shape::Tri | Shape::Quad => 0.66,
            Shape::Tet => 0.45,
            Shape::Hex => 0.54,
        }
    }

    fn sizing(&self, domain: &Domain, grains: impl Iterator<Item = (f64, f64)>) -> Sizing {
        // The margin is for the last small movements, which restore the volumes.
        Sizing::new(domain, grains, self.size * self.halving(), 0.95 * self.max_edge * self.halving())
    }

    /// Roughly how many elements grains of these volumes get.
    pub fn estimate_elements(&self, domain: &Domain, volumes: &[f64]) -> f64 {
        let (per_cube, at_least) = if domain.dim == 2 { (2.4, 6.0) } else { (10.0, 70.0) };
        let thinnest = domain.sides().iter().fold(f64::INFINITY, |a, &b| a.min(b));
        let simplices = |(volume, size): (f64, f64)| {
            at_least + per_cube * volume / size.powi(domain.dim as i32) * (size / thinnest).max(1.0)
        };
        let children = if self.halving() > 1.0 { domain.dim + 1 } else { 1 };
        children as f64
            * volumes
                .iter()
                .copied()
                .zip(self.sizing(domain, volumes.iter().map(|&volume| (volume, 0.0))).of_grains)
                .map(simplices)
                .sum::<f64>()
    }
}

/// A checked mesh of the first order. `report` is told the stages finished, of [`MESHING_STAGES`].
pub fn conforming_mesh(
    microstructure: &Microstructure,
    options: &ConformingOptions,
    report: &dyn Fn(usize, &str),
) -> Result<(Mesh, MeshQuality, Movement)> {
    let targets: Vec<f64> = microstructure.grains.iter().map(|grain| grain.target_volume).collect();
    let mut failure = String::from("the cells disagree about their faces");
    for (attempt, nudge) in NUDGES.into_iter().enumerate() {
        let made = match microstructure.domain.dim {
            2 => simplices::<3>(microstructure, &targets, options, attempt, nudge, report)?,
            _ => simplices::<4>(microstructure, &targets, options, attempt, nudge, report)?,
        };
        let Some((mesh, movement)) = made else { continue };
        let mesh = if mesh.shape == options.shape { mesh } else { mesh.subdivided() };
        report(4, "checking");
        match mesh.check(&targets, options.max_edge) {
            Ok(figures) => return Ok((mesh, figures, movement)),
            Err(fault) => failure = fault,
        }
    }
    Err(Error::numerical(format!("no valid mesh was found: {failure}")))
}

pub const MESHING_STAGES: usize = 5;

/// `None` if the cells are too near a degeneracy.
fn simplices<const N: usize>(
    microstructure: &Microstructure,
    targets: &[f64],
    options: &ConformingOptions,
    attempt: usize,
    nudge: f64,
    report: &dyn Fn(usize, &str),
) -> Result<Option<(Mesh, Movement)>> {
    let (domain, exact) = (&microstructure.domain, &microstructure.cells.diagram);
    let surfaces: Vec<f64> =
        (0..targets.len()).into_par_iter().map(|grain| microstructure.shape(grain).surface).collect();
    let sizing = options.sizing(domain, targets.iter().copied().zip(surfaces));
    report(0, "cells");
    let mut random = Random::new(0, Purpose::Nudges, attempt);
    let nudged = (nudge > 0.0)
        .then(|| exact.nudged(|| nudge * random.unit()))
        .transpose()
        .map_err(Error::numerical)?;
    let Ok(mut complex) = scaffold::build::<N>(
        microstructure,
        nudged.as_ref().unwrap_or(exact),
        &sizing,
        options.is_cut_to_box,
        attempt == 0,
    ) else {
        return Ok(None);
    };
    let mut improver = Improver::new(&mut complex, sizing.detail, options.goal());
    report(1, "sizes");
    improver.shape();
    report(2, "shapes");
    improver.repair(16);
    report(3, "volumes");
    improver.complex.restore_volumes(targets, 1e-3);
    improver.repair(8);
    improver.complex.restore_volumes(targets, VOLUME_TOLERANCE);
    complex.compact();
    let movement = complex.movement(|grain| ball_diameter(domain.dim, targets[grain]));
    Ok(Some((complex.unfold(options.is_cut_to_box), movement)))
}

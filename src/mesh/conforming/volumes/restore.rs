//! Gives every grain its volume back, by moving boundary vertices as little as can be.
//!
//! Each Newton step solves for one pressure a grain, and a boundary moves by the difference of the
//! pressures on its sides. A vertex of a poor simplex moves less.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pressures::{MovableVertex, VolumeResponse, into_lacks};
use crate::base::{GrainId, Result, VertexId};
use crate::geometry::Vec3;
use crate::mesh::conforming::improve::Standard;
use crate::simplices::{
    Region, SIMPLICES_PER_TASK, Simplex, Simplices, at_quality, determinant, distortion_at, factorial, turned,
};

/// No step takes more than this share of a simplex's volume.
const LARGEST_LOSS: f64 = 0.5;
/// In edge lengths.
const HARMLESS: f64 = 1e-4;
/// A vertex moves freely until its worst simplex has this mean ratio.
const STIFF_QUALITY: f64 = 0.55;
/// The most that a grain's boundaries swell, in edge lengths.
const LARGEST_SWELLING: f64 = 0.3;

/// What the simplices of one region give a vertex.
#[derive(Clone, Copy)]
pub struct Touch {
    pub vertex: VertexId,
    pub region: Region,
    /// That of their volume.
    gradient: Vec3,
    worst: f32,
}

/// Those of the vertices that are not inside one region, by vertex.
pub fn touches<const N: usize>(mesh: &Simplices<N>) -> Vec<Touch> {
    let of_run = |run: &[Simplex<N>]| {
        let mut places = FxHashMap::with_capacity_and_hasher(run.len(), FxBuildHasher);
        let mut found = Vec::<(Touch, f64)>::with_capacity(run.len());
        for simplex in run {
            let points = mesh.points(&simplex.corners);
            let worst = distortion_at(&points) as f32;
            for (first, corner) in simplex.corners.into_iter().enumerate() {
                let (a, b, c) = (
                    points[turned(N, first, 1)],
                    points[turned(N, first, 2)],
                    points[turned(N, first, N - 1)],
                );
                let gradient = if N == 3 { Vec3::z().cross(&(b - a)) } else { (c - a).cross(&(b - a)) }
                    * (1.0 / factorial(N));
                let place = *places.entry(corner).or_insert_with(|| {
                    found.push((
                        Touch {
                            vertex: corner.vertex,
                            region: Region { part: simplex.part, frame: corner.periods },
                            gradient: Vec3::zeros(),
                            worst,
                        },
                        gradient.amax(),
                    ));
                    found.len() - 1
                });
                let touch = &mut found[place].0;
                (touch.gradient, touch.worst) = (touch.gradient + gradient, touch.worst.max(worst));
            }
        }
        found
            .into_iter()
            .filter(|(touch, one)| touch.gradient.amax() > 1e-7 * one)
            .map(|entry| entry.0)
            .collect()
    };
    let by_run: Vec<Vec<Touch>> = mesh.par_runs().map(of_run).collect();
    // A touch is large, so references to them are sorted.
    let mut order: Vec<(VertexId, &Touch)> = Vec::with_capacity(by_run.iter().map(Vec::len).sum());
    order.extend(by_run.iter().flatten().map(|touch| (touch.vertex, touch)));
    order.par_sort_by_key(|entry| entry.0);
    order.into_par_iter().map(|entry| *entry.1).collect()
}

/// One that has a simplex with more distortion than `goal` hardly moves.
fn movable_vertices<const N: usize>(mesh: &Simplices<N>, goal: f64) -> Vec<MovableVertex> {
    let movable = |same: &[Touch]| {
        let mut found =
            MovableVertex::new(same[0].vertex, mesh.domain.freedom(mesh.vertex(same[0].vertex).walls));
        same.iter().for_each(|touch| found.add_gradient(mesh.grain(touch.region.part), touch.gradient));
        let area =
            found.gradients.iter().map(|entry| (found.compliance * entry.1).norm()).fold(0.0, f64::max);
        let worst = f64::from(same.iter().map(|touch| touch.worst).fold(0.0, f32::max));
        let stiffness = (worst / at_quality(STIFF_QUALITY).max(0.25 * goal)).clamp(1.0, 1e3)
            * if worst > 0.9 * goal { 4.0 } else { 1.0 };
        found.compliance /=
            area.max(1e-3 * mesh.vertex(found.vertex).size.powi(N as i32 - 2)) * stiffness * stiffness;
        (found.gradients.len() > 1).then_some(found)
    };
    touches(mesh).par_chunk_by(|a, b| a.vertex == b.vertex).filter_map(movable).collect()
}

/// Takes up to so many steps, and returns the relative error that is left. Vertices that move far are stirred.
pub fn restore_volumes<const N: usize>(
    mesh: &mut Simplices<N>,
    standard: &Standard,
    targets: &[f64],
    tolerance: f64,
    steps: usize,
) -> Result<f64> {
    let (mut last, mut linearised) = (f64::INFINITY, None);
    for step in 0.. {
        standard.cancellation.check()?;
        let mut lack = mesh.grain_volumes(targets.len());
        let error = into_lacks(&mut lack, targets);
        if error < tolerance || step == steps {
            return Ok(error);
        }
        // The last step's matrix will do, while it serves well.
        linearised.take_if(|_| error > 0.1 * last);
        let (movable, response) = linearised.get_or_insert_with(|| {
            let movable = movable_vertices(mesh, standard.goal);
            let response = VolumeResponse::new(&movable, targets.len());
            (movable, response)
        });
        let pressures = response.pressures(lack, targets);
        if step == 0 && standard.boundaries.is_curved() && !standard.is_level {
            swell(mesh, &pressures);
        }
        advance(mesh, movable, &pressures);
        last = error;
    }
    Ok(last)
}

/// Lets the curved boundaries follow, so that smoothing does not undo the step.
fn swell<const N: usize>(mesh: &mut Simplices<N>, pressures: &[f64]) {
    // Only differences count, so the usual grain stays as it is.
    let mut sorted = pressures.to_vec();
    let base = *sorted.select_nth_unstable_by(pressures.len() / 2, f64::total_cmp).1;
    for part in Arc::make_mut(&mut mesh.parts).iter_mut().filter(|part| part.grain != GrainId::NONE) {
        part.swelling = (part.swelling + pressures[part.grain] - base)
            .clamp(-LARGEST_SWELLING * part.size, LARGEST_SWELLING * part.size);
    }
}

/// Moves the vertices, each by as much of its step as its simplices can bear.
fn advance<const N: usize>(mesh: &mut Simplices<N>, movable: &[MovableVertex], pressures: &[f64]) {
    let (mut moves, steps): (_, Vec<Vec3>) = (
        vec![Vec3::zeros(); mesh.vertices.len()],
        movable.par_iter().map(|vertex| vertex.movement(pressures)).collect(),
    );
    // The last steps are too short to harm any simplex, and the final check would see it.
    let is_harmless = movable
        .iter()
        .zip(&steps)
        .all(|(vertex, step)| step.amax() < HARMLESS * mesh.vertex(vertex.vertex).size);
    movable.iter().zip(steps).for_each(|(vertex, step)| moves[vertex.vertex] = step);
    for round in (0..).take_while(|_| !is_harmless) {
        let is_crushed = |simplex: &&Simplex<N>| {
            let mut points = mesh.points(&simplex.corners);
            let before = determinant(&points);
            points
                .iter_mut()
                .zip(&simplex.corners)
                .for_each(|(point, corner)| *point += moves[corner.vertex]);
            let is_kept = determinant(&points) >= LARGEST_LOSS * before;
            !is_kept && simplex.corners.iter().any(|corner| moves[corner.vertex] != Vec3::zeros())
        };
        let mut crushed: Vec<VertexId> = mesh
            .par_simplices()
            .filter(is_crushed)
            .flat_map_iter(|simplex| simplex.corners.map(|corner| corner.vertex))
            .collect();
        if crushed.is_empty() {
            break;
        }
        crushed.sort_unstable();
        crushed.dedup();
        crushed
            .into_iter()
            .for_each(|vertex| moves[vertex] = if round < 8 { moves[vertex] * 0.5 } else { Vec3::zeros() });
    }
    (&mut mesh.vertices, moves).into_par_iter().with_min_len(SIMPLICES_PER_TASK).for_each(
        |(vertex, step)| {
            vertex.position += step;
            if step.norm() > 0.15 * vertex.size {
                (vertex.is_stirred, vertex.age) = (true, 2);
            }
        },
    );
}

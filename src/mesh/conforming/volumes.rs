//! Gives every grain its volume back, by moving boundary vertices as little as can be.
//!
//! Movement is measured by what it costs in distortion, so a vertex of a poor simplex hardly
//! moves. Each Newton step solves for one pressure a grain.

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{Cancellation, ConjugateGradients, GrainId, LinearSystem, Result, VertexId};
use crate::geometry::{Vec3, compliance_within};
use crate::simplices::{Boundaries, Complex, Corner, Star, determinant};

const MAX_STEPS: usize = 60;
const MAX_ITERATIONS: usize = 2000;
/// No step takes more than this share of a simplex's volume.
const LARGEST_LOSS: f64 = 0.5;

/// A simplex's determinant over its volume.
const fn factorial(corners: usize) -> f64 {
    if corners == 3 { 2.0 } else { 6.0 }
}

/// A vertex whose movement changes the volumes of grains.
pub struct MovableVertex {
    pub vertex: VertexId,
    pub compliance: Matrix3<f64>,
    pub gradients: SmallVec<[(GrainId, Vec3); 2]>,
}

impl MovableVertex {
    pub fn movement(&self, pressures: &[f64]) -> Vec3 {
        self.compliance
            * self.gradients.iter().map(|(grain, gradient)| gradient * pressures[*grain]).sum::<Vec3>()
    }
}

/// The final check of the mesh finds any error that is left.
pub fn restore_volumes<const N: usize>(
    complex: &mut Complex<N>,
    boundaries: &dyn Boundaries,
    targets: &[f64],
    tolerance: f64,
    cancellation: &Cancellation,
) -> Result<()> {
    for _ in 0..MAX_STEPS {
        cancellation.check()?;
        let mut lack = targets.to_vec();
        for simplex in complex.simplices() {
            lack[complex.grain(simplex.part)] -=
                determinant(&complex.points(&simplex.corners)) / factorial(N);
        }
        let excess = lack.iter().sum::<f64>() / complex.domain.volume();
        lack.iter_mut().zip(targets).for_each(|(lack, target)| *lack -= excess * target);

        if worst_share(&lack, targets) < tolerance {
            break;
        }
        let vertices = VertexId::par_all(complex.vertices.len());
        let movable: Vec<MovableVertex> = vertices
            .map_init(|| Star::new(boundaries), |star, vertex| movable_vertex(complex, vertex, star))
            .flatten_iter()
            .collect();
        let pressures = pressures(&movable, lack, targets);
        advance(complex, &movable, &pressures);
    }
    Ok(())
}

pub fn add_gradient(gradients: &mut SmallVec<[(GrainId, Vec3); 2]>, grain: GrainId, gradient: Vec3) {
    match gradients.iter_mut().find(|entry| entry.0 == grain) {
        Some(entry) => entry.1 += gradient,
        None => gradients.push((grain, gradient)),
    }
}

fn movable_vertex<const N: usize>(
    complex: &Complex<N>,
    vertex: VertexId,
    star: &mut Star<N>,
) -> Option<MovableVertex> {
    let mut gradients = SmallVec::<[(GrainId, Vec3); 2]>::new();
    for local in complex.around(Corner::home(vertex)) {
        let [a, b, c] = [1, 2, N - 1].map(|at| complex.position(local.corners[at]));
        let gradient =
            if N == 3 { Vec3::z().cross(&(b - a)) } else { (c - a).cross(&(b - a)) } / factorial(N);
        add_gradient(&mut gradients, complex.grain(local.region.part), gradient);
    }
    gradients.get(1)?;
    star.gather(complex, vertex);
    let compliance = compliance_within(
        &star.derivatives(&Vec3::zeros()).1,
        &complex.domain.freedom(complex.vertex(vertex).walls),
    )?;
    Some(MovableVertex { vertex, compliance: compliance * (star.size * star.size), gradients })
}

/// Moves the vertices, each by as much of its step as its simplices can bear.
fn advance<const N: usize>(complex: &mut Complex<N>, movable: &[MovableVertex], pressures: &[f64]) {
    let mut moves = vec![Vec3::zeros(); complex.vertices.len()];
    movable.iter().for_each(|vertex| moves[vertex.vertex] = vertex.movement(pressures));
    for round in 0.. {
        let is_crushed = |corners: &[Corner; N]| {
            let moved = corners.map(|corner| complex.position(corner) + moves[corner.vertex]);
            let is_kept = determinant(&moved) >= LARGEST_LOSS * determinant(&complex.points(corners));
            !is_kept && corners.iter().any(|corner| moves[corner.vertex] != Vec3::zeros())
        };
        let crushed: Vec<[Corner; N]> =
            complex.simplices().map(|simplex| simplex.corners).filter(is_crushed).collect();
        if crushed.is_empty() {
            break;
        }
        crushed.iter().flatten().for_each(|corner| {
            moves[corner.vertex] = if round < 12 { moves[corner.vertex] * 0.6 } else { Vec3::zeros() }
        });
    }
    complex.vertices.iter_mut().zip(moves).for_each(|(vertex, step)| vertex.position += step);
}

pub fn worst_share(lacks: &[f64], targets: &[f64]) -> f64 {
    lacks.iter().zip(targets).map(|(lack, target)| (lack / target).abs()).fold(0.0, f64::max)
}

/// The pressures that make up what the grains lack, to a thousandth of the worst.
pub fn pressures(movable: &[MovableVertex], lack: Vec<f64>, targets: &[f64]) -> Vec<f64> {
    let mut diagonal = vec![f64::MIN_POSITIVE; lack.len()];
    for vertex in movable {
        for (grain, gradient) in &vertex.gradients {
            diagonal[*grain] += gradient.dot(&(vertex.compliance * gradient));
        }
    }
    let goal = 1e-3 * worst_share(&lack, targets);
    let mut system = VolumeResponse { movable, diagonal, scaled_square: f64::INFINITY };
    let mut solver = ConjugateGradients::new(lack);
    solver.solve(&mut system, MAX_ITERATIONS, &|_, residual| worst_share(residual, targets) <= goal);
    solver.solution
}

/// How the volumes change with the pressures, preconditioned by its diagonal.
struct VolumeResponse<'a> {
    movable: &'a [MovableVertex],
    diagonal: Vec<f64>,
    /// The last residual's inner product with its preconditioned form.
    scaled_square: f64,
}

impl LinearSystem for VolumeResponse<'_> {
    /// The preconditioner is fixed, so the ratio of Fletcher and Reeves gives conjugacy.
    fn precondition(
        &mut self,
        residual: &[f64],
        _: &[f64],
        _: f64,
    ) -> (f64, impl Fn(usize, f64) -> f64 + Sync) {
        let square: f64 = residual.iter().zip(&self.diagonal).map(|(r, d)| r * r / d).sum();
        let keep = square / std::mem::replace(&mut self.scaled_square, square);
        (keep, |grain: usize, residual: f64| residual / self.diagonal[grain])
    }

    fn multiply(&self, pressures: &[f64], _: &[f64], changes: &mut [f64]) -> [f64; 2] {
        changes.fill(0.0);
        for vertex in self.movable {
            let movement = vertex.movement(pressures);
            vertex.gradients.iter().for_each(|(grain, gradient)| changes[*grain] += gradient.dot(&movement));
        }
        [self.scaled_square, pressures.iter().zip(&*changes).map(|(p, q)| p * q).sum()]
    }
}

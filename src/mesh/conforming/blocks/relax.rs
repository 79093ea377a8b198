//! Moves the nodes of quadrilaterals or hexahedra until their shapes are good, their boundaries true and their volumes exact.
//!
//! All nodes step at once, each against the pull of its elements and the springs of its boundaries. So the
//! result does not depend on the threads. Nodes that have come to rest sleep until a neighbour moves.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::forces::{BlockFigures, CornerPull, pull_corners};
use super::ties::{Tie, ties_of};
use crate::base::{GrainId, Result, VertexId};
use crate::geometry::{Vec3, WallSet, compliance_within};
use crate::mesh::conforming::plan::{MeshTask, Movement};
use crate::mesh::conforming::volumes::{MovableVertex, VolumeResponse, into_lacks};
use crate::mesh::elements::{Layout, Mesh};
use crate::mesh::quality::{hex_volume, quad_area};
use crate::mesh::shape::Shape;
use crate::mesh::surface::walls_at;
use crate::simplices::Boundaries;

const STEPS_PER_ROUND: usize = 4;
const LEAST_ROUNDS: usize = 7;
const MOST_ROUNDS: usize = 60;
const MOMENTUM: f64 = 0.7;
/// No step is longer than this share of the node's shortest edge, and one below this share is not taken.
const LONGEST_STEP: f64 = 0.25;
const SHORTEST_STEP: f64 = 0.005;
const VOLUME_TOLERANCE: f64 = 1e-10;
/// That below which the last steps on the volumes do the shapes no harm.
const ROUGH_TOLERANCE: f64 = 0.02;

/// Each is for quadrilaterals, and then for hexahedra: the stiffness of a boundary.
const STIFFNESS: [f64; 2] = [300.0, 50.0];
/// The scaled Jacobian below which an element resists strongly.
const FLOOR: [f64; 2] = [0.62, 0.42];
/// That below which its boundaries give way, and the work goes on.
const GOAL: [f64; 2] = [0.52, 0.3];

struct MovingNode {
    walls: WallSet,
    velocity: Vec3,
    /// The worst of its elements' figures.
    figures: BlockFigures,
    is_awake: bool,
    tie: Option<Box<Tie>>,
}

struct Relaxation<'a, const C: usize> {
    task: &'a MeshTask<'a>,
    boundaries: &'a dyn Boundaries,
    mesh: &'a Mesh,
    elements: &'a [[u32; C]],
    points: Vec<Vec3>,
    nodes: Vec<MovingNode>,
    primaries: Vec<u32>,
    /// The corners at each primary node, as places among those of all elements; and where each node's start.
    corners: Vec<u32>,
    starts: Vec<u32>,
    pulls: Vec<[CornerPull; C]>,
    /// With whether the element has changed in this step.
    figures: Vec<(BlockFigures, bool)>,
    swellings: Vec<f64>,
    /// The length in which the pulls are, about that of an edge.
    unit: f64,
}

pub fn relax_blocks(mesh: &mut Mesh, boundaries: &dyn Boundaries, task: &MeshTask) -> Result<Movement> {
    let (points, movement) = match mesh.shape {
        Shape::Quad => Relaxation::<4>::new(mesh, boundaries, task).run()?,
        _ => Relaxation::<8>::new(mesh, boundaries, task).run()?,
    };
    if let Layout::Listed { nodes, .. } = &mut mesh.layout {
        *nodes = points;
    }
    Ok(movement)
}

impl<'a, const C: usize> Relaxation<'a, C> {
    fn new(mesh: &'a Mesh, boundaries: &'a dyn Boundaries, task: &'a MeshTask) -> Self {
        let (points, connectivity) = match &mesh.layout {
            Layout::Listed { nodes, connectivity } => (nodes.clone(), &connectivity[..]),
            Layout::Grid(_) => Default::default(),
        };
        let mut primaries: Vec<u32> = (0..points.len() as u32).collect();
        mesh.images.iter().for_each(|image| primaries[image.node as usize] = image.primary);
        let mut starts = vec![0; points.len() + 2];
        connectivity.iter().for_each(|&node| starts[primaries[node as usize] as usize + 2] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut corners = vec![0; connectivity.len()];
        for (corner, &node) in (0..).zip(connectivity) {
            let next: &mut u32 = &mut starts[primaries[node as usize] as usize + 1];
            (corners[*next as usize], *next) = (corner, *next + 1);
        }
        let node = |(node, tie): (usize, _)| MovingNode {
            walls: walls_at(mesh, node as u32),
            velocity: Vec3::zeros(),
            figures: BlockFigures::default(),
            is_awake: true,
            tie,
        };
        let count = mesh.element_count();
        Self {
            nodes: ties_of(mesh, &primaries).into_par_iter().enumerate().map(node).collect(),
            pulls: vec![[[0.0; 4]; C]; count],
            figures: vec![Default::default(); count],
            swellings: vec![0.0; task.targets.len()],
            unit: libm::pow(mesh.domain.volume() / count as f64, 1.0 / mesh.domain.dim as f64),
            elements: connectivity.as_chunks().0,
            task,
            boundaries,
            mesh,
            points,
            primaries,
            corners,
            starts,
        }
    }

    fn run(mut self) -> Result<(Vec<Vec3>, Movement)> {
        // The stairs of a grid are smoothed first.
        for round in usize::from(C == 4)..MOST_ROUNDS {
            self.task.announce(1 + usize::from(round > 3), "shapes and volumes")?;
            let (points, boundaries, swellings) = (&self.points, self.boundaries, &self.swellings);
            (&mut self.nodes, points).into_par_iter().for_each(|(node, point)| {
                node.tie
                    .iter_mut()
                    .filter(|_| node.is_awake)
                    .for_each(|tie| tie.aim(point, points, boundaries, swellings))
            });
            (0..STEPS_PER_ROUND).for_each(|_| self.step(round));
            let worst = self.figures.par_iter().map(|entry| entry.0.quality).reduce(|| 1.0, f32::min);
            let error = if round > 0 { self.restore_volumes() } else { 1.0 };

            if round + 1 >= LEAST_ROUNDS && error < ROUGH_TOLERANCE && f64::from(worst) > 0.9 * GOAL[C / 8]
                || worst <= 0.0 && round > MOST_ROUNDS / 2
            {
                break;
            }
        }
        (0..30).find(|_| self.restore_volumes() < VOLUME_TOLERANCE);
        let (task, boundaries) = (self.task, self.boundaries);
        let stray = |(node, point): (&MovingNode, &Vec3)| {
            let tie = node.tie.as_ref()?;
            Some((tie.stray(point, boundaries), task.smallest(tie.grains())?))
        };
        let strays: Vec<(f64, GrainId)> =
            (&self.nodes, &self.points).into_par_iter().filter_map(stray).collect();
        Ok((self.points, task.movement(&strays, 0.0)))
    }

    fn step(&mut self, round: usize) {
        let Self { points, primaries, corners, starts, unit, .. } = self;
        let (domain, unit, floor) = (&self.mesh.domain, *unit, (round > 0).then_some(FLOOR[C / 8]));
        let are_awake: Vec<bool> =
            primaries.par_iter().with_min_len(4096).map(|&node| self.nodes[node as usize].is_awake).collect();
        (self.elements, &mut self.pulls, &mut self.figures).into_par_iter().with_min_len(1024).for_each(
            |(element, pulls, (figures, is_changed))| {
                *is_changed = element.iter().any(|&node| are_awake[node as usize]);
                if *is_changed {
                    *figures =
                        pull_corners(&element.map(|node| points[node as usize] * unit.recip()), floor, pulls);
                }
            },
        );
        // Boundaries that were stiff from the start would tangle the stairs of a grid.
        let (pulls, figures, stiffness) = (
            self.pulls.as_flattened(),
            &self.figures,
            STIFFNESS[C / 8] * 0.5_f64.powi(if C == 8 { 4 - round.min(4) as i32 } else { 0 }),
        );
        // In the later rounds only the poor elements matter.
        let least_step = if round < LEAST_ROUNDS { SHORTEST_STEP } else { 4.0 * SHORTEST_STEP };
        (&mut self.nodes, &mut *points, starts.par_windows(2)).into_par_iter().with_min_len(1024).for_each(
            |(node, point, ends)| {
                let own = corners[ends[0] as usize..ends[1] as usize].iter().map(|&corner| corner as usize);
                let is_poor = f64::from(node.figures.quality) < GOAL[C / 8];
                let is_drawn = std::mem::take(&mut node.is_awake) && node.tie.is_some();
                if own.len() == 0 || !is_drawn && !own.clone().any(|corner| figures[corner / C].1) {
                    return;
                }
                let (mut sum, mut least) = ([0.0; 4], BlockFigures { quality: 1.0, shortest: f32::MAX });
                for corner in own {
                    sum.iter_mut().zip(pulls[corner]).for_each(|(sum, pull)| *sum += pull);
                    let other = figures[corner / C].0;
                    least = BlockFigures {
                        quality: least.quality.min(other.quality),
                        shortest: least.shortest.min(other.shortest),
                    };
                }
                let [x, y, z, curvature] = sum.map(f64::from);
                let mut step = Vec3::new(x, y, z) / -curvature;
                if node.tie.is_some() || !node.walls.is_empty() {
                    let (gradient, hessian) = node.tie.as_mut().map_or_else(Default::default, |tie| {
                        tie.firmness =
                            (tie.firmness * if is_poor && round > 1 { 0.7 } else { 1.0 }).max(1e-3);
                        tie.springs(point, stiffness, unit)
                    });
                    let hessian = hessian + Matrix3::from_diagonal_element(curvature);
                    let compliance = if node.walls.is_empty() {
                        hessian.try_inverse()
                    } else {
                        compliance_within(&hessian, &domain.freedom(node.walls))
                    };
                    step = compliance.unwrap_or_default() * -(Vec3::new(x, y, z) + gradient);
                }
                let shortest = f64::from(least.shortest);
                node.velocity = if round > 0 {
                    (node.velocity * MOMENTUM + step).cap_magnitude(LONGEST_STEP * shortest)
                } else {
                    Vec3::zeros()
                };
                (node.figures, node.is_awake) =
                    (least, round == 0 || is_poor || node.velocity.norm() > least_step * shortest);
                if node.is_awake {
                    *point += if round > 0 { node.velocity } else { step } * unit;
                }
            },
        );
        self.move_images();
    }

    fn move_images(&mut self) {
        for image in &self.mesh.images {
            self.points[image.node as usize] =
                self.points[image.primary as usize] + self.mesh.domain.translation(image.shift);
        }
    }

    /// One Newton step, which the boundaries then follow. Returns the relative error that there was.
    fn restore_volumes(&mut self) -> f64 {
        let (points, targets) = (&self.points, &self.task.targets);
        let volume = |element: &[u32; C]| {
            let corners = element.map(|node| points[node as usize]);
            if C == 4 { quad_area(&corners) } else { hex_volume(&corners) }
        };
        let (volumes, mut lack): (Vec<f64>, _) =
            (self.elements.par_iter().with_min_len(1024).map(volume).collect(), vec![0.0; targets.len()]);
        volumes.iter().zip(&self.mesh.grains).for_each(|(volume, &grain)| lack[grain] += volume);
        let error = into_lacks(&mut lack, targets);
        if error < VOLUME_TOLERANCE || error.is_nan() {
            return error;
        }
        let movable = |(index, node): (usize, &MovingNode)| {
            let (tie, mut found) = (
                node.tie.as_ref()?,
                MovableVertex::new(VertexId::new(index), self.mesh.domain.freedom(node.walls)),
            );
            for ([first, second], gradient) in tie.gradients(points) {
                found.add_gradient(first, gradient);
                found.add_gradient(second, -gradient);
            }
            let area = found
                .gradients
                .iter()
                .map(|entry| entry.1.norm())
                .fold(1e-9 * self.unit.powi(C as i32 / 4), f64::max);
            found.compliance *=
                (f64::from(node.figures.quality) / FLOOR[C / 8]).clamp(0.3, 1.0).powi(2) / area;
            Some(found)
        };
        let movable: Vec<MovableVertex> = self.nodes.par_iter().enumerate().filter_map(movable).collect();
        let pressures = VolumeResponse::new(&movable, targets.len()).pressures(lack, targets);
        for vertex in &movable {
            let node = &mut self.nodes[vertex.vertex];
            let (shortest, step) =
                (f64::from(node.figures.shortest) * self.unit, vertex.movement(&pressures));
            self.points[vertex.vertex] += step.cap_magnitude(LONGEST_STEP * shortest);
            node.is_awake |= step.norm() > SHORTEST_STEP * shortest;
        }
        self.swellings.iter_mut().zip(pressures).for_each(|(swelling, pressure)| *swelling += pressure);
        self.move_images();
        error
    }
}

//! The simplices around one vertex, as a function of where that vertex is.

use nalgebra::Matrix3;

use super::boundaries::{Boundaries, add_fences, stray_at};
use super::complex::{Complex, Local, Region};
use super::corner::Corner;
use super::distortion::distortion_of;
use crate::base::VertexId;
use crate::geometry::{HalfSpace, Vec3, compliance_within, restrict};

/// Distances below this many edge lengths are rounding.
pub const ON_PLANE: f64 = 1e-6;

/// The side of a simplex that faces the centre, in units of the edge length.
#[derive(Clone, Copy)]
struct FarSide {
    middle: Vec3,
    /// The sum of the simplex's squared edges, with the centre at `middle`.
    squares: f64,
    /// The determinant is `normal . (centre - middle)`.
    normal: Vec3,
}

/// How grain boundaries hold a vertex.
#[derive(Clone, Copy)]
pub enum Hold {
    /// It slides within them.
    Rigid,
    /// It leaves them at this cost, in distortion, for each squared edge length.
    Spring(f64),
}

/// Positions are relative to `origin`, in units of `size`.
pub struct Star<'a, const N: usize> {
    pub boundaries: &'a dyn Boundaries,
    /// Each has the centre first; that corner itself is never read.
    pub simplices: Vec<Local<N>>,
    regions: Vec<Region>,
    sides: Vec<FarSide>,
    /// The half-spaces of the regions that are near enough to matter.
    fences: Vec<HalfSpace>,
    pub origin: Vec3,
    pub size: f64,
}

impl<'a, const N: usize> Star<'a, N> {
    pub fn new(boundaries: &'a dyn Boundaries) -> Self {
        let (simplices, regions, sides, fences) = Default::default();
        Self { boundaries, simplices, regions, sides, fences, origin: Vec3::zeros(), size: 0.0 }
    }

    pub fn gather(&mut self, complex: &Complex<N>, vertex: VertexId) {
        self.simplices.clear();
        self.simplices.extend(complex.around(Corner::home(vertex)));
        self.prepare(complex, complex.vertex(vertex).position, complex.vertex(vertex).size);
    }

    /// Must follow any change to `simplices`.
    pub fn prepare(&mut self, complex: &Complex<N>, origin: Vec3, size: f64) {
        (self.origin, self.size) = (origin, size);
        let per_size = 1.0 / size;
        self.sides.clear();
        self.regions.clear();
        let mut farthest = 0.0_f64;
        for local in &self.simplices {
            let [a, b, c] = [1, 2, N - 1].map(|at| (complex.position(local.corners[at]) - origin) * per_size);
            farthest = farthest.max(a.norm_squared());
            self.sides.push(if N == 3 {
                FarSide {
                    middle: (a + b) * 0.5,
                    squares: 1.5 * (b - a).norm_squared(),
                    normal: Vec3::z().cross(&(b - a)),
                }
            } else {
                let squares = (b - a).norm_squared() + (c - a).norm_squared() + (c - b).norm_squared();
                FarSide {
                    middle: (a + b + c) * (1.0 / 3.0),
                    squares: squares * (4.0 / 3.0),
                    normal: (c - a).cross(&(b - a)),
                }
            });
            if !self.regions.contains(&local.region) {
                self.regions.push(local.region);
            }
        }
        self.fences.clear();
        add_fences(complex, self.boundaries, &self.regions, (&origin, size), &mut self.fences);
        let reach = 0.5 + farthest.sqrt();
        self.fences.retain_mut(|(_, ahead)| {
            *ahead *= per_size;
            *ahead < reach
        });
    }

    pub fn local(&self, position: Vec3) -> Vec3 {
        (position - self.origin) / self.size
    }

    pub fn global(&self, point: Vec3) -> Vec3 {
        self.origin + point * self.size
    }

    #[inline]
    fn measures(side: &FarSide, point: &Vec3) -> (Vec3, f64, f64) {
        let offset = point - side.middle;
        (offset, side.squares + (N - 1) as f64 * offset.norm_squared(), side.normal.dot(&offset))
    }

    /// The sum and the largest of the distortions, with the centre at `point`.
    pub fn distortions(&self, point: &Vec3) -> (f64, f64) {
        self.sides.iter().fold((0.0, 0.0), |(sum, worst), side| {
            let (_, squares, determinant) = Self::measures(side, point);
            let distortion = distortion_of::<N>(squares, determinant);
            (sum + distortion, if distortion > worst { distortion } else { worst })
        })
    }

    /// How far `point` is outside the farthest of the regions.
    pub fn stray(&self, point: &Vec3) -> f64 {
        self.fences.iter().map(|(normal, offset)| normal.dot(point) - offset).fold(0.0, f64::max)
    }

    /// The same from the boundaries themselves, which the fences follow only near the origin if they curve.
    pub fn true_stray(&self, complex: &Complex<N>, point: &Vec3) -> f64 {
        if !self.boundaries.is_curved() || self.regions.len() == 1 || *point == Vec3::zeros() {
            return self.stray(point);
        }
        stray_at(complex, self.boundaries, &self.regions, (&self.global(*point), self.size)) / self.size
    }

    /// The longest edge from `point`, in real units.
    pub fn longest_edge(&self, complex: &Complex<N>, point: &Vec3) -> f64 {
        let (centre, ends) =
            (self.global(*point), self.simplices.iter().flat_map(|local| &local.corners[1..]));
        ends.map(|&end| (complex.position(end) - centre).norm_squared()).fold(0.0, f64::max).sqrt()
    }

    pub fn keeps_edges_short(&self, complex: &Complex<N>, point: &Vec3) -> bool {
        complex.longest_edge.is_infinite() || self.longest_edge(complex, point) <= complex.longest_edge
    }

    fn energy(&self, point: &Vec3, hold: Hold) -> f64 {
        let excesses = self.fences.iter().map(|(normal, offset)| (normal.dot(point) - offset).max(0.0));
        let penalty = match hold {
            Hold::Rigid => {
                if self.stray(point) > 2.0 * ON_PLANE {
                    f64::INFINITY
                } else {
                    0.0
                }
            }
            Hold::Spring(stiffness) => stiffness * excesses.map(|excess| excess * excess).sum::<f64>(),
        };
        self.distortions(point).0 + penalty
    }

    /// The gradient of the summed distortion, and a positive definite form of its Hessian.
    pub fn derivatives(&self, point: &Vec3) -> (Vec3, Matrix3<f64>) {
        let (mut gradient, mut hessian, mut diagonal) = (Vec3::zeros(), Matrix3::zeros(), 0.0);
        let (power, growth) = (if N == 3 { 3.0 } else { 2.0 }, 6.0 * (N - 1) as f64);
        for side in &self.sides {
            let (offset, squares, determinant) = Self::measures(side, point);
            let distortion = distortion_of::<N>(squares, determinant);
            let (per_squares, rise) = (growth / squares, side.normal / determinant);
            let slope = offset * per_squares - rise * power;
            gradient += slope * distortion;
            hessian += (slope * distortion) * slope.transpose()
                + (rise * (0.5 * power * distortion)) * rise.transpose();
            diagonal += 0.6 * distortion * per_squares;
        }
        (gradient, hessian + Matrix3::from_diagonal_element(diagonal))
    }

    /// A point of lower energy, by up to `steps` damped Newton steps from a valid one.
    pub fn optimise(&self, mut point: Vec3, on_walls: Matrix3<f64>, hold: Hold, steps: usize) -> Vec3 {
        let mut free = on_walls;
        if let Hold::Rigid = hold {
            for (normal, _) in
                self.fences.iter().filter(|(normal, offset)| normal.dot(&point) - offset > -ON_PLANE)
            {
                restrict(&mut free, normal);
            }
        }
        if free.trace() < 0.5 {
            return point;
        }
        let mut energy = self.energy(&point, hold);
        for _ in 0..steps {
            let (mut gradient, mut hessian) = self.derivatives(&point);
            if let Hold::Spring(stiffness) = hold {
                for (normal, offset) in
                    self.fences.iter().filter(|(normal, offset)| normal.dot(&point) - offset > -ON_PLANE)
                {
                    gradient += normal * (2.0 * stiffness * (normal.dot(&point) - offset));
                    hessian += normal * normal.transpose() * (2.0 * stiffness);
                }
            }
            let Some(compliance) = compliance_within(&hessian, &free) else { break };
            let step = -(on_walls * compliance * gradient);
            let trials = [1.3, 0.6, 0.25, 0.05].iter().map(|&share| point + step * share);
            let Some((better, lower)) =
                trials.map(|trial| (trial, self.energy(&trial, hold))).find(|trial| trial.1 < energy)
            else {
                break;
            };
            let is_settled = lower > 0.99 * energy;
            (point, energy) = (better, lower);
            if is_settled {
                break;
            }
        }
        point
    }
}

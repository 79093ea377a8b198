//! The simplices around one vertex, as a function of where that vertex is.

use nalgebra::Matrix3;

use super::boundaries::{Boundaries, add_fences, stray_at};
use super::complex::{Complex, Local, Rating, Region, Regions, add_regions};
use super::corner::Corner;
use super::distortion::distortion_of;
use crate::base::VertexId;
use crate::geometry::{HalfSpace, METRIC_ENTRIES, Vec3, compliance_within, restrict, symmetric_matrix};

/// Distances below this many edge lengths are rounding.
pub const ON_PLANE: f64 = 1e-6;

/// The most that smoothing moves a vertex on a boundary, in edge lengths.
const NEAR: f64 = 0.45;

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
    pub regions: Regions,
    sides: Vec<FarSide>,
    /// The half-spaces of the regions that are near enough to matter.
    fences: Vec<HalfSpace>,
    /// How far from the origin they are all known.
    reach: f64,
    /// Whether the fences are the mesh's own boundaries, along which the centre keeps every grain's volume.
    pub is_level: bool,
    pub origin: Vec3,
    pub size: f64,
}

impl<'a, const N: usize> Star<'a, N> {
    pub fn new(boundaries: &'a dyn Boundaries) -> Self {
        let (simplices, regions, sides, fences) = Default::default();
        Self {
            boundaries,
            simplices,
            regions,
            sides,
            fences,
            reach: 0.0,
            is_level: false,
            origin: Vec3::zeros(),
            size: 0.0,
        }
    }

    pub fn gather(&mut self, complex: &Complex<N>, vertex: VertexId) {
        self.simplices.clear();
        self.simplices.extend(complex.around(Corner::home(vertex)));
        self.prepare(complex, complex.vertex(vertex).position, complex.vertex(vertex).size);
    }

    /// Must follow any change to `simplices`.
    pub fn prepare(&mut self, complex: &Complex<N>, origin: Vec3, size: f64) {
        self.prepare_sides(complex, origin, size);
        self.prepare_fences(complex, NEAR);
    }

    /// Enough to find distortions. There are then no fences.
    pub fn prepare_sides(&mut self, complex: &Complex<N>, origin: Vec3, size: f64) {
        (self.origin, self.size) = (origin, size);
        let per_size = 1.0 / size;
        self.fences.clear();
        self.sides.clear();
        self.sides.extend(self.simplices.iter().map(
            #[inline(always)]
            |local| {
                let at = |place: usize| (complex.position(local.corners[place]) - origin) * per_size;
                let (a, b) = (at(1), at(2));
                if N == 3 {
                    return FarSide {
                        middle: (a + b) * 0.5,
                        squares: 1.5 * (b - a).norm_squared(),
                        normal: Vec3::new(a.y - b.y, b.x - a.x, 0.0),
                    };
                }
                let c = at(N - 1);
                let squares = (b - a).norm_squared() + (c - a).norm_squared() + (c - b).norm_squared();
                FarSide {
                    middle: (a + b + c) * (1.0 / 3.0),
                    squares: squares * (4.0 / 3.0),
                    normal: (c - a).cross(&(b - a)),
                }
            },
        ));
    }

    /// Finds those within so many edge lengths.
    pub fn prepare_fences(&mut self, complex: &Complex<N>, reach: f64) {
        self.regions.clear();
        add_regions(&mut self.regions, self.simplices.iter().map(|local| local.region));
        self.reach = if self.regions.len() > 1 { reach } else { f64::INFINITY };
        if self.is_level {
            return self.add_level_fences(complex);
        }
        add_fences(
            complex,
            self.boundaries,
            &self.regions,
            (&self.origin, self.size),
            reach,
            &mut self.fences,
        );
        self.fences.iter_mut().for_each(|(_, ahead)| *ahead /= self.size);
    }

    fn add_level_fences(&mut self, complex: &Complex<N>) {
        let grain = |region: &Region| complex.grain(region.part);
        for own in self.regions.iter().map(grain).filter(|&own| own != grain(&self.regions[0])) {
            let sides =
                self.simplices.iter().zip(&self.sides).filter(|(local, _)| grain(&local.region) == own);
            let normal = sides.map(|(_, side)| side.normal).sum::<Vec3>().try_normalize(1e-9);
            self.fences.extend(normal.into_iter().flat_map(|normal| [(normal, 0.0), (-normal, 0.0)]));
        }
    }

    /// Each simplex, with its determinant when the centre is at `point`.
    pub fn determinants(&self, point: Vec3) -> impl Iterator<Item = (&Local<N>, f64)> {
        self.simplices
            .iter()
            .zip(&self.sides)
            .map(move |(local, side)| (local, Self::measures(side, &point).2))
    }

    /// Moves the centre, which is `vertex`. Flips that have failed nearby may be tried again if `is_far`.
    pub fn move_centre(&self, complex: &mut Complex<N>, vertex: VertexId, point: &Vec3, is_far: bool) {
        complex.vertices[vertex].position = self.global(*point);
        for (local, side) in self.simplices.iter().zip(&self.sides) {
            let ((_, squares, determinant), rating) =
                (Self::measures(side, point), &mut complex.ratings[local.id]);
            *rating = Rating {
                distortion: distortion_of::<N>(squares, determinant) as f32,
                tried: if is_far { 0 } else { rating.tried },
            };
        }
    }

    pub fn local(&self, position: Vec3) -> Vec3 {
        (position - self.origin) / self.size
    }

    pub fn global(&self, point: Vec3) -> Vec3 {
        self.origin + point * self.size
    }

    #[inline(always)]
    fn measures(side: &FarSide, point: &Vec3) -> (Vec3, f64, f64) {
        let offset = point - side.middle;
        (offset, side.squares + (N - 1) as f64 * offset.norm_squared(), side.normal.dot(&offset))
    }

    /// The sum and the largest of the distortions, with the centre at `point`.
    #[inline]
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
        if self.is_level || !self.boundaries.is_curved() || self.regions.len() == 1 || *point == Vec3::zeros()
        {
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

    fn penalty(&self, point: &Vec3, hold: Hold) -> f64 {
        let excesses = self.fences.iter().map(|(normal, offset)| (normal.dot(point) - offset).max(0.0));
        match hold {
            Hold::Rigid if self.stray(point) > 2.0 * ON_PLANE => f64::INFINITY,
            Hold::Rigid => 0.0,
            Hold::Spring(stiffness) => stiffness * excesses.map(|excess| excess * excess).sum::<f64>(),
        }
    }

    /// The summed distortion, its gradient, and a positive definite form of its Hessian.
    fn derivatives(&self, point: &Vec3) -> (f64, Vec3, Matrix3<f64>) {
        let (mut sum, mut gradient, mut upper, mut diagonal) = (0.0, Vec3::zeros(), [0.0; 6], 0.0);
        let (power, growth) = (if N == 3 { 3.0 } else { 2.0 }, 6.0 * (N - 1) as f64);
        for side in &self.sides {
            let (offset, squares, determinant) = Self::measures(side, point);
            let distortion = distortion_of::<N>(squares, determinant);
            let (per_squares, rise) = (growth / squares, side.normal * (1.0 / determinant));
            let slope = offset * per_squares - rise * power;
            let (pull, push) = (slope * distortion, rise * (0.5 * power * distortion));
            for (entry, (_, (row, column))) in upper.iter_mut().zip(METRIC_ENTRIES) {
                *entry += pull[row] * slope[column] + push[row] * rise[column];
            }
            (sum, gradient, diagonal) =
                (sum + distortion, gradient + pull, diagonal + 0.6 * distortion * per_squares);
        }
        (sum, gradient, symmetric_matrix(upper) + Matrix3::from_diagonal_element(diagonal))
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
        for _ in 0..steps {
            let (sum, mut gradient, mut hessian) = self.derivatives(&point);
            let energy = sum + self.penalty(&point, hold);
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
            let trials = [1.5, 0.6, 0.25, 0.05]
                .into_iter()
                .map(|share| (point + step * share).cap_magnitude(self.reach));
            let Some((better, lower)) = trials
                .map(|trial| (trial, self.distortions(&trial).0 + self.penalty(&trial, hold)))
                .find(|trial| trial.1 < energy)
            else {
                break;
            };
            point = better;
            if lower > 0.97 * energy {
                break;
            }
        }
        point
    }
}

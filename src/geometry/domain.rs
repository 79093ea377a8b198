//! The region that the grains fill.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::axis::AXES;
use super::convex::{Clip, ConvexCell, CuttingPlane, Outline, Polygon, Polyhedron};
use super::label::{Label, Shift};
use super::point::{Vec3, seen_along};
use super::polygons::Polygons;
use super::wall::{HalfSpace, Wall, WallSet, restrict, stretched_half_space};

/// Points that agree to this share of the box are one position.
const COINCIDENT: f64 = 1e-12;

/// A box with one corner at the origin, periodic on any subset of its axes, and perhaps cut by walls.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    /// 2 or 3.
    pub dim: usize,
    /// Side lengths; z is 0 in 2D.
    pub size: Vec3,
    /// One flag an axis; z is false in 2D.
    pub periodic: [bool; 3],
    /// Further planes, none of which crosses a periodic axis.
    pub walls: Vec<HalfSpace>,
    /// How many of them, from the first, are the facets of a round body.
    pub round_facets: usize,
    volume: f64,
}

impl Domain {
    /// A box with as many dimensions as `size` has entries.
    pub fn new(size: &[f64], periodic: &[bool]) -> Self {
        let dim = size.len();
        Self {
            dim,
            size: Vec3::from_fn(|axis, _| size.get(axis).copied().unwrap_or(0.0)),
            periodic: std::array::from_fn(|axis| axis < dim && periodic[axis]),
            walls: Vec::new(),
            round_facets: 0,
            volume: size.iter().product(),
        }
    }

    pub fn sides(&self) -> &[f64] {
        &self.size.as_slice()[..self.dim]
    }

    /// The volume, or the area in 2D.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    pub fn periodic_axes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.dim).filter(|&axis| self.periodic[axis])
    }

    /// The vector from a point to its image.
    #[inline(always)]
    pub fn translation(&self, shift: Shift) -> Vec3 {
        Vec3::new(shift[0].into(), shift[1].into(), shift[2].into()).component_mul(&self.size)
    }

    /// The image of `point` inside the box, and the shift that leads from it back to `point`.
    pub fn wrap(&self, mut point: Vec3) -> (Vec3, Shift) {
        let mut shift = [0; 3];
        for axis in self.periodic_axes() {
            let side = self.size[axis];
            if (0.0..side).contains(&point[axis]) {
                continue;
            }
            let mut periods = (point[axis] / side).floor();
            point[axis] = (point[axis] - periods * side).max(0.0);
            // Rounding can land a point just below zero on the far wall.
            if point[axis] >= side {
                point[axis] = 0.0;
                periods += 1.0;
            }
            shift[axis] = periods as i32;
        }
        (point, shift)
    }

    /// The shifts by which the box between two corners comes to meet the domain's.
    pub fn shifts_into_box(&self, [low, high]: &[Vec3; 2]) -> impl Iterator<Item = Shift> + use<> {
        let [x, y, z] = [0, 1, 2].map(|axis| match self.periodic[axis] {
            true => {
                -(high[axis] / self.size[axis]).floor() as i32..=-(low[axis] / self.size[axis]).floor() as i32
            }
            false => 0..=0,
        });
        z.flat_map(move |z| y.clone().map(move |y| (y, z)))
            .flat_map(move |(y, z)| x.clone().map(move |x| [x, y, z]))
    }

    /// A user's point, wrapped into the box; or why it cannot be in the domain.
    pub fn admit(&self, point: Vec3) -> std::result::Result<Vec3, String> {
        for (axis, &side) in self.sides().iter().enumerate() {
            let reach = if self.periodic[axis] { -1e6 * side..=1e6 * side } else { 0.0..=side };
            if !reach.contains(&point[axis]) {
                return Err(format!(
                    "{} = {} is outside the box, which runs from 0 to {side}",
                    AXES[axis], point[axis]
                ));
            }
        }
        let (inside, _) = self.wrap(point);
        if self.is_within_walls(&inside) {
            Ok(inside)
        } else {
            Err("the position is outside the domain's walls".into())
        }
    }

    /// The shortest of the vectors that are equivalent to `offset` on the torus.
    pub fn shortest(&self, mut offset: Vec3) -> Vec3 {
        for axis in self.periodic_axes() {
            offset[axis] -= (offset[axis] / self.size[axis]).round() * self.size[axis];
        }
        offset
    }

    /// A point amid some weighted ones, however the periodic faces part them. Along other axes it is level with the last.
    pub fn circular_mean(&self, points: impl Iterator<Item = (Vec3, f64)>) -> Vec3 {
        let (mut sums, mut mean) = ([[0.0; 2]; 3], Vec3::zeros());
        for (point, weight) in points {
            for axis in self.periodic_axes() {
                let (sin, cos) = libm::sincos(TAU * point[axis] / self.size[axis]);
                sums[axis] = [sums[axis][0] + weight * sin, sums[axis][1] + weight * cos];
            }
            mean = point;
        }
        self.periodic_axes()
            .for_each(|axis| mean[axis] = libm::atan2(sums[axis][0], sums[axis][1]) / TAU * self.size[axis]);
        mean
    }

    /// The tags of two points in the box that are in one place, if there are such. Their
    /// coordinates along `ignored_axis` may differ.
    pub fn find_coincident<T: Copy + Ord + Send>(
        &self,
        points: impl Iterator<Item = (Vec3, T)>,
        ignored_axis: Option<usize>,
    ) -> Option<[T; 2]> {
        let in_steps = |point: Vec3| (point / (COINCIDENT * self.size.max())).map(f64::round);
        let period = in_steps(self.size);
        let place = |steps: Vec3| {
            let is_zero = |axis: usize| {
                ignored_axis == Some(axis) || self.periodic[axis] && steps[axis] == period[axis]
            };
            [0, 1, 2].map(|axis| if is_zero(axis) { 0 } else { steps[axis] as u64 })
        };
        let mut placed: Vec<([u64; 3], T)> =
            points.map(|(point, tag)| (place(in_steps(point)), tag)).collect();
        placed.par_sort_unstable();
        placed.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| [pair[0].1, pair[1].1])
    }

    /// The box cut by these walls, or `None` if nothing is left.
    pub fn with_walls(mut self, walls: Vec<HalfSpace>) -> Option<Self> {
        self.walls = walls;
        if !self.walls.is_empty() {
            let (outline, box_volume) = (self.outline()?, self.volume);
            self.volume = outline.integrals(self.dim, outline.vertices[0]).volume;
            return (self.volume > 1e-4 * box_volume).then_some(self);
        }
        Some(self)
    }

    /// Its faces, or in 2D its area.
    pub fn polygons(&self) -> Polygons {
        let mut polygons = Polygons::default();
        self.outline().unwrap_or_default().draw(self.dim, &mut polygons);
        polygons
    }

    /// The mean of its corners.
    pub fn inner_point(&self) -> Vec3 {
        let corners = self.outline().unwrap_or_default().vertices;
        corners.iter().sum::<Vec3>() / corners.len() as f64
    }

    pub(super) fn outline(&self) -> Option<Outline> {
        if self.dim == 2 { self.cut::<Polygon>() } else { self.cut::<Polyhedron>() }
    }

    fn cut<C: ConvexCell>(&self) -> Option<Outline> {
        let mut cell = C::default();
        cell.reset(&[Vec3::zeros(), self.size], &Label::box_sides());
        let mut clip = |plane: CuttingPlane| dispatch!(Level::new(), simd => cell.clip(simd, &plane, 0.0));
        (0..self.walls.len())
            .all(|wall| matches!(clip(self.wall_plane(wall, Vec3::zeros())), Clip::Missed | Clip::Cut))
            .then(|| cell.outline(Vec3::zeros()))
    }

    /// A wall as seen from `origin`.
    #[inline(always)]
    pub fn wall_plane(&self, wall: usize, origin: Vec3) -> CuttingPlane {
        let (normal, offset) = self.walls[wall];
        CuttingPlane {
            normal: normal.into(),
            offset: offset - normal.dot(&origin),
            label: Label::of_wall(Wall::Plane(wall)),
        }
    }

    /// SHAPE for the round body, and WALL_1, WALL_2 and so on for the other planes.
    pub fn wall_name(&self, wall: usize) -> String {
        wall.checked_sub(self.round_facets).map_or("SHAPE".into(), |plane| format!("WALL_{}", plane + 1))
    }

    /// How far along x from a point the next of the walls is.
    pub fn room_along_x(&self, point: &Vec3) -> f64 {
        let ahead = self.walls.iter().filter(|(normal, _)| normal.x > 0.0);
        ahead.map(|(normal, offset)| (offset - normal.dot(point)) / normal.x).fold(f64::INFINITY, f64::min)
    }

    pub fn is_within_walls(&self, point: &Vec3) -> bool {
        self.walls.iter().all(|(normal, offset)| normal.dot(point) <= *offset)
    }

    /// The walls that a point is on, to within this share of the box.
    pub fn walls_at(&self, point: &Vec3, share: f64) -> WallSet {
        let is_on =
            |(normal, offset): &HalfSpace| (normal.dot(point) - offset).abs() <= share * self.size.max();
        self.walls
            .iter()
            .enumerate()
            .filter(|(_, wall)| is_on(wall))
            .map(|(plane, _)| WallSet::plane(plane))
            .collect()
    }

    /// The projection onto the directions in which a vertex on these walls may move.
    pub fn freedom(&self, walls: WallSet) -> Matrix3<f64> {
        let mut free = Matrix3::from_diagonal(&Vec3::from_fn(|axis, _| {
            f64::from(axis < self.dim && !walls.bounds_axis(axis))
        }));
        walls.planes().for_each(|plane| restrict(&mut free, &self.walls[plane].0));
        free
    }

    /// Whether no wall stands in the way along an axis.
    pub fn is_prism_along(&self, axis: usize) -> bool {
        self.walls.iter().all(|wall| wall.0[axis] == 0.0)
    }

    /// The 2D domain that this one is a prism of. Its axes are the next two after `axis`.
    pub fn across(&self, axis: usize) -> Self {
        Self {
            dim: 2,
            size: seen_along(axis, &self.size),
            periodic: [self.periodic[(axis + 1) % 3], self.periodic[(axis + 2) % 3], false],
            walls: self.walls.iter().map(|(normal, offset)| (seen_along(axis, normal), *offset)).collect(),
            round_facets: self.round_facets,
            volume: self.volume / self.size[axis],
        }
    }

    /// This domain with every coordinate multiplied by a factor.
    pub fn stretched(&self, factors: Vec3) -> Self {
        let volume = self.volume * factors.iter().take(self.dim).product::<f64>();
        Self {
            size: self.size.component_mul(&factors),
            walls: self.walls.iter().map(|wall| stretched_half_space(wall, factors)).collect(),
            volume,
            ..*self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_stays_inside_the_half_open_box() {
        let domain = Domain::new(&[2.0, 3.0, 1.0], &[true, true, false]);
        assert_eq!(domain.wrap(Vec3::new(-0.5, 7.0, 1.0)), (Vec3::new(1.5, 1.0, 1.0), [-1, 2, 0]));
        assert_eq!(domain.wrap(Vec3::new(-1e-20, 3.0, 0.0)), (Vec3::zeros(), [0, 1, 0]));
    }
}

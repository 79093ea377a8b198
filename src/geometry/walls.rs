//! Domains that are a box cut by further planes.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

use super::{Clip, ConvexCell, Domain, Label, Outline, Plane, Polygon, Polyhedron, Vec3};

/// The half-space `normal . x <= offset`, with a unit normal.
pub type Wall = (Vec3, f64);

impl Domain {
    /// The label of the first wall. Lower numbers are the box's sides, and cuts through cells.
    pub const FIRST_WALL: usize = 16;

    /// The box cut by these walls, or `None` if nothing is left.
    pub fn with_walls(mut self, walls: Vec<Wall>) -> Option<Self> {
        self.walls = walls;
        if !self.walls.is_empty() {
            let (outline, box_volume) = (self.outline()?, self.volume);
            self.volume = outline.integrals(self.dim, outline.vertices[0]).volume;
            return (self.volume > 1e-4 * box_volume).then_some(self);
        }
        Some(self)
    }

    fn outline(&self) -> Option<Outline> {
        if self.dim == 2 { self.cut::<Polygon>() } else { self.cut::<Polyhedron>() }
    }

    fn cut<C: ConvexCell>(&self) -> Option<Outline> {
        let mut cell = C::default();
        cell.reset(&[Vec3::zeros(), self.size], &[0, 1, 2, 3, 4, 5].map(Label::wall));
        let mut clip = |plane: Plane| dispatch!(Level::new(), simd => cell.clip(simd, &plane, 0.0));
        (0..self.walls.len())
            .all(|wall| matches!(clip(self.wall_plane(wall, Vec3::zeros())), Clip::Missed | Clip::Cut))
            .then(|| cell.outline(Vec3::zeros()))
    }

    /// A wall as seen from `origin`.
    #[inline(always)]
    pub fn wall_plane(&self, wall: usize, origin: Vec3) -> Plane {
        let (normal, offset) = self.walls[wall];
        Plane {
            normal: normal.into(),
            offset: offset - normal.dot(&origin),
            label: Label::wall((Self::FIRST_WALL + wall) as u32),
        }
    }

    pub fn is_within_walls(&self, point: &Vec3) -> bool {
        self.walls.iter().all(|(normal, offset)| normal.dot(point) <= *offset)
    }

    /// A bit for each wall that a point is on, to within this share of the box.
    pub fn walls_at(&self, point: &Vec3, share: f64) -> u128 {
        let is_on = |(normal, offset): &Wall| (normal.dot(point) - offset).abs() <= share * self.size.max();
        self.walls.iter().enumerate().filter(|(_, wall)| is_on(wall)).map(|(number, _)| 1 << number).sum()
    }

    /// Whether no wall stands in the way along an axis.
    pub fn is_prism_along(&self, axis: usize) -> bool {
        self.walls.iter().all(|wall| wall.0[axis] == 0.0)
    }

    /// This domain with every coordinate multiplied by a factor.
    pub fn stretched(&self, factors: Vec3) -> Self {
        let turn = |&(normal, offset): &Wall| {
            let normal = normal.component_div(&factors);
            (normal.normalize(), offset / normal.norm())
        };
        let volume = self.volume * factors.iter().take(self.dim).product::<f64>();
        Self {
            size: self.size.component_mul(&factors),
            walls: self.walls.iter().map(turn).collect(),
            volume,
            ..*self
        }
    }

    /// The walls of the round body with these face normals that just fits in the box. It is an
    /// ellipsoid or an elliptic cylinder if the sides differ.
    pub fn inscribed_walls(&self, normals: &[Vec3]) -> Vec<Wall> {
        let roomy = Self::new(&[8.0; 3][..self.dim], &[false; 3]);
        let (centre, is_round) =
            (roomy.size * 0.5, |axis: usize| normals.iter().any(|normal| normal[axis] != 0.0));
        let around_unit_ball = Self {
            walls: normals.iter().map(|normal| (*normal, 1.0 + normal.dot(&centre))).collect(),
            ..roomy
        };
        let vertices = around_unit_ball.outline().unwrap_or_default().vertices;
        let reach = vertices.iter().flat_map(|vertex| {
            (0..self.dim).filter(|&axis| is_round(axis)).map(move |axis| (vertex - centre)[axis].abs())
        });
        // Clear of the box, whose sides would otherwise meet the walls in a point or an edge.
        let radius = 0.5 * (1.0 - 1e-6) / reach.fold(1.0, f64::max);
        let sides = self.size.map(|side| if side > 0.0 { side } else { 1.0 });
        let wall = |normal: &Vec3| {
            let scaled = normal.component_div(&sides);
            (scaled.normalize(), (radius + 0.5 * normal.sum()) / scaled.norm())
        };
        normals.iter().map(wall).collect()
    }
}

/// The face normals of a regular prism around an axis.
pub fn prism_normals(axis: usize, facets: usize) -> Vec<Vec3> {
    let normal = |facet: usize| {
        let (sin, cos) = libm::sincos(TAU * (facet as f64 + 0.5) / facets as f64);
        Vec3::ith((axis + 1) % 3, cos) + Vec3::ith((axis + 2) % 3, sin)
    };
    (0..facets).map(normal).collect()
}

/// The `10 f^2 + 2` points of an icosahedron whose edges are each cut into `f`.
pub fn sphere_normals(frequency: usize) -> Vec<Vec3> {
    let golden = 0.5 * (1.0 + 5_f64.sqrt());
    let corner = |at: usize| {
        Vec3::ith(at % 3, [1.0, -1.0][at / 3 % 2]) + Vec3::ith((at + 1) % 3, [golden, -golden][at / 6])
    };
    let corners: Vec<Vec3> = (0..12).map(corner).collect();
    let are_joined = |a: usize, b: usize| corners[a].dot(&corners[b]) > 1.0;
    let triples = (0..12).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
    let mut normals: Vec<Vec3> = Vec::new();
    for [a, b, c] in triples.filter(|&[a, b, c]| are_joined(a, b) && are_joined(b, c) && are_joined(a, c)) {
        for (i, j) in (0..=frequency).flat_map(|i| (0..=frequency - i).map(move |j| (i, j))) {
            let normal =
                (corners[a] * i as f64 + corners[b] * j as f64 + corners[c] * (frequency - i - j) as f64)
                    .normalize();
            if normals.iter().all(|other| (other - normal).norm() > 1e-9) {
                normals.push(normal);
            }
        }
    }
    normals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn volumes_match_their_closed_forms() {
        let cuboid = Domain::new(&[2.0, 4.0, 5.0], &[false; 3]);
        let volume = |walls| cuboid.clone().with_walls(walls).map(|domain| domain.volume());
        let octagon = volume(cuboid.inscribed_walls(&prism_normals(2, 8))).unwrap();
        assert!((octagon / (5.0 * 2.0 * 2.0 * 2_f64.sqrt()) - 1.0).abs() < 1e-5);
        assert!(
            (volume(vec![(Vec3::repeat(1.0).normalize(), 1.0 / 3_f64.sqrt())]).unwrap() - 1.0 / 6.0).abs()
                < 1e-12
        );
        assert_eq!((volume(vec![(Vec3::x(), -1.0)]), sphere_normals(3).len()), (None, 92));
    }
}

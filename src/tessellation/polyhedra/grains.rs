//! How polyhedra answer the questions of [`Tessellation`].

use std::collections::BTreeSet;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::hull::{Hull, HullFacet};
use super::stored::write_polyhedra;
use crate::base::{GrainId, Result};
use crate::folder::{Folder, OutputFile};
use crate::geometry::{
    Domain, HalfSpace, Label, Nearby, Outline, Polygons, Shift, Vec3, axis_ratios, ball_diameter,
    flat_measure, precise_sum, seen_along, sphericity,
};
use crate::simplices::Boundaries;
use crate::tessellation::field::mesh_field;
use crate::tessellation::interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainField, GrainShape, Tessellation,
    TessellationFigures,
};
use crate::tessellation::request::ShapeKind;

/// By this share of the box, a point is moved off the edges and faces that it may lie on.
const NUDGE: [f64; 3] = [1.414e-9, 1.732e-9, 2.236e-9];
/// How far behind a face the next grain is looked for, as a share of the box.
const PROBE: f64 = 1e-7;

pub struct PolyhedralGrains {
    domain: Domain,
    /// Each around its centroid in the box.
    hulls: Vec<Hull>,
    moments: Vec<(f64, Vec3)>,
    nearby: Nearby,
}

impl PolyhedralGrains {
    /// Or why the cells do not fill the domain.
    pub fn new(domain: Domain, outlines: Vec<Outline>) -> std::result::Result<Self, String> {
        let place = |mut outline: Outline| {
            let measure = |outline: &Outline| {
                let origin = outline.vertices.first().copied().unwrap_or_default();
                let sum = outline.integrals(domain.dim, origin);
                (sum.volume, domain.wrap(origin + sum.first / sum.volume))
            };
            let (_, (_, shift)) = measure(&outline);
            outline.vertices.iter_mut().for_each(|vertex| *vertex -= domain.translation(shift));
            // Measured again where it is stored, so that a folder that is read back gives the same digits.
            let (volume, (centroid, _)) = measure(&outline);
            (Hull::new(domain.dim, outline), (volume, centroid))
        };
        let (hulls, moments): (Vec<Hull>, Vec<(f64, Vec3)>) = outlines.into_par_iter().map(place).unzip();
        let is_sound = |(hull, (volume, _)): (&Hull, &(f64, Vec3))| {
            *volume > 0.0
                && (0..domain.dim).all(|axis| {
                    hull.bounds.iter().all(|corner| corner[axis].abs() <= 4.0 * domain.size[axis])
                })
        };
        if let Some(cell) = hulls.iter().zip(&moments).position(|cell| !is_sound(cell)) {
            return Err(format!("cell {} is flat, inside out, or far from the domain", cell + 1));
        }
        let filled = precise_sum(moments.iter().map(|moment| moment.0)) / domain.volume();
        if (filled - 1.0).abs() > 1e-7 {
            return Err(format!(
                "the cells must fill a convex domain with flat walls. They have {filled:.7} times the volume within their outer faces' planes"
            ));
        }
        let nearby = Nearby::new(&domain, hulls.iter().map(|hull| hull.bounds));
        let mut grains = Self { domain, hulls, moments, nearby };
        let behind = |facet: &HullFacet| {
            let probe = grains
                .domain
                .admit(facet.middle(grains.domain.dim) + facet.normal * (PROBE * grains.domain.size.max()));
            probe.map_or(GrainId::NONE, |probe| grains.locate(&probe).0)
        };
        let found: Vec<Vec<GrainId>> =
            grains.hulls.par_iter().map(|hull| hull.facets.iter().map(behind).collect()).collect();
        let facets = grains.hulls.iter_mut().flat_map(|hull| &mut hull.facets);
        facets.zip(found.into_iter().flatten()).for_each(|(facet, behind)| facet.behind = behind);
        Ok(grains)
    }

    /// The grain at a point of the box, and how far along x it goes on.
    fn locate(&self, point: &Vec3) -> (GrainId, f64) {
        let (dim, size) = (self.domain.dim, self.domain.size);
        let nudge =
            Vec3::from_fn(|axis, _| (NUDGE[axis] * size[axis]).copysign(0.5 * size[axis] - point[axis]));
        let point = point + nudge;
        let mut candidates = self.nearby.around(&point, 0.0);
        let inside = candidates.find_map(|(cell, translation)| {
            Some((cell, self.hulls[cell].room(dim, &(point - translation))?))
        });
        // Rounding in the file leaves cracks, as along a slanted wall.
        let (cell, room) = inside.unwrap_or_else(|| {
            let distance = |(cell, translation): (usize, Vec3)| {
                (
                    cell,
                    self.hulls[cell]
                        .facets
                        .iter()
                        .map(|facet| facet.distance(dim, &(point - translation)))
                        .fold(f64::MAX, f64::min),
                )
            };
            let nearest = self
                .nearby
                .around(&point, 10.0 * PROBE * size.max())
                .map(distance)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            (nearest.map_or(0, |nearest| nearest.0), 0.0)
        });
        (GrainId::new(cell), (room - 2.0 * nudge.x.abs()).max(0.0))
    }
}

impl Tessellation for PolyhedralGrains {
    fn grain_at(&self, point: &Vec3, _: &mut Cursor) -> (Option<GrainId>, f64) {
        self.domain
            .is_within_walls(point)
            .then(|| self.locate(point))
            .map_or((None, 0.0), |(grain, room)| (Some(grain), room))
    }

    fn cursor_at(&self, _: GrainId) -> Cursor {
        Cursor::default()
    }

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3) {
        self.moments[grain]
    }

    fn shape(&self, grain: GrainId, centroid: Vec3) -> GrainShape {
        let (dim, Hull { outline, facets, .. }) = (self.domain.dim, &self.hulls[grain]);
        let (integrals, surface) = (
            outline.integrals(dim, centroid),
            outline.faces().map(|(_, face)| outline.area_vector(face).norm()).sum(),
        );
        let mut neighbours: Vec<GrainId> = facets
            .iter()
            .map(|facet| facet.behind)
            .filter(|&other| other != grain && other != GrainId::NONE)
            .collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        // The triangles of a face that is not flat share a label.
        let faces = outline.faces().map(|(label, _)| label).collect::<BTreeSet<Label>>().len();
        GrainShape {
            surface,
            sphericity: sphericity(dim, integrals.volume, surface),
            axes: axis_ratios(dim, &integrals.second),
            parts: None,
            faces,
            neighbours,
        }
    }

    fn polygons(&self, grain: GrainId) -> Polygons {
        let mut polygons = Polygons::default();
        self.hulls[grain].outline.draw(self.domain.dim, &mut polygons);
        polygons
    }

    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>> {
        mesh_field(self, &self.domain, request)
    }

    fn field(&self) -> Box<dyn GrainField + '_> {
        Box::new(self)
    }

    fn boundary_pieces(&self, grain: GrainId, _: bool) -> Vec<BoundaryPiece> {
        let facets = self.hulls[grain]
            .facets
            .iter()
            .filter(|facet| facet.behind > grain && facet.behind != GrainId::NONE);
        facets
            .map(|facet| (facet.behind, &facet.corners[..self.domain.dim]))
            .map(|(behind, corners)| BoundaryPiece {
                behind,
                area: flat_measure(corners),
                corners: corners.into(),
            })
            .collect()
    }

    /// Only along z, as an extruded map is.
    fn cross_section(&self) -> Option<(usize, Box<dyn Tessellation>)> {
        let (height, upright) = (self.domain.size.z, |facet: &&HullFacet| facet.normal.z.abs() < 1e-9);
        let is_on = |corner: &Vec3, level: f64| (corner.z - level).abs() < 1e-9 * height;
        let is_column = |hull: &Hull| {
            hull.outline.vertices.iter().all(|corner| is_on(corner, 0.0) || is_on(corner, height))
                && hull.facets.iter().all(|facet| upright(&facet) || facet.normal.z.abs() > 1.0 - 1e-9)
        };
        if self.domain.dim == 2 || !self.domain.is_prism_along(2) || !self.hulls.iter().all(is_column) {
            return None;
        }
        let rim = |hull: &Hull| {
            let edges = hull
                .facets
                .iter()
                .filter(upright)
                .flat_map(|facet| [0, 1, 2].map(|at| [facet.corners[at], facet.corners[(at + 1) % 3]]));
            let lowest = edges.filter(|edge| edge.iter().all(|end| is_on(end, 0.0)));
            Outline::of_polygons(
                (0..).zip(lowest.map(|edge| edge.iter().map(|end| seen_along(2, end)).collect())),
            )
        };
        Some((2, Box::new(Self::new(self.domain.across(2), self.hulls.iter().map(rim).collect()).ok()?)))
    }

    fn definition(&self, grain: GrainId) -> Definition {
        Definition::at(self.moments[grain].1)
    }

    fn figures(&self) -> TessellationFigures {
        TessellationFigures::of_kind(ShapeKind::Polyhedra)
    }

    fn files(&self) -> Vec<OutputFile> {
        vec![OutputFile::Polyhedra]
    }

    fn write_files(&self, folder: &mut Folder, _: &[OutputFile]) -> Result<()> {
        folder.write(OutputFile::Polyhedra, |out| write_polyhedra(out, &self.hulls))
    }
}

impl Boundaries for &PolyhedralGrains {
    fn is_curved(&self) -> bool {
        true
    }

    fn tangent(&self, [first, second]: [GrainId; 2], point: &Vec3, reach: f64) -> Option<HalfSpace> {
        let (domain, hull) = (&self.domain, &self.hulls[first]);
        // The shifts that bring the point within reach of the hull.
        let shifts = domain.shifts_into_box(&[
            (point - hull.bounds[1] + domain.size).add_scalar(-reach),
            (point - hull.bounds[0]).add_scalar(reach),
        ]);
        let shifts: SmallVec<[Shift; 8]> = shifts.collect();
        let shared = hull.facets.iter().filter(|facet| facet.behind == second);
        let seen = shared
            .flat_map(|facet| shifts.iter().map(move |&shift| (facet, point + domain.translation(shift))));
        let (distance, facet, image) = seen
            .map(|(facet, image)| (facet.distance(domain.dim, &image), facet, image))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance <= reach).then(|| (facet.normal, facet.ahead(&image)))
    }
}

impl GrainField for &PolyhedralGrains {
    fn label(&self, point: &Vec3) -> GrainId {
        self.locate(point).0
    }

    /// The centroid, or else a point just inside a face.
    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        let witness = |grain: GrainId| {
            let (dim, (volume, centroid)) = (self.domain.dim, self.moments[grain]);
            let depth = 0.02 * ball_diameter(dim, volume);
            let inside =
                self.hulls[grain].facets.iter().map(|facet| facet.middle(dim) - facet.normal * depth);
            let mut trials =
                std::iter::once(centroid).chain(inside).filter_map(|point| self.domain.admit(point).ok());
            Some((grain, trials.find(|point| self.label(point) == grain)?))
        };
        GrainId::par_all(self.hulls.len()).filter_map(witness).collect()
    }
}

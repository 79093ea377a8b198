//! How grains with inclusions answer the questions of [`Tessellation`].

use std::sync::Arc;

use nalgebra::Matrix3;

use super::body::Inclusion;
use super::overlap::overlaps;
use super::trim::add_part;
use crate::base::{GrainId, PartId, Result};
use crate::folder::{Folder, OutputFile};
use crate::geometry::{
    Domain, HalfSpace, Nearby, Polygons, Vec3, axis_ratios, ball_diameter, bounding_box, sphericity,
};
use crate::simplices::Boundaries;
use crate::tessellation::field::imprint;
use crate::tessellation::interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainField, GrainShape, Layering,
    Tessellation, TessellationFigures,
};
use crate::tessellation::voxels::LabelImage;

/// Where an inclusion cuts a boundary, that is followed by chords of up to this share of its diameter.
const FINEST: f64 = 0.22;

/// The inclusions are the last grains. The centroids and shapes of the others are those that they have beneath.
pub struct WithInclusions {
    beneath: Box<dyn Tessellation>,
    domain: Domain,
    inclusions: Vec<Inclusion>,
    nearby: Nearby,
    /// For each grain beneath, the volume that it has lost.
    taken: Vec<f64>,
    /// For every grain: the inclusions over it, or the grains beneath it.
    partners: Vec<Vec<GrainId>>,
}

impl WithInclusions {
    /// `beneath` has `count` grains.
    pub fn new(
        beneath: Box<dyn Tessellation>,
        count: usize,
        domain: &Domain,
        inclusions: Vec<Inclusion>,
    ) -> Self {
        let (mut taken, mut partners) = (vec![0.0; count], vec![Vec::new(); count + inclusions.len()]);
        for (shares, inclusion) in
            overlaps(&*beneath, count, domain, &inclusions).into_iter().zip((count..).map(GrainId::new))
        {
            for (grain, volume) in shares {
                taken[grain] += volume;
                partners[grain].push(inclusion);
                partners[inclusion].push(grain);
            }
        }
        partners.iter_mut().for_each(Vec::dedup);
        let nearby = Nearby::new(domain, inclusions.iter().map(|body| body.bounds(1.0)));
        Self { beneath, domain: domain.clone(), inclusions, nearby, taken, partners }
    }

    pub fn taken(&self) -> &[f64] {
        &self.taken
    }

    fn inclusion(&self, grain: GrainId) -> Option<&Inclusion> {
        self.inclusions.get(grain.index().checked_sub(self.taken.len())?)
    }

    /// The inclusions that the line along x from a point meets within `room`, with where it enters and leaves them.
    fn chords(&self, point: Vec3, room: f64) -> impl Iterator<Item = (GrainId, [f64; 2])> + '_ {
        self.nearby.meeting([point, point + Vec3::x() * room]).filter_map(move |(index, translation)| {
            let body = &self.inclusions[index];
            Some((
                GrainId::new(self.taken.len() + index),
                body.chord(&(point - body.centre - translation)).filter(|ends| ends[1] >= 0.0)?,
            ))
        })
    }
}

impl Tessellation for WithInclusions {
    fn grain_at(&self, point: &Vec3, cursor: &mut Cursor) -> (Option<GrainId>, f64) {
        let (grain, room) = self.beneath.grain_at(point, cursor);
        let room = room.min(self.domain.size.x);
        match self.chords(*point, room).min_by(|a, b| a.1[0].total_cmp(&b.1[0])) {
            Some((inclusion, [..=0.0, exit])) => (Some(inclusion), exit),
            Some((_, [entry, _])) => (grain, room.min(entry)),
            None => (grain, room),
        }
    }

    fn cursor_at(&self, grain: GrainId) -> Cursor {
        let beneath =
            if self.inclusion(grain).is_some() { self.partners[grain].first() } else { Some(&grain) };
        beneath.map(|&grain| self.beneath.cursor_at(grain)).unwrap_or_default()
    }

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3) {
        if let Some(body) = self.inclusion(grain) {
            return (body.volume(), body.centre);
        }
        let (volume, centroid) = self.beneath.volume_and_centroid(grain);
        (volume - self.taken[grain], centroid)
    }

    fn shape(&self, grain: GrainId, centroid: Vec3) -> GrainShape {
        let (dim, partners) = (self.domain.dim, &self.partners[grain]);
        let Some(body) = self.inclusion(grain) else {
            let mut shape = self.beneath.shape(grain, centroid);
            shape.neighbours.extend(partners);
            return GrainShape { faces: shape.faces + partners.len(), ..shape };
        };
        GrainShape {
            surface: body.surface(),
            sphericity: sphericity(dim, body.volume(), body.surface()).min(1.0),
            axes: axis_ratios(dim, &(body.axes * body.axes)),
            parts: self.beneath.figures().kind.may_have_parts().then_some(1),
            faces: partners.len(),
            neighbours: partners.clone(),
        }
    }

    fn polygons(&self, grain: GrainId) -> Polygons {
        self.inclusion(grain).map_or_else(|| self.beneath.polygons(grain), Inclusion::polygons)
    }

    fn round_as_stored(&mut self) -> Result<()> {
        self.beneath.round_as_stored()
    }

    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>> {
        Ok(match self.beneath.first_mesh(request)? {
            Some(FirstMesh::Triangles(mesh, beneath)) => {
                let field = InclusionField { grains: self, beneath: beneath.into(), labels: None };
                Some(FirstMesh::Triangles(imprint(mesh, &field, request)?, Box::new(field)))
            }
            Some(FirstMesh::Tetrahedra(mesh, beneath)) => {
                let field = InclusionField { grains: self, beneath: beneath.into(), labels: None };
                Some(FirstMesh::Tetrahedra(imprint(mesh, &field, request)?, Box::new(field)))
            }
            None => None,
        })
    }

    fn field(&self) -> Box<dyn GrainField + '_> {
        let beneath: Arc<dyn GrainField> = self.beneath.field().into();
        Box::new(InclusionField { grains: self, beneath: beneath.clone(), labels: Some(beneath) })
    }

    /// Inclusions come last and do not touch, so all boundaries are those of the grains beneath.
    fn boundary_pieces(&self, grain: GrainId, is_drawn: bool) -> Vec<BoundaryPiece> {
        if self.inclusion(grain).is_some() {
            return Vec::new();
        }
        let (partners, mut found) = (&self.partners[grain], Vec::new());
        let bodies = || partners.iter().filter_map(|&partner| Some((partner, self.inclusion(partner)?)));
        let finest = bodies()
            .map(|(_, body)| FINEST * ball_diameter(self.domain.dim, body.volume()))
            .fold(f64::INFINITY, f64::min);
        let is_bare = |point: &Vec3| !self.chords(*point, 0.0).any(|(_, [entry, _])| entry <= 0.0);
        let is_near =
            |corners: &[Vec3]| self.nearby.meeting(bounding_box(corners.iter().copied())).next().is_some();
        for piece in self.beneath.boundary_pieces(grain, is_drawn || !partners.is_empty()) {
            add_part(piece, finest, &is_near, &is_bare, &mut found);
        }
        let is_over = |point: &Vec3| {
            self.beneath.grain_at(&self.domain.wrap(*point).0, &mut self.cursor_at(grain)).0 == Some(grain)
        };
        let is_crossed =
            |corners: &[Vec3]| corners.iter().any(|corner| is_over(corner) != is_over(&corners[0]));
        for (partner, body) in bodies() {
            for mut piece in
                BoundaryPiece::sharing(partner, body.surface(), body.polygons().surface(self.domain.dim))
            {
                piece.corners.reverse();
                add_part(piece, finest, &is_crossed, &is_over, &mut found);
            }
        }
        found
    }

    fn layering(&self, grain: GrainId) -> Option<Layering> {
        self.inclusion(grain).is_none().then(|| self.beneath.layering(grain))?
    }

    fn with_widened_lamellae(&self, hosts: &[GrainId]) -> Option<Box<dyn Tessellation>> {
        Some(Box::new(Self::new(
            self.beneath.with_widened_lamellae(hosts)?,
            self.taken.len(),
            &self.domain,
            self.inclusions.clone(),
        )))
    }

    /// Every row has a matrix: its own, that which gives a Laguerre cell its stretch, or else the identity.
    fn definition(&self, grain: GrainId) -> Definition {
        let (own, aspect) = match self.inclusion(grain) {
            Some(body) => (
                Definition {
                    weight: body.weight,
                    metric: body.metric,
                    whole_volume: Some(body.volume()),
                    ..Definition::at(body.centre)
                },
                Vec3::repeat(1.0),
            ),
            None => (
                Definition {
                    whole_volume: Some(self.beneath.volume_and_centroid(grain).0),
                    ..self.beneath.definition(grain)
                },
                self.figures().aspect,
            ),
        };
        Definition {
            metric: own
                .metric
                .or(Some(Matrix3::from_diagonal(&aspect.map(|factor| 1.0 / (factor * factor))))),
            ..own
        }
    }

    fn figures(&self) -> TessellationFigures {
        self.beneath.figures()
    }

    fn image(&self) -> Option<(&LabelImage, Option<GrainId>)> {
        self.beneath.image()
    }

    fn files(&self) -> Vec<OutputFile> {
        self.beneath.files()
    }

    fn write_files(&self, folder: &mut Folder, files: &[OutputFile]) -> Result<()> {
        self.beneath.write_files(folder, files)
    }
}

/// The inclusions, over the boundaries beneath.
struct InclusionField<'a> {
    grains: &'a WithInclusions,
    beneath: Arc<dyn Boundaries + 'a>,
    /// The grains beneath, unless a mesh has those already.
    labels: Option<Arc<dyn GrainField + 'a>>,
}

impl Boundaries for InclusionField<'_> {
    fn add_planes(&self, part: PartId, point: &Vec3, reach: f64, planes: &mut Vec<HalfSpace>) {
        self.beneath.add_planes(part, point, reach, planes);
    }

    fn is_curved(&self) -> bool {
        true
    }

    fn tangent(&self, pair: [GrainId; 2], point: &Vec3, reach: f64) -> Option<HalfSpace> {
        let (body, sign) = match pair.map(|grain| self.grains.inclusion(grain)) {
            [Some(body), _] => (body, 1.0),
            [None, Some(body)] => (body, -1.0),
            [None, None] => return self.beneath.tangent(pair, point, reach),
        };
        body.tangent(&self.grains.domain.shortest(point - body.centre))
            .map(|(normal, ahead)| (normal * sign, ahead * sign))
    }

    fn before_nudge(&self) -> Option<(&dyn Boundaries, f64)> {
        self.beneath.before_nudge()
    }
}

impl GrainField for InclusionField<'_> {
    fn label(&self, point: &Vec3) -> GrainId {
        let inclusion =
            self.grains.chords(*point, 0.0).find(|(_, [entry, _])| *entry <= 0.0).map(|found| found.0);
        inclusion.or_else(|| Some(self.labels.as_ref()?.label(point))).unwrap_or(GrainId::NONE)
    }

    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        let own = (self.grains.taken.len()..)
            .map(GrainId::new)
            .zip(self.grains.inclusions.iter().map(|body| body.centre));
        own.chain(self.labels.iter().flat_map(|labels| labels.witnesses())).collect()
    }

    fn stands_alone(&self, grain: GrainId) -> bool {
        self.grains.inclusion(grain).is_some()
    }
}

//! How grains with inclusions answer the questions of [`Tessellation`].

use nalgebra::Matrix3;

use super::body::Inclusion;
use super::overlap::overlaps;
use crate::base::{GrainId, PartId, Result};
use crate::folder::{Folder, OutputFile};
use crate::geometry::{Domain, HalfSpace, Nearby, Polygons, Vec3, axis_ratios, sphericity};
use crate::simplices::Boundaries;
use crate::tessellation::field::{GrainField, imprint};
use crate::tessellation::interface::{
    Cursor, Definition, FirstMesh, FirstMeshRequest, GrainShape, Tessellation, TessellationFigures,
};
use crate::tessellation::voxels::LabelImage;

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
                let field = InclusionField { grains: self, beneath };
                Some(FirstMesh::Triangles(imprint(mesh, &field, request)?, Box::new(field)))
            }
            Some(FirstMesh::Tetrahedra(mesh, beneath)) => {
                let field = InclusionField { grains: self, beneath };
                Some(FirstMesh::Tetrahedra(imprint(mesh, &field, request)?, Box::new(field)))
            }
            None => None,
        })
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

/// The inclusions, over the boundaries of a mesh that has none yet.
struct InclusionField<'a> {
    grains: &'a WithInclusions,
    beneath: Box<dyn Boundaries + 'a>,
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
        self.grains
            .chords(*point, 0.0)
            .find(|(_, [entry, _])| *entry <= 0.0)
            .map_or(GrainId::NONE, |found| found.0)
    }

    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        (self.grains.taken.len()..)
            .map(GrainId::new)
            .zip(self.grains.inclusions.iter().map(|body| body.centre))
            .collect()
    }

    fn keeps_grains_apart(&self) -> bool {
        true
    }
}

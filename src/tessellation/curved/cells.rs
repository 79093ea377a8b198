//! How curved cells answer the questions of [`Tessellation`].

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{CellId, GrainId, Purpose, Random, Result};
use crate::curved::{
    CellFigures, CellFrame, CurvedDiagram, Law, Locator, MeasuredCell, Site, SiteTree, bisector,
    cell_polygons, shared_areas,
};
use crate::geometry::{Domain, HalfSpace, Polygons, Vec3, axis_ratios, mean_point, sphericity};
use crate::simplices::Boundaries;
use crate::solving::{inverse_order, spatial_order};
use crate::tessellation::field::mesh_field;
use crate::tessellation::interface::{
    BoundaryPiece, Cursor, Definition, FirstMesh, FirstMeshRequest, GrainField, GrainShape, PieceCorners,
    Tessellation, TessellationFigures,
};
use crate::tessellation::request::ShapeKind;

/// The likely relative error of the moments that describe a grain's shape.
const SURVEY_PRECISION: f64 = 0.01;

/// What `grains.csv` stores of one cell.
#[derive(Clone, Copy)]
pub struct SolvedCell {
    pub site: Site,
    pub volume: f64,
    /// In the box.
    pub centroid: Vec3,
}

/// All else follows from what is stored, so a folder that is read back gives the same files.
pub struct CurvedCells {
    /// In spatial order.
    diagram: CurvedDiagram,
    grain_of: Vec<GrainId>,
    site_of: Vec<u32>,
    solved: Vec<(f64, Vec3)>,
    /// The other grains that each site's cell touches.
    neighbours: Vec<Box<[GrainId]>>,
    locator: OnceLock<Locator>,
    /// The work that the solve took, in whole diagrams.
    diagrams: f64,
}

impl CurvedCells {
    pub fn new(law: Law, domain: &Domain, cells: Vec<SolvedCell>, diagrams: f64) -> Self {
        let order = spatial_order(&cells.iter().map(|cell| cell.site.position).collect::<Vec<_>>());
        let tree =
            SiteTree::new(law, domain, order.iter().map(|&grain| cells[grain as usize].site).collect());
        let frame = |SolvedCell { site, volume, centroid }: &SolvedCell| {
            let centre = if law == Law::Apollonius {
                Vec3::zeros()
            } else {
                nearest_in_metric(domain, site, centroid)
            };
            CellFrame { reach: 2.0, ..CellFrame::of_metric(domain.dim, centre, &site.metric, *volume) }
        };
        let mut diagram = CurvedDiagram::new(
            tree,
            order.par_iter().map(|&grain| frame(&cells[grain as usize])).collect(),
            SURVEY_PRECISION,
        );
        diagram.is_surveying = true;
        diagram.cells.iter_mut().for_each(|cell| cell.level = 2);
        diagram.update_all();
        let grain_of: Vec<GrainId> = order.iter().map(|&grain| GrainId::new(grain as usize)).collect();
        let grains_of = |links: SmallVec<[(u32, f32); 32]>| {
            let mut grains: Box<[GrainId]> = links.iter().map(|link| grain_of[link.0 as usize]).collect();
            grains.sort_unstable();
            grains
        };
        let (neighbours, solved) = (
            diagram.links().map(grains_of).collect(),
            cells.iter().map(|cell| (cell.volume, cell.centroid)).collect(),
        );
        Self {
            diagram,
            grain_of,
            site_of: inverse_order(&order),
            solved,
            neighbours,
            locator: OnceLock::new(),
            diagrams,
        }
    }

    fn cell(&self, grain: GrainId) -> &MeasuredCell {
        &self.diagram.cells[self.site_of[grain] as usize]
    }

    fn locator(&self) -> &Locator {
        self.locator.get_or_init(|| Locator::new(&self.diagram.tree))
    }

    fn site(&self, grain: GrainId) -> &Site {
        &self.diagram.tree.sites()[self.site_of[grain] as usize]
    }

    /// What a grain has in common with each other that its rays meet.
    fn areas(&self, grain: GrainId) -> BTreeMap<GrainId, f64> {
        let mut areas = BTreeMap::new();
        for (site, area) in shared_areas(&self.diagram.tree, self.site_of[grain] as usize, self.cell(grain)) {
            if area > 0.0 && self.grain_of[site as usize] != grain {
                *areas.entry(self.grain_of[site as usize]).or_default() += area;
            }
        }
        areas
    }

    /// The first grain whose cell is plainly not of the stored volume, with the volume that it has.
    pub fn first_discrepancy(&self) -> Option<(GrainId, f64)> {
        let is_off = |&grain: &GrainId| {
            let cell = self.cell(grain);
            (cell.volume / self.solved[grain].0 - 1.0).abs() > 0.25 + 10.0 * cell.error || cell.volume == 0.0
        };
        GrainId::all(self.solved.len()).find(is_off).map(|grain| (grain, self.cell(grain).volume))
    }
}

/// The way from a generator to the image of a point that is nearest in its metric. A cell lies among such images.
fn nearest_in_metric(domain: &Domain, site: &Site, point: &Vec3) -> Vec3 {
    let (offset, periods) =
        (
            domain.shortest(point - site.position),
            |axis: usize| if domain.periodic[axis] { -2..=2 } else { 0..=0 },
        );
    let shifts = periods(2).flat_map(|z| periods(1).flat_map(move |y| periods(0).map(move |x| [x, y, z])));
    let cost = |offset: Vec3| (Law::Anisotropic.cost(site, &offset), offset);
    shifts
        .map(|shift| cost(offset + domain.translation(shift)))
        .fold(cost(offset), |a, b| if b.0 < a.0 { b } else { a })
        .1
}

impl Tessellation for CurvedCells {
    fn grain_at(&self, point: &Vec3, cursor: &mut Cursor) -> (Option<GrainId>, f64) {
        let tree = &self.diagram.tree;
        if !tree.domain.is_within_walls(point) {
            return (None, 0.0);
        }
        let (site, room) = self.locator().find(tree, point, cursor.cell.map_or(0, CellId::index));
        cursor.cell = Some(CellId::new(site));
        (Some(self.grain_of[site]), room.min(tree.domain.room_along_x(point)))
    }

    fn cursor_at(&self, grain: GrainId) -> Cursor {
        Cursor { cell: Some(CellId::new(self.site_of[grain] as usize)), shift: [0; 3] }
    }

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3) {
        self.solved[grain]
    }

    fn shape(&self, grain: GrainId, _: Vec3) -> GrainShape {
        let (cell, dim) = (self.cell(grain), self.diagram.tree.domain.dim);
        let CellFigures { surface, faces, parts, .. } = cell.figures;
        GrainShape {
            surface,
            sphericity: sphericity(dim, cell.volume, surface).min(1.0),
            axes: axis_ratios(dim, &cell.spread),
            parts: Some(parts),
            faces: faces as usize,
            neighbours: self.neighbours[self.site_of[grain] as usize].to_vec(),
        }
    }

    /// With more grains, each is drawn more coarsely.
    fn polygons(&self, grain: GrainId) -> Polygons {
        let domain = &self.diagram.tree.domain;
        let across = (100.0 / libm::cbrt(self.solved.len() as f64)).clamp(4.0, 9.0)
            * if domain.dim == 2 { 3.0 } else { 1.0 };
        let offset = self.solved[grain].1 - self.site(grain).position - self.cell(grain).centroid;
        cell_polygons(&self.diagram, self.site_of[grain] as usize, across, offset - domain.shortest(offset))
    }

    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>> {
        mesh_field(self, &self.diagram.tree.domain, request)
    }

    fn field(&self) -> Box<dyn GrainField + '_> {
        Box::new(self)
    }

    /// The areas are the rays'. Each polygon goes to the neighbour whose boundary is nearest.
    fn boundary_pieces(&self, grain: GrainId, is_drawn: bool) -> Vec<BoundaryPiece> {
        let (domain, mut areas) = (&self.diagram.tree.domain, self.areas(grain));
        let neighbours = &self.neighbours[self.site_of[grain] as usize];
        for &other in neighbours.iter().filter(|&&other| other > grain) {
            areas.entry(other).or_insert_with(|| self.areas(other).get(&grain).copied().unwrap_or(0.0));
        }
        let mut drawn = BTreeMap::<GrainId, Vec<PieceCorners>>::new();
        for corners in
            if is_drawn { self.polygons(grain).surface::<PieceCorners>(domain.dim) } else { Vec::new() }
        {
            let middle = mean_point(&corners);
            let gaps = areas
                .keys()
                .filter_map(|&other| Some((self.tangent([grain, other], &middle, 0.0)?.1.abs(), other)));
            let sides = (0..domain.dim)
                .filter(|&axis| !domain.periodic[axis])
                .map(|axis| middle[axis].min(domain.size[axis] - middle[axis]));
            let walls = sides.chain(domain.walls.iter().map(|(normal, offset)| offset - normal.dot(&middle)));
            let nearest =
                gaps.chain(walls.map(|gap| (gap, GrainId::NONE))).min_by(|a, b| a.0.total_cmp(&b.0));
            nearest.into_iter().for_each(|(_, other)| drawn.entry(other).or_default().push(corners.clone()));
        }
        let pieces = |(&behind, &area): (&GrainId, &f64)| {
            BoundaryPiece::sharing(behind, area, drawn.remove(&behind).unwrap_or_default())
        };
        areas.iter().filter(|entry| *entry.0 > grain && *entry.1 > 0.0).flat_map(pieces).collect()
    }

    fn definition(&self, grain: GrainId) -> Definition {
        let Site { position, metric, weight } = *self.site(grain);
        Definition {
            weight,
            metric: (self.diagram.tree.law == Law::Anisotropic).then_some(metric),
            ..Definition::at(position)
        }
    }

    fn figures(&self) -> TessellationFigures {
        let kind = if self.diagram.tree.law == Law::Anisotropic {
            ShapeKind::Anisotropic
        } else {
            ShapeKind::Apollonius
        };
        TessellationFigures { diagrams: self.diagrams, ..TessellationFigures::of_kind(kind) }
    }
}

impl Boundaries for &CurvedCells {
    fn is_curved(&self) -> bool {
        true
    }

    fn tangent(&self, pair: [GrainId; 2], point: &Vec3, _: f64) -> Option<HalfSpace> {
        bisector(
            &self.diagram.tree,
            pair.map(|grain| (self.site_of[grain] as usize, &self.cell(grain).frame)),
            point,
        )
    }
}

impl GrainField for &CurvedCells {
    fn label(&self, point: &Vec3) -> GrainId {
        self.grain_of[self.locator().site_at(&self.diagram.tree, point)]
    }

    /// A cell need not hold its centroid, so points ever further from that are tried.
    fn witnesses(&self) -> Vec<(GrainId, Vec3)> {
        let domain = &self.diagram.tree.domain;
        let witness = |grain: GrainId| {
            let (frame, mut random) =
                (self.cell(grain).frame, Random::new(0, Purpose::Nudges, grain.index()));
            let trial = |count: u32| {
                let spread = (f64::from(count) / 200.0).min(frame.reach);
                let offset =
                    Vec3::from_fn(
                        |axis, _| if axis < domain.dim { spread * (2.0 * random.unit() - 1.0) } else { 0.0 },
                    );
                domain.admit(self.solved[grain].1 + frame.axes * offset).ok()
            };
            Some((grain, (0..20_000).filter_map(trial).find(|point| self.label(point) == grain)?))
        };
        GrainId::par_all(self.solved.len()).filter_map(witness).collect()
    }
}

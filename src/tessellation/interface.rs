//! All that the rest of the program may ask about the shapes of the grains.

use nalgebra::Matrix3;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::request::ShapeKind;
use super::voxels::LabelImage;
use crate::base::{Cancellation, CellId, GrainId, Result};
use crate::folder::{Folder, OutputFile};
use crate::geometry::{Polygons, Shift, Vec3, flat_measure};
use crate::simplices::{Boundaries, Simplices};

/// Grains that fill a domain. No caller can tell which kind of shape they have.
///
/// A grain is described whole, in the periodic image that has its centroid in the box.
pub trait Tessellation: Send + Sync {
    /// The grain at `point`, or `None` outside the walls; and how far along x that holds at least.
    /// It is quickest if `cursor` was last used nearby.
    fn grain_at(&self, point: &Vec3, cursor: &mut Cursor) -> (Option<GrainId>, f64);

    /// A cursor for points in or near a grain.
    fn cursor_at(&self, grain: GrainId) -> Cursor;

    fn volume_and_centroid(&self, grain: GrainId) -> (f64, Vec3);

    /// The second moments are taken about `centroid`.
    fn shape(&self, grain: GrainId, centroid: Vec3) -> GrainShape;

    fn polygons(&self, grain: GrainId) -> Polygons;

    /// Makes the shapes, to the last bit, those that the stored files give back. A conforming
    /// mesh depends on those bits.
    fn round_as_stored(&mut self) -> Result<()> {
        Ok(())
    }

    /// A valid mesh of any quality, or `None` if another attempt is needed.
    fn first_mesh(&self, request: &FirstMeshRequest) -> Result<Option<FirstMesh<'_>>>;

    /// The grains point by point, with their boundaries.
    fn field(&self) -> Box<dyn GrainField + '_>;

    /// A grain's boundaries with those of higher numbers. Unless `is_drawn`, the pieces may have no corners.
    fn boundary_pieces(&self, grain: GrainId, is_drawn: bool) -> Vec<BoundaryPiece>;

    /// If all grains are columns along an axis: that axis, and the same grains in [`Domain::across`] it.
    fn cross_section(&self) -> Option<(usize, Box<dyn Tessellation>)> {
        None
    }

    /// Of a grain with lamellae that lie apart, and of those.
    fn layering(&self, _grain: GrainId) -> Option<Layering> {
        None
    }

    /// The same grains, but that in these hosts each lamella reaches up to the next.
    fn with_widened_lamellae(&self, _hosts: &[GrainId]) -> Option<Box<dyn Tessellation>> {
        None
    }

    /// What `grains.csv` stores of a grain's shape.
    fn definition(&self, grain: GrainId) -> Definition;

    /// What `summary.json` stores of all the shapes.
    fn figures(&self) -> TessellationFigures;

    /// The voxels, if those are the shapes; and the void among them that stands for the points with no label.
    fn image(&self) -> Option<(&LabelImage, Option<GrainId>)> {
        None
    }

    /// The files that store the rest.
    fn files(&self) -> Vec<OutputFile> {
        Vec::new()
    }

    /// Writes those of `files` that are this kind's own.
    fn write_files(&self, _folder: &mut Folder, _files: &[OutputFile]) -> Result<()> {
        Ok(())
    }
}

/// Where a search for a grain ended, in the terms of the kind of shape. The default is nowhere.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub(super) cell: Option<CellId>,
    pub(super) shift: Shift,
}

#[derive(Clone, Debug)]
pub struct GrainShape {
    /// The perimeter in 2D.
    pub surface: f64,
    pub sphericity: f64,
    /// The axes of its ellipsoid of inertia over the shortest, from the longest down.
    pub axes: [f64; 3],
    /// How many pieces it is in, if its kind can have several.
    pub parts: Option<u32>,
    pub faces: usize,
    /// The other grains that share a face with this one, in order.
    pub neighbours: Vec<GrainId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub generator: Vec3,
    pub weight: f64,
    /// The matrix of an anisotropic cell.
    pub metric: Option<Matrix3<f64>>,
    /// The grain that a lamella lies in.
    pub parent: Option<GrainId>,
    /// If there are inclusions, the grain's volume with what they have taken of it.
    pub whole_volume: Option<f64>,
}

impl Definition {
    /// With no weight, and nothing else.
    pub fn at(generator: Vec3) -> Self {
        Self { generator, weight: 0.0, metric: None, parent: None, whole_volume: None }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TessellationFigures {
    pub kind: ShapeKind,
    /// The factors by which distances from generators are divided, with a product of 1.
    pub aspect: Vec3,
    /// The work that the shapes took, in whole diagrams.
    pub diagrams: f64,
}

impl TessellationFigures {
    /// Of shapes that took no work, and are not stretched.
    pub fn of_kind(kind: ShapeKind) -> Self {
        Self { kind, aspect: Vec3::repeat(1.0), diagrams: 0.0 }
    }
}

pub struct FirstMeshRequest<'a> {
    /// The edge length wanted in each grain.
    pub sizes: &'a [f64],
    pub volumes: &'a [f64],
    /// No feature of a boundary asks for shorter edges than this.
    pub shortest_edge: f64,
    pub longest_edge: f64,
    /// Whether to cut a periodic mesh to the box, or to keep its grains whole.
    pub is_cut_to_box: bool,
    /// How many first meshes have come to nothing. The shapes may then be changed a little.
    pub attempt: usize,
    pub cancellation: &'a Cancellation,
}

/// Simplices that conform to the grains, and the true boundaries of their parts.
pub enum FirstMesh<'a> {
    Triangles(Simplices<3>, Box<dyn Boundaries + 'a>),
    Tetrahedra(Simplices<4>, Box<dyn Boundaries + 'a>),
}

/// Grains that are known point by point.
pub trait GrainField: Boundaries {
    /// The grain at a point of the box. [`GrainId::NONE`] leaves there what the mesh already has.
    fn label(&self, point: &Vec3) -> GrainId;

    /// A point well inside each grain, and inside each further part that must not be lost.
    fn witnesses(&self) -> Vec<(GrainId, Vec3)>;

    /// The diameter of the smallest such part of a grain, over that of the grain.
    fn smallest_part(&self, _grain: GrainId) -> f64 {
        1.0
    }

    /// Whether a grain is one of those that touch neither one another nor a wall, however near they come.
    fn stands_alone(&self, _grain: GrainId) -> bool {
        false
    }
}

/// A polygon, counter-clockwise from outside; or in 2D a segment, with its grain on the left.
pub type PieceCorners = SmallVec<[Vec3; 6]>;

/// A flat piece of a grain's boundary.
#[derive(Clone)]
pub struct BoundaryPiece {
    pub behind: GrainId,
    /// That of the true boundary for which it stands.
    pub area: f64,
    pub corners: PieceCorners,
}

impl BoundaryPiece {
    /// Polygons that stand for this area between them. If they have none, one piece with no corners does.
    pub fn sharing(behind: GrainId, area: f64, polygons: Vec<PieceCorners>) -> Vec<Self> {
        let total: f64 = polygons.iter().map(|corners| flat_measure(corners)).sum();
        if total == 0.0 {
            return vec![Self { behind, area, corners: PieceCorners::new() }];
        }
        polygons
            .into_iter()
            .map(|corners| Self { behind, area: area * flat_measure(&corners) / total, corners })
            .collect()
    }
}

/// How lamellae lie in their host.
#[derive(Clone, Copy)]
pub struct Layering {
    pub host: GrainId,
    pub normal: Vec3,
    /// That of the host with its lamellae.
    pub diameter: f64,
    pub pitch: f64,
    pub thickness: f64,
}

/// What the size of a grain's elements depends on.
#[derive(Clone, Copy)]
pub struct GrainExtent {
    pub volume: f64,
    pub surface: f64,
    pub layering: Option<Layering>,
}

impl GrainExtent {
    /// Those of grains that are to have these volumes.
    pub fn all(tessellation: &dyn Tessellation, volumes: &[f64]) -> Vec<Self> {
        let of_grain = |(grain, &volume): (GrainId, &f64)| Self {
            volume,
            surface: tessellation.shape(grain, tessellation.volume_and_centroid(grain).1).surface,
            layering: tessellation.layering(grain),
        };
        GrainId::par_all(volumes.len()).zip(volumes).map(of_grain).collect()
    }
}

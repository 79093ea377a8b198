//! One mesh to be made, and what comes of an attempt at it.

use serde::Deserialize;
use serde::Serialize;

use super::options::ConformingOptions;
use crate::base::{GrainId, Monitor, Result};
use crate::geometry::{Domain, ball_diameter};
use crate::mesh::elements::Mesh;
use crate::simplices::Boundaries;
use crate::tessellation::{GrainExtent, Tessellation};

const STAGES: usize = 4;

pub struct MeshTask<'a> {
    pub domain: Domain,
    pub tessellation: &'a dyn Tessellation,
    pub extents: Vec<GrainExtent>,
    pub targets: Vec<f64>,
    pub options: ConformingOptions,
    pub monitor: Monitor<'a>,
}

impl<'a> MeshTask<'a> {
    pub fn new(
        domain: Domain,
        tessellation: &'a dyn Tessellation,
        targets: Vec<f64>,
        options: ConformingOptions,
        monitor: Monitor<'a>,
    ) -> Self {
        Self {
            domain,
            tessellation,
            extents: GrainExtent::all(tessellation, &targets),
            targets,
            options,
            monitor,
        }
    }

    pub fn announce(&self, done: usize, stage: &str) -> Result<()> {
        self.monitor.progress("meshing", done, STAGES, stage)
    }

    /// How far each vertex on a boundary has moved, with the smallest of its grains.
    pub fn movement(&self, strays: &[(f64, GrainId)], nudge: f64) -> Movement {
        let diameters: Vec<f64> =
            self.targets.iter().map(|&volume| ball_diameter(self.domain.dim, volume)).collect();
        let mut movement = Movement { nudge, ..Movement::default() };
        for &(stray, smallest) in strays {
            movement.mean += stray / strays.len() as f64;
            (movement.max, movement.max_over_diameter) =
                (movement.max.max(stray), movement.max_over_diameter.max(stray / diameters[smallest]));
        }
        movement
    }

    pub fn smallest(&self, grains: impl Iterator<Item = GrainId>) -> Option<GrainId> {
        grains.min_by(|&a, &b| self.targets[a].total_cmp(&self.targets[b]))
    }
}

/// A first-order mesh that is yet to be checked.
pub struct MeshDraft<'a> {
    pub solid: Mesh,
    /// The faces or edges of its grains, if those are what is wanted.
    pub foam: Option<Mesh>,
    pub movement: Movement,
    pub boundaries: Box<dyn Boundaries + 'a>,
}

/// How far the vertices on grain boundaries are from the exact cells.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Movement {
    pub max: f64,
    pub mean: f64,
    /// The largest, over the diameter of the smallest grain at that vertex.
    pub max_over_diameter: f64,
    /// The share by which the cells' volumes were changed, for the first mesh, to get off a degeneracy.
    #[serde(default)]
    pub nudge: f64,
}

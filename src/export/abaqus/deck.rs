//! What the parts of a deck share.

use super::cohesive::CohesiveParts;
use super::spec::DeckSpec;
use super::supports::Supports;
use super::template::MaterialTemplate;
use crate::base::GrainId;
use crate::geometry::WallSet;
use crate::load::Load;
use crate::mesh::{Mesh, Patch};
use crate::microstructure::Microstructure;

pub struct Deck<'a> {
    pub microstructure: &'a Microstructure,
    /// Cut open, if there are cohesive elements.
    pub mesh: &'a Mesh,
    pub cohesive: Option<CohesiveParts<'a>>,
    /// The outer ones, and those of voids and boundaries.
    pub surfaces: [Vec<Patch>; 2],
    pub spec: &'a DeckSpec,
    pub template: Option<&'a MaterialTemplate>,
    pub load: &'a Load,
    pub side_nodes: Vec<(u32, WallSet)>,
    pub supports: Supports,
    /// The elements sorted by grain, and where each grain's start.
    pub by_grain: (Vec<u32>, Vec<usize>),
    /// The name of a node set, by which CalculiX's output tells which job it is of.
    pub stamp: String,
}

impl Deck<'_> {
    /// Whether its cohesive elements get damage. The load `stiffness` asks for the elastic response alone.
    pub fn may_fail(&self) -> bool {
        self.cohesive.is_some() && !self.load.is_stiffness
    }

    /// Abaqus refuses a section on an empty set, so a grain with no element is left out.
    pub fn is_meshed(&self, grain: GrainId) -> bool {
        !self.elements_of(grain).is_empty()
    }

    pub fn elements_of(&self, grain: GrainId) -> &[u32] {
        let (sorted, starts) = &self.by_grain;
        &sorted[starts[grain]..starts[grain.index() + 1]]
    }
}

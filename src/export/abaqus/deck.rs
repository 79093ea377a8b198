//! What the parts of a deck share.

use super::spec::DeckSpec;
use super::supports::Supports;
use super::template::MaterialTemplate;
use crate::base::GrainId;
use crate::geometry::WallSet;
use crate::load::Load;
use crate::mesh::Mesh;
use crate::microstructure::Microstructure;

pub struct Deck<'a> {
    pub microstructure: &'a Microstructure,
    pub mesh: &'a Mesh,
    pub spec: &'a DeckSpec,
    pub template: Option<&'a MaterialTemplate>,
    pub load: &'a Load,
    pub side_nodes: Vec<(u32, WallSet)>,
    pub supports: Supports,
    /// The elements sorted by grain, and where each grain's start.
    pub by_grain: (Vec<u32>, Vec<usize>),
}

impl Deck<'_> {
    /// Abaqus refuses a section on an empty set, so a grain with no element is left out.
    pub fn is_meshed(&self, grain: GrainId) -> bool {
        !self.elements_of(grain).is_empty()
    }

    pub fn elements_of(&self, grain: GrainId) -> &[u32] {
        let (sorted, starts) = &self.by_grain;
        &sorted[starts[grain]..starts[grain.index() + 1]]
    }
}

//! The keys of `mesh` and `output`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::export::{CohesiveKey, DeckSpec, SectionSpec};
use crate::input::ShortOrLong;
use crate::mesh::{BlockMethod, MeshKind};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct MeshSpec {
    #[serde(rename = "type")]
    pub kind: MeshKind,
    /// Voxels along the longest side, or along each axis. Also sets DAMASK's grid.
    pub cells: Option<ShortOrLong<usize, Vec<usize>>>,
    /// Voxels: how they are given to the grains. By default, `sampled`.
    pub volumes: Option<VoxelVolumes>,
    /// Conforming: the edge of an element, over the diameter of its grain.
    pub size: Option<f64>,
    /// Conforming: the longest that any edge may be.
    pub max_edge: Option<f64>,
    /// 1, or 2 for mid-side nodes.
    pub order: u8,
    /// Conforming and periodic: where the mesh ends. By default `box`, and for a foam `grains`.
    pub boundary: Option<Boundary>,
    /// Quadrilaterals and hexahedra: how they are made. By default, `fitted`.
    pub method: Option<BlockMethod>,
    /// Conforming meshes of columns: the elements along them.
    pub layers: Option<usize>,
    /// Whether the deck and `mesh.msh` get a surface for each grain boundary.
    pub surfaces: Option<bool>,
    /// Where the deck gets cohesive elements, and their law.
    pub cohesive: Option<CohesiveKey>,
    /// Shells and beams: the share of the domain that they fill. By default, 0.05.
    pub relative_density: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum VoxelVolumes {
    /// Each voxel has the grain at its centre.
    Sampled,
    /// Each grain has its share of the voxels, to within one.
    Exact,
}

impl Default for MeshSpec {
    fn default() -> Self {
        Self {
            kind: MeshKind::Voxel,
            cells: None,
            volumes: None,
            size: None,
            max_edge: None,
            order: 1,
            boundary: None,
            method: None,
            layers: None,
            surfaces: None,
            cohesive: None,
            relative_density: None,
        }
    }
}

impl MeshSpec {
    pub fn is_foam(&self) -> bool {
        matches!(self.kind, MeshKind::Shell | MeshKind::Beam)
    }

    /// The box would leave a foam slivers, and removing those would bend its struts.
    pub fn boundary(&self) -> Boundary {
        self.boundary.unwrap_or(if self.is_foam() { Boundary::Grains } else { Boundary::Box })
    }

    /// Whether voxels are made: as the mesh, or as DAMASK's grid beside it.
    pub fn has_grid(&self, formats: &[Format]) -> bool {
        self.kind == MeshKind::Voxel || formats.contains(&Format::Damask)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Boundary {
    /// Cut to the box, with flat faces.
    Box,
    /// Whole grains.
    Grains,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct OutputSpec {
    /// By default, those that suit the mesh.
    pub formats: Option<Vec<Format>>,
    pub abaqus: DeckSpec,
    /// The plane of the formats `ang` and `ctf`.
    pub section: Option<SectionSpec>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Abaqus,
    Vtk,
    Damask,
    Gmsh,
    /// A section, as an EDAX map.
    Ang,
    /// A section, as an Oxford map.
    Ctf,
    /// A page for a web browser.
    Report,
    /// Laguerre cells as a `.tess` file.
    Neper,
    Fepx,
    Moose,
    /// The surfaces of the grains.
    Stl,
}

impl Format {
    pub fn name(self) -> &'static str {
        ["abaqus", "vtk", "damask", "gmsh", "ang", "ctf", "report", "neper", "fepx", "moose", "stl"]
            [self as usize]
    }
}

//! The sections of a job.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::domain::DomainSpec;
use super::ebsd::{EbsdSpec, ImportSpec};
use super::output::{MeshSpec, OutputSpec};
use super::phase::PhaseSpec;
use super::tessellation::TessellationSpec;
use crate::base::{Result, require};
use crate::input::OneOrMany;
use crate::load::LoadSpec;
use crate::tessellation::ShapeKind;

/// A Grainsmith job. Paths are relative to the job file.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[schemars(title = "Grainsmith job")]
pub struct JobSpec {
    /// Decides every random choice.
    pub seed: u64,
    pub domain: DomainSpec,
    /// A measurement: the whole job, or for phases to draw on.
    pub ebsd: Option<EbsdSpec>,
    /// Grains to take as they are: measured ones, or those of another program.
    pub import: Option<ImportSpec>,
    pub phases: Vec<PhaseSpec>,
    pub tessellation: TessellationSpec,
    pub mesh: MeshSpec,
    /// One load, or several in a row.
    pub load: Option<OneOrMany<LoadSpec>>,
    pub output: OutputSpec,
}

impl Default for JobSpec {
    fn default() -> Self {
        let (domain, tessellation, mesh, output) = Default::default();
        Self {
            seed: 1,
            domain,
            ebsd: None,
            import: None,
            phases: Vec::new(),
            tessellation,
            mesh,
            load: None,
            output,
        }
    }
}

impl JobSpec {
    /// As far as the keys tell. A table may yet ask for anisotropic cells.
    pub fn shape_kind(&self) -> Option<ShapeKind> {
        self.tessellation.kind.or(self
            .phases
            .iter()
            .any(|phase| phase.shape.is_some() && phase.inclusions.is_none())
            .then_some(ShapeKind::Anisotropic))
    }

    /// The phases that fill the domain, and the inclusions that are listed after them.
    pub fn phases_and_inclusions(&self) -> Result<(&[PhaseSpec], &[PhaseSpec])> {
        let (filling, rest) =
            self.phases.split_at(self.phases.iter().take_while(|phase| phase.inclusions.is_none()).count());
        require!(
            rest.iter().all(|phase| phase.inclusions.is_some()),
            "phases",
            "list the inclusions after the phases of the file"
        );
        Ok((filling, rest))
    }

    /// The height of the grains, if they are columns.
    pub fn column_height(&self, dim: usize) -> Result<Option<f64>> {
        let Some(axis) = self.tessellation.columnar.filter(|_| dim == 3) else { return Ok(None) };
        let has_diameters = self.phases.iter().any(|phase| phase.diameter.is_some());
        require!(
            self.domain.size.is_some() || !has_diameters,
            "domain.size",
            "is needed, to give the columns their height"
        );
        Ok(self.domain.size.as_ref().map(|size| size[axis as usize]))
    }
}

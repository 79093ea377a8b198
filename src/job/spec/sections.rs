//! The sections of a job.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::domain::DomainSpec;
use super::ebsd::EbsdSpec;
use super::output::{MeshSpec, OutputSpec};
use super::phase::PhaseSpec;
use super::tessellation::TessellationSpec;
use crate::input::OneOrMany;
use crate::load::LoadSpec;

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
        Self { seed: 1, domain, ebsd: None, phases: Vec::new(), tessellation, mesh, load: None, output }
    }
}

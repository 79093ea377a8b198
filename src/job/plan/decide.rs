//! From a job's keys to its plan.

use std::path::Path;

use super::grains::{Forecast, PlannedGrains, plan_import, plan_recipe, stored_grains};
use super::inputs::{Inputs, with_absolute_paths};
use super::output::{Estimate, OutputPlan};
use crate::base::{Notes, Picture, Result};
use crate::job::spec::{Format, JobSpec, MeshSpec};
use crate::tessellation::GrainExtent;

pub struct Plan {
    pub grains: PlannedGrains,
    pub basis: Basis,
    pub output: OutputPlan,
}

/// The part of a plan that stays when the same grains get another mesh.
pub struct Basis {
    /// The job with absolute paths, and with the defaults filled in that decide the grains.
    spec: JobSpec,
    forecast: Forecast,
    pub inputs: Inputs,
    /// What was taken for granted in the inputs.
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
    /// The map that the job has read.
    pub map: Option<Picture>,
}

impl Plan {
    /// `warnings` are those from reading the job.
    pub fn new(given: &JobSpec, directory: &Path, warnings: Vec<String>) -> Result<Self> {
        let (spec, paths) = with_absolute_paths(given, directory)?;
        let mut notes = Notes { warnings, ..Notes::default() };
        let (grains, spec) = match &spec.tessellation.from {
            Some(folder) => {
                let (stored, spec) = stored_grains(&spec, folder, &mut notes.warnings)?;
                (PlannedGrains::Stored(Box::new(stored)), spec)
            }
            None => {
                let (recipe, spec) = match &spec.import {
                    Some(import) => plan_import(&spec, import, &mut notes)?,
                    None => plan_recipe(&spec, &mut notes)?,
                };
                (PlannedGrains::New(Box::new(recipe)), spec)
            }
        };
        let Notes { assumptions, warnings, map } = notes;
        let basis = Basis {
            spec,
            forecast: grains.forecast(),
            inputs: Inputs::new(paths),
            assumptions,
            warnings,
            map,
        };
        let output = basis.plan_output(&given.mesh, None, &|| grains.extents())?;
        Ok(Self { grains, basis, output })
    }

    pub fn estimate(&self) -> Estimate {
        self.output.cost.estimate(self.basis.warnings_with(&self.output))
    }
}

impl Basis {
    /// For the job with these keys as its `mesh`, and with `format` in place of its own formats. `extents` lists those of the grains.
    pub fn plan_output(
        &self,
        mesh: &MeshSpec,
        format: Option<Format>,
        extents: &dyn Fn() -> Vec<GrainExtent>,
    ) -> Result<OutputPlan> {
        let mut spec = JobSpec { mesh: mesh.clone(), ..self.spec.clone() };
        if let Some(format) = format {
            spec.output.formats = Some(vec![format]);
            spec.output.section.take_if(|_| !matches!(format, Format::Ang | Format::Ctf));
        }
        OutputPlan::new(&spec, &self.forecast, extents)
    }

    /// All the warnings of a plan.
    pub fn warnings_with(&self, output: &OutputPlan) -> Vec<String> {
        [&self.warnings[..], &output.warnings].concat()
    }
}

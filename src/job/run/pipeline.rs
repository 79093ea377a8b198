//! Generate, mesh, write.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::doubts::{poor_fit, scattered_grains};
use super::meshing::{Meshes, make_meshes};
use super::summary::summarise;
use super::writing::write_results;
use crate::base::{Error, Event, Monitor, Result};
use crate::export::{Seconds, SummaryFile, report_page};
use crate::folder::{Folder, OutputFile};
use crate::input::yaml;
use crate::job::plan::{Basis, OutputPlan, Plan, PlannedGrains};
use crate::job::spec::{Format, MeshSpec};
use crate::microstructure::{Microstructure, generate_microstructure};
use crate::tessellation::BuildError;

/// The whole job.
pub fn run_plan(plan: Plan, path: &Path, monitor: Monitor) -> Result<SummaryFile> {
    // A folder that cannot take the files is refused before the work.
    Folder::open(path, &plan.output.files, &plan.basis.inputs.files, monitor.cancellation)?;
    Pipeline::generate(plan, monitor)?.write(path, monitor)
}

/// A job whose grains have been made.
pub struct Pipeline {
    pub microstructure: Microstructure,
    basis: Basis,
    output: OutputPlan,
    /// Those of `output`, once they are made.
    meshes: Option<Meshes>,
    tessellation_seconds: f64,
}

impl Pipeline {
    pub fn generate(Plan { grains, mut basis, output }: Plan, monitor: Monitor) -> Result<Self> {
        monitor.warn(&basis.warnings_with(&output));
        let start = Instant::now();
        let microstructure = match grains {
            PlannedGrains::New(recipe) => generate_microstructure(*recipe, monitor).map_err(advise)?,
            PlannedGrains::Stored(stored) => *stored,
        };
        monitor.cancellation.check()?;
        let doubts =
            Vec::from_iter(poor_fit(&microstructure).into_iter().chain(scattered_grains(&microstructure)));
        monitor.warn(&doubts);
        basis.warnings.extend(doubts);
        Ok(Self {
            microstructure,
            basis,
            output,
            meshes: None,
            tessellation_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// Meshes by these keys, in place of the job's. A failure leaves the earlier mesh.
    pub fn mesh(&mut self, keys: &MeshSpec, monitor: Monitor) -> Result<&Meshes> {
        let output = self.basis.plan_output(keys, None, &|| self.microstructure.extents())?;
        let new_warnings = output.warnings.iter().filter(|warning| !self.output.warnings.contains(warning));
        monitor.warn(&new_warnings.cloned().collect::<Vec<_>>());
        let meshes = make_meshes(&mut self.microstructure, &output.deliverables, monitor)?;
        self.output = output;
        Ok(self.meshes.insert(meshes))
    }

    /// Makes the job's mesh first, if there is none yet.
    pub fn write(&mut self, path: &Path, monitor: Monitor) -> Result<SummaryFile> {
        let Self { microstructure, basis, output, meshes, tessellation_seconds } = self;
        let mut folder = Folder::open(path, &output.files, &basis.inputs.files, monitor.cancellation)?;
        let meshes = made(meshes, microstructure, output, monitor)?;
        let start = Instant::now();
        write_results(&mut folder, microstructure, meshes, output, monitor)?;
        let seconds = Seconds {
            tessellation: *tessellation_seconds,
            mesh: meshes.seconds,
            write: start.elapsed().as_secs_f64(),
        };
        let summary = summarise(microstructure, meshes, basis, output, seconds);
        if output.deliverables.wants(Format::Report) {
            let page = report_of(microstructure, meshes, basis, output, &summary);
            folder.write(OutputFile::Report, |out| out.write_all(page.as_bytes()))?;
        }
        folder.write(OutputFile::Summary, |out| writeln!(out, "{}", summary.to_json()))?;
        (monitor.observer)(Event::Committing);
        folder.commit()?;
        Ok(summary)
    }

    /// Writes one format, with the mesh of these keys. The pipeline's own mesh stays.
    pub fn export(
        &mut self,
        path: &Path,
        format: Format,
        keys: &MeshSpec,
        monitor: Monitor,
    ) -> Result<SummaryFile> {
        let output = self.basis.plan_output(keys, Some(format), &|| self.microstructure.extents())?;
        let own = (std::mem::replace(&mut self.output, output), self.meshes.take());
        let written = self.write(path, monitor);
        (self.output, self.meshes) = own;
        written
    }

    /// The page of the report. Makes the job's mesh first, if there is none yet.
    pub fn report(&mut self, monitor: Monitor) -> Result<String> {
        let Self { microstructure, basis, output, meshes, .. } = self;
        let meshes = made(meshes, microstructure, output, monitor)?;
        Ok(report_of(
            microstructure,
            meshes,
            basis,
            output,
            &summarise(
                microstructure,
                meshes,
                basis,
                output,
                Seconds { tessellation: 0.0, mesh: 0.0, write: 0.0 },
            ),
        ))
    }

    pub fn warnings(&self) -> Vec<String> {
        let of_meshes = self.meshes.iter().flat_map(|meshes| meshes.warnings.clone());
        self.basis.warnings_with(&self.output).into_iter().chain(of_meshes).collect()
    }
}

fn made<'a>(
    meshes: &'a mut Option<Meshes>,
    microstructure: &mut Microstructure,
    output: &OutputPlan,
    monitor: Monitor,
) -> Result<&'a Meshes> {
    match meshes {
        Some(meshes) => Ok(meshes),
        None => Ok(meshes.insert(make_meshes(microstructure, &output.deliverables, monitor)?)),
    }
}

fn report_of(
    microstructure: &Microstructure,
    meshes: &Meshes,
    basis: &Basis,
    output: &OutputPlan,
    summary: &SummaryFile,
) -> String {
    report_page(
        microstructure,
        meshes.main.as_deref(),
        basis.map.as_ref(),
        summary,
        &yaml::to_text(&output.deliverables.spec),
    )
}

/// Names the keys that would cure a failure.
fn advise(error: BuildError) -> Error {
    match error {
        BuildError::Solve(cause) => cause.advise("tessellation.tolerance"),
        BuildError::Hidden(grain) => Error::at_key(
            "phases",
            format!(
                "the seed of grain {} has no cell, since its weight is too far below those of its neighbours",
                grain.number()
            ),
        ),
        BuildError::Crowded { reached, wanted } => Error::at_key(
            "phases",
            format!(
                "the inclusions reached a fraction of {reached:.4}, of the {wanted:.4} asked for, and the next found no room at its site. Lower their fraction, their size or `inclusions.gap`"
            ),
        ),
        BuildError::Covered(grain) => Error::at_key(
            "phases",
            format!(
                "the inclusions cover too much of grain {} for it to keep its volume. Make them smaller than the grains, or try another seed",
                grain.number()
            ),
        ),
        BuildError::Unglued => Error::numerical(
            "the small cells could not be glued into connected grains. Try another seed, or another cells_per_grain",
        ),
    }
}

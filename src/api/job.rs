//! A job, and the ways to carry it out.

use std::path::Path;

use super::rve::Rve;
use super::summary::Summary;
use crate::base::{Cancellation, Event, Monitor, Result};
use crate::export::SummaryFile;
use crate::job::{Document, Estimate, JobSpec, Pipeline, Plan, run_plan};

/// A job file, with any changes made to it since it was read.
///
/// Only its YAML syntax has been checked so far; [`Job::check`], [`Job::generate`] and
/// [`Job::run`] do the rest.
#[derive(Clone, Debug)]
pub struct Job {
    pub(super) document: Document,
    pub(super) cancellation: Cancellation,
}

impl Job {
    /// Reads a job file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { document: Document::load(path.as_ref())?, cancellation: Cancellation::new() })
    }

    /// Reads a job from YAML text. Paths in it are relative to `directory`.
    pub fn parse(text: &str, directory: impl AsRef<Path>) -> Result<Self> {
        let document = Document::parse("job".into(), text.to_owned(), directory.as_ref())?;
        Ok(Self { document, cancellation: Cancellation::new() })
    }

    /// Replaces the value of a key, such as `mesh.type` or `phases.0.grains`, with YAML text.
    /// An empty value or `null` restores the default.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        self.document.set(key, value)
    }

    /// Lets `cancellation` stop this job's work, and that of any [`Rve`] or [`Ensemble`](crate::Ensemble) made of it afterwards.
    pub fn set_cancellation(&mut self, cancellation: &Cancellation) {
        self.cancellation = cancellation.clone();
    }

    /// Validates the job and the files that it names, and says what a run would take.
    pub fn check(&self) -> Result<Estimate> {
        self.plan().map(|plan| plan.estimate())
    }

    /// Makes the grains, in memory. [`Rve::mesh`] and [`Rve::write`] are the steps that follow.
    pub fn generate(&self) -> Result<Rve> {
        self.generate_with(|_| {})
    }

    /// [`Job::generate`], telling `observer` of progress and warnings as they come.
    pub fn generate_with(&self, observer: impl Fn(Event<'_>) + Sync) -> Result<Rve> {
        let monitor = Monitor { observer: &observer, cancellation: &self.cancellation };
        let pipeline = rayon::scope(|_| Pipeline::generate(self.plan()?, monitor))?;
        Ok(Rve::new(pipeline, self.document.clone(), self.cancellation.clone()))
    }

    /// Runs the job, and writes its result into `folder`, in place of an earlier one.
    ///
    /// The work is shared among the threads of the current `rayon` pool, and the files do not
    /// depend on their number.
    pub fn run(&self, folder: impl AsRef<Path>) -> Result<Summary> {
        self.run_with(folder, |_| {})
    }

    /// [`Job::run`], telling `observer` of progress and warnings as they come.
    pub fn run_with(&self, folder: impl AsRef<Path>, observer: impl Fn(Event<'_>) + Sync) -> Result<Summary> {
        let folder = folder.as_ref();
        // On a thread of the pool, from which parallel loops start without a hand-over.
        rayon::scope(|_| self.carry_out(self.plan()?, folder, &observer)).map(Summary::new)
    }

    /// The JSON Schema of a job file, for editors.
    pub fn schema() -> String {
        format!("{:#}", schemars::schema_for!(JobSpec).as_value())
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        let document = &self.document;
        let plan =
            document.keys().and_then(|spec| Plan::new(&spec, &document.directory, document.warnings.clone()));
        plan.map_err(|error| document.blame(error))
    }

    pub(super) fn carry_out(
        &self,
        plan: Plan,
        folder: &Path,
        observer: &(dyn Fn(Event<'_>) + Sync),
    ) -> Result<SummaryFile> {
        let monitor = Monitor { observer, cancellation: &self.cancellation };
        run_plan(plan, folder, monitor).map_err(|error| self.document.locate(error))
    }
}

//! The job: its YAML types, their validation, and the pipeline that calls the rest.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::limits::Estimate;
use super::pipeline::{self, Event};
use super::plan::Plan;
use super::spec::JobSpec;
use super::summary::Summary;
use crate::base::{Error, ErrorKind, Result};
use crate::input::{read_text, typed_by_user, values, yaml};

const MAX_MEGABYTES: usize = 4;

/// A job file, with any changes made to it since it was read.
///
/// Only its YAML syntax has been checked so far; [`Job::check`] and [`Job::run`] do the rest.
#[derive(Clone, Debug)]
pub struct Job {
    /// What messages call it.
    name: String,
    text: String,
    /// Where its relative paths start.
    directory: PathBuf,
    pub(super) value: Value,
    changed_keys: Vec<String>,
    warnings: Vec<String>,
}

impl Job {
    /// Reads a job file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut warnings) = (path.as_ref(), Vec::new());
        let (text, _) = read_text(path, MAX_MEGABYTES, &mut warnings)?;
        Ok(Self {
            warnings,
            ..Self::new(path.display().to_string(), text, path.parent().unwrap_or(Path::new("")))?
        })
    }

    /// Reads a job from YAML text. Paths in it are relative to `directory`.
    pub fn parse(text: &str, directory: impl AsRef<Path>) -> Result<Self> {
        Self::new("job".into(), text.to_owned(), directory.as_ref())
    }

    fn new(name: String, text: String, directory: &Path) -> Result<Self> {
        let value = yaml::parse(&text).map_err(|error| Error::input(format!("{name}: {error}")))?;
        Ok(Self {
            name,
            text,
            directory: directory.to_owned(),
            value,
            changed_keys: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Replaces the value of a key, such as `mesh.type` or `phases.0.grains`, with YAML text.
    /// An empty value or `null` restores the default.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let failure = |cause: Error| Error::input(format!("cannot set {key}: {cause}"));
        let value = yaml::parse(value).map_err(failure)?;
        *values::place_of(&mut self.value, key).map_err(failure)? = value;
        self.changed_keys.push(values::key_parts(key).join("."));
        Ok(())
    }

    /// Validates the job and the files that it names, and says what a run would take.
    pub fn check(&self) -> Result<Estimate> {
        self.plan().map(|plan| plan.estimate())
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
        rayon::scope(|_| pipeline::run(self.plan()?, folder, &observer).map_err(|error| self.locate(error)))
    }

    /// The JSON Schema of a job file, for editors.
    pub fn schema() -> String {
        format!("{:#}", schemars::schema_for!(JobSpec).as_value())
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        if self.value.is_string() {
            let advice = "To use a measurement, write a job such as `ebsd: {file: scan.ang}`";
            return Err(Error::input(format!(
                "{}: is no job, since it has no `key: value`. {advice}",
                self.name
            )));
        }
        let plan = typed_by_user(&self.value)
            .and_then(|spec| Plan::new(spec, &self.directory, self.warnings.clone()));
        plan.map_err(|error| self.locate(if error.key.is_none() { error.under_key("") } else { error }))
    }

    /// Says where the key at fault was given.
    pub(super) fn locate(&self, error: Error) -> Error {
        let (Some(key), ErrorKind::Input) = (&error.key, error.kind()) else { return error };
        if key.is_empty() {
            return Error::input(format!("{}: {}", self.name, error.message));
        }
        let dotted = values::key_parts(key).join(".") + ".";
        let was_set = self
            .changed_keys
            .iter()
            .any(|changed| dotted.starts_with(&format!("{changed}.")) || changed.starts_with(&dotted));
        let place = match yaml::line_of(&self.text, key) {
            _ if was_set => ", as changed".into(),
            Some(line) => format!(", line {line}"),
            None => String::new(),
        };
        Error::input(format!("{}{place}: {error}", self.name))
    }
}

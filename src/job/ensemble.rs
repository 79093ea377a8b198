//! Many realisations of one job: a folder for each seed, and one table over them all.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::job::Job;
use super::pipeline::{self, Event};
use super::plan::OutputPlan;
use super::summary::Summary;
use crate::base::{Error, Result};
use crate::folder::OutputFile;
use crate::input::{csv_field, yaml};

const FOLDER_PREFIX: &str = "seed-";

/// One job under many seeds, each with an output folder inside a common one.
#[derive(Clone, Debug)]
pub struct Ensemble {
    job: Job,
    folder: PathBuf,
    /// The rows of the seeds that were run or found finished, so that each is planned only once.
    rows: BTreeMap<u64, SeedRow>,
}

/// Each column's name and value.
type SeedRow = Vec<(String, String)>;

impl Ensemble {
    /// Nothing is read or written yet.
    pub fn new(job: Job, folder: impl AsRef<Path>) -> Self {
        Self { job, folder: folder.as_ref().to_owned(), rows: BTreeMap::new() }
    }

    /// The output folder of one seed.
    pub fn folder(&self, seed: u64) -> PathBuf {
        self.folder.join(format!("{FOLDER_PREFIX}{seed}"))
    }

    /// Runs one seed, as [`Job::run_with`] does. Returns `None`, and writes nothing, if its folder
    /// already holds a whole result of this job, these input files and this version of Grainsmith.
    pub fn run(&mut self, seed: u64, observer: impl Fn(Event<'_>) + Sync) -> Result<Option<Summary>> {
        let (job, folder, observer) = (self.member(seed)?, self.folder(seed), &observer);
        let (figures, summary) = rayon::scope(|_| {
            let plan = job.plan()?;
            if let Some(figures) = finished(&folder, &plan.output) {
                return Ok((figures, None));
            }
            let summary = pipeline::run(plan, &folder, observer).map_err(|error| job.locate(error))?;
            Ok((summary.json.clone(), Some(summary)))
        })?;
        self.rows.insert(seed, row(seed, &figures));
        Ok(summary)
    }

    /// CSV with a row for every finished seed in the folder, whenever it was run.
    pub fn table(&self) -> Result<String> {
        let names = fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let seeds: BTreeSet<u64> =
            names.filter_map(|name| name.to_str()?.strip_prefix(FOLDER_PREFIX)?.parse().ok()).collect();
        let mut rows = self.rows.clone();
        for seed in seeds.into_iter().filter(|seed| !self.rows.contains_key(seed)) {
            let figures = finished(&self.folder(seed), &self.member(seed)?.plan()?.output);
            rows.extend(figures.map(|figures| (seed, row(seed, &figures))));
        }
        let mut text = String::new();
        for row in rows.into_values() {
            let (names, values): (Vec<String>, Vec<String>) = row.into_iter().unzip();
            if text.is_empty() {
                text = names.join(",") + "\n";
            }
            text += &(values.join(",") + "\n");
        }
        Ok(text)
    }

    fn member(&self, seed: u64) -> Result<Job> {
        let mut job = self.job.clone();
        job.set("seed", &seed.to_string())?;
        if !job.value["tessellation"]["from"].is_null() {
            return Err(
                job.locate(Error::at_key("tessellation.from", "is the same polycrystal under every seed"))
            );
        }
        Ok(job)
    }
}

/// The folder's summary, if it holds all that the plan would write.
fn finished(folder: &Path, plan: &OutputPlan) -> Option<Value> {
    let read = |file: OutputFile| fs::read(folder.join(file.name())).ok();
    let summary: Value = serde_json::from_slice(&read(OutputFile::Summary)?).ok()?;
    let is_there = |name: &Value| name.as_str().is_some_and(|name| folder.join(name).is_file());
    let is_finished = read(OutputFile::Job)? == yaml::to_text(&plan.spec).as_bytes()
        && summary["version"] == env!("CARGO_PKG_VERSION")
        && summary["input_checksum"] == plan.inputs.checksum
        && summary["files"].as_array()?.iter().all(is_there);
    is_finished.then_some(summary)
}

fn row(seed: u64, summary: &Value) -> SeedRow {
    let number = |value: &Value| value.as_number().map(ToString::to_string).unwrap_or_default();
    let mut row =
        vec![("seed".into(), seed.to_string()), ("folder".into(), format!("{FOLDER_PREFIX}{seed}"))];
    row.extend(["grains", "max_volume_error"].map(|key| (key.into(), number(&summary[key]))));
    row.extend(
        ["elements", "nodes", "min_quality", "mean_quality"]
            .map(|key| (key.into(), number(&summary["mesh"][key]))),
    );
    row.push(("warnings".into(), summary["warnings"].as_array().map_or(0, Vec::len).to_string()));
    for phase in summary["phases"].as_array().into_iter().flatten() {
        let name = phase["name"].as_str().unwrap_or_default();
        row.extend(
            ["grains", "fraction", "mean_diameter", "sd_diameter"]
                .map(|key| (csv_field(&format!("{key}_{name}")), number(&phase[key]))),
        );
    }
    row
}

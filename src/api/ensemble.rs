//! Many realisations of one job: a folder for each seed, and one table over them all.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::job::Job;
use super::summary::Summary;
use crate::base::{Error, Event, Result};
use crate::export::SummaryFile;
use crate::folder::OutputFile;
use crate::input::{csv_field, yaml};
use crate::job::{JobSpec, Plan};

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
        seed_folder(&self.folder, seed)
    }

    /// Runs one seed, as [`Job::run_with`] does. Returns `None`, and writes nothing, if its folder
    /// already holds a whole result of this job, these input files and this version of Grainsmith.
    pub fn run(&mut self, seed: u64, observer: impl Fn(Event<'_>) + Sync) -> Result<Option<Summary>> {
        let (job, folder, observer) = (self.member(seed)?, self.folder(seed), &observer);
        let (file, is_new) = rayon::scope(|_| {
            let plan = job.plan()?;
            match finished(&folder, &plan) {
                Some(file) => Ok((file, false)),
                None => job.carry_out(plan, &folder, observer).map(|file| (file, true)),
            }
        })?;
        self.rows.insert(seed, row(seed, &file));
        Ok(is_new.then(|| Summary::new(file)))
    }

    /// CSV with a row for every finished seed in the folder, whenever it was run.
    pub fn table(&self) -> Result<String> {
        let mut rows = self.rows.clone();
        for seed in seeds_in(&self.folder).into_iter().filter(|seed| !self.rows.contains_key(seed)) {
            let figures = finished(&self.folder(seed), &self.member(seed)?.plan()?);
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
        if job.document.keys().is_ok_and(|spec: JobSpec| spec.tessellation.from.is_some()) {
            return Err(job
                .document
                .locate(Error::at_key("tessellation.from", "is the same polycrystal under every seed")));
        }
        Ok(job)
    }
}

/// The folder's summary, if it holds all that the plan would write.
fn finished(folder: &Path, plan: &Plan) -> Option<SummaryFile> {
    let summary = SummaryFile::read(&folder.join(OutputFile::Summary.name())).ok()?;
    let job = fs::read(folder.join(OutputFile::Job.name())).ok()?;
    let is_finished = job == yaml::to_text(&plan.output.deliverables.spec).as_bytes()
        && summary.version == env!("CARGO_PKG_VERSION")
        && summary.input_checksum == plan.basis.inputs.checksum
        && summary.files.iter().all(|name| folder.join(name).is_file());
    is_finished.then_some(summary)
}

fn row(seed: u64, summary: &SummaryFile) -> SeedRow {
    let real =
        |value: Option<f64>| value.and_then(serde_json::Number::from_f64).map(|number| number.to_string());
    let (counts, conforming) = (summary.mesh.counts.as_ref(), summary.mesh.conforming.as_ref());
    let columns = [
        ("seed", Some(seed.to_string())),
        ("folder", Some(format!("{FOLDER_PREFIX}{seed}"))),
        ("grains", Some(summary.grains.to_string())),
        ("max_volume_error", real(Some(summary.max_volume_error))),
        ("elements", counts.map(|counts| counts.elements.to_string())),
        ("nodes", counts.map(|counts| counts.nodes.to_string())),
        ("min_quality", real(conforming.map(|mesh| mesh.min_quality))),
        ("mean_quality", real(conforming.map(|mesh| mesh.mean_quality))),
        ("warnings", Some(summary.warnings.len().to_string())),
    ];
    let mut row: SeedRow = columns.map(|(name, value)| (name.into(), value.unwrap_or_default())).into();
    for phase in &summary.phases {
        let columns = [
            ("grains", Some(phase.grains.to_string())),
            ("fraction", real(Some(phase.fraction))),
            ("mean_diameter", real(phase.mean_diameter)),
            ("sd_diameter", real(Some(phase.sd_diameter))),
        ];
        row.extend(
            columns.map(|(name, value)| {
                (csv_field(&format!("{name}_{}", phase.name)), value.unwrap_or_default())
            }),
        );
    }
    row
}

pub fn seed_folder(ensemble: &Path, seed: u64) -> PathBuf {
    ensemble.join(format!("{FOLDER_PREFIX}{seed}"))
}

/// Those that have a folder.
pub fn seeds_in(ensemble: &Path) -> BTreeSet<u64> {
    let names = fs::read_dir(ensemble).into_iter().flatten().flatten().map(|entry| entry.file_name());
    names.filter_map(|name| name.to_str()?.strip_prefix(FOLDER_PREFIX)?.parse().ok()).collect()
}

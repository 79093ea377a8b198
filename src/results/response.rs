//! The response of one polycrystal: finds its solver's output, and makes the tables of that.

use std::cmp::Reverse;
use std::fs;
use std::path::Path;
use std::path::PathBuf;

use nalgebra::Matrix3;
use serde::Serialize;
use serde_json::Value;

use super::figures::ResponseFigures;
use super::readers::{read_calculix, read_curve, read_damask_result};
use super::record::{FieldSums, Increment, SolvedJob, SolverRecord, strays_from_load};
use crate::base::{Error, Result};
use crate::crystal::Stiffness;
use crate::export::final_textures;
use crate::folder::Text;

pub const CURVE: &str = "curve.csv";
/// Those of a symmetric tensor.
const ENTRIES: [&str; 6] = ["11", "22", "33", "12", "13", "23"];

/// Named columns of numbers.
#[derive(Clone, Debug, Default, Serialize)]
pub struct NumberTable {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl NumberTable {
    pub fn to_csv(&self) -> String {
        let mut text = (self.columns.join(",") + "\n").into_bytes();
        for row in &self.rows {
            for (at, &value) in row.iter().enumerate() {
                text.text(if at == 0 { "" } else { "," });
                if value.fract() == 0.0 && value.abs() < 1e15 {
                    text.integer(value as i64)
                } else {
                    text.exact(value)
                };
            }
            text.text("\n");
        }
        String::from_utf8_lossy(&text).into_owned()
    }
}

#[derive(Clone, Debug)]
pub struct Response {
    pub solver: &'static str,
    pub is_complete: bool,
    pub figures: ResponseFigures,
    pub curve: NumberTable,
    pub grains: Option<NumberTable>,
    /// What the report draws of the textures, if the solver gave the last one.
    pub textures: Vec<Value>,
    pub warnings: Vec<String>,
}

fn entries(tensor: Matrix3<f64>) -> [f64; 6] {
    Stiffness::PAIRS.map(|entry| tensor[entry])
}

fn deviator_norm(tensor: Matrix3<f64>) -> f64 {
    (tensor - Matrix3::from_diagonal_element(tensor.trace() / 3.0)).norm()
}

fn named(tensor: &str) -> [String; 6] {
    ENTRIES.map(|entry| format!("{tensor}{entry}"))
}

/// The files in a folder that a solver has written, the newest first. A curve counts only if there is no other.
pub fn solver_outputs(folder: &Path) -> Vec<PathBuf> {
    let listed = [folder.join("damask"), folder.to_owned()]
        .into_iter()
        .flat_map(fs::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let is_result = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name == "rve.dat" || name.ends_with(".hdf5") && !name.contains("restart")
    };
    let mut found: Vec<PathBuf> = listed.filter(is_result).collect();
    found.sort_by_key(|path| (Reverse(path.metadata().and_then(|own| own.modified()).ok()), path.clone()));
    found.extend(Some(folder.join(CURVE)).filter(|path| found.is_empty() && path.is_file()));
    found
}

impl Response {
    /// Of `file`, or else of the newest output in the job's folder.
    pub fn read(job: &SolvedJob, file: Option<&Path>) -> Result<Self> {
        let (outputs, mut warnings) =
            (file.map_or_else(|| solver_outputs(&job.folder), |file| vec![file.to_owned()]), Vec::new());
        let absent = "has no solver's output: no rve.dat of CalculiX, no .hdf5 file of DAMASK, and no curve.csv of abaqus_curve.py";
        let path = outputs.first().ok_or_else(|| Error::in_file(&job.folder, absent))?;
        warnings.extend(outputs[1..].iter().map(|other| {
            format!("{} was not read, since {} is newer. --file picks one", other.display(), path.display())
        }));
        let record = match path.extension().and_then(|extension| extension.to_str()) {
            Some("dat") => read_calculix(job, path, &mut warnings)?,
            Some("hdf5") => read_damask_result(job, path, &mut warnings)?,
            Some("csv") => read_curve(job, path)?,
            _ => return Err(Error::in_file(path, "is no .dat, .hdf5 or .csv file")),
        };
        let reached = record.increments.last().map(|last| last.time).filter(|&time| time > 0.0);
        let reached = reached.ok_or_else(|| {
            Error::in_file(
                path,
                "has no result yet: the solver stopped before the end of its first increment",
            )
        })?;
        if strays_from_load(job, &record) {
            return Err(job.foreign(path, "it does not follow the load of job.yaml"));
        }
        let end = record.step_ends.last().copied().filter(|end| reached < end * (1.0 - 1e-5));
        warnings.extend(end.map(|end| {
            format!(
                "the solver stopped early, at the time {reached} of {end}, and its result is read that far"
            )
        }));
        if !record.has_strains && record.solver == "calculix" {
            warnings.push("this deck prints no strains, so the grains have none, and F has only what is periodic or prescribed. Write the deck again for the rest".into());
        }
        Ok(Self {
            solver: record.solver,
            is_complete: end.is_none(),
            figures: ResponseFigures::new(job, &record, &mut warnings),
            curve: curve(job, &record),
            grains: (!record.grains.is_empty()).then(|| grain_table(&record)),
            textures: final_textures(&job.microstructure, &record.orientations),
            warnings,
        })
    }
}

fn curve(job: &SolvedJob, record: &SolverRecord) -> NumberTable {
    let further = named("stress")
        .into_iter()
        .chain(named("strain"))
        .chain(["equivalent_stress", "equivalent_strain", "job"].map(String::from));
    let row = |increment: &Increment| {
        let (stress, strain, mut row) =
            (increment.true_stress(), increment.true_strain(), vec![increment.time]);
        row.extend(
            increment
                .gradient
                .transpose()
                .iter()
                .chain(&increment.stress.transpose())
                .chain(&entries(stress))
                .chain(&entries(strain)),
        );
        row.extend([
            1.5_f64.sqrt() * deviator_norm(stress),
            deviator_norm(strain) / 1.5_f64.sqrt(),
            job.summary.job_checksum.unwrap_or(0).into(),
        ]);
        row
    };
    NumberTable {
        columns: Increment::columns().chain(further).collect(),
        rows: record.increments.iter().map(row).collect(),
    }
}

/// A row for each grain that has elements.
fn grain_table(record: &SolverRecord) -> NumberTable {
    let mut columns: Vec<String> =
        ["grain".into()].into_iter().chain(named("stress")).chain(["equivalent_stress".into()]).collect();
    columns.extend(named("strain").into_iter().filter(|_| record.has_strains));
    columns.extend(
        ["phi1", "Phi", "phi2"].map(String::from).into_iter().filter(|_| !record.orientations.is_empty()),
    );
    let row = |(index, sums): (usize, &FieldSums)| {
        let mut row = vec![(index + 1) as f64];
        row.extend(
            entries(sums.stress / sums.weight)
                .into_iter()
                .chain([1.5_f64.sqrt() * deviator_norm(sums.stress / sums.weight)]),
        );
        row.extend(entries(sums.strain / sums.weight).into_iter().filter(|_| record.has_strains));
        row.extend(record.orientations.get(index).iter().flat_map(|orientation| orientation.euler()));
        row
    };
    NumberTable {
        columns,
        rows: record.grains.iter().enumerate().filter(|entry| entry.1.weight > 0.0).map(row).collect(),
    }
}

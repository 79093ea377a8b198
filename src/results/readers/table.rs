//! A `curve.csv` that the script for Abaqus has written.

use std::path::Path;

use nalgebra::Matrix3;

use crate::base::{Error, Result};
use crate::folder::read_rows;
use crate::results::record::{Increment, SolvedJob, SolverRecord};

pub fn read_curve(job: &SolvedJob, path: &Path) -> Result<SolverRecord> {
    let columns: Vec<String> = Increment::columns().chain(["job".into()]).collect();
    let rows = read_rows::<20>(path, std::array::from_fn(|at| columns[at].as_str()))?;
    if rows.iter().any(|row| row[19] != f64::from(job.summary.job_checksum.unwrap_or(0))) {
        return Err(job.foreign(path, "its column `job` is not the job_checksum of summary.json"));
    }
    let increment = |row: &[f64; 20]| Increment {
        time: row[0],
        gradient: Matrix3::from_row_slice(&row[1..10]),
        stress: Matrix3::from_row_slice(&row[10..19]),
    };
    let increments: Vec<Increment> = rows.iter().map(increment).collect();
    if let Some(at) = (0..increments.len()).find(|&at| {
        increments[at].gradient.determinant() <= 0.0
            || at > 0 && increments[at].time <= increments[at - 1].time
    }) {
        return Err(Error::at_line(
            path,
            at + 2,
            "the time must rise from row to row, and det F be above zero",
        ));
    }
    let is_linear = job.is_elastic && (job.load.is_stiffness || !job.summary.mesh.is_cohesive());
    Ok(SolverRecord {
        solver: "abaqus",
        increments,
        grains: Vec::new(),
        has_strains: false,
        orientations: Vec::new(),
        step_ends: job.step_ends_of_deck(is_linear),
    })
}

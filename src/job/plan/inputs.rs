//! The files that a job reads.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::ebsd::measurement_files;
use crate::export::{MaterialTemplate, stored_files};
use crate::import::import_files;
use crate::job::spec::{JobSpec, PhaseSpec};

pub struct Inputs {
    pub files: Vec<PathBuf>,
    /// A CRC-32 of their contents.
    pub checksum: u32,
}

impl Inputs {
    pub fn new(files: Vec<PathBuf>) -> Self {
        let mut sum = flate2::CrcWriter::new(std::io::sink());
        // A pipe cannot be read twice. A file that fails gives another sum, which only costs a new run.
        for mut file in files.iter().filter(|path| path.is_file()).flat_map(File::open) {
            std::io::copy(&mut file, &mut sum).ok();
        }
        Self { files, checksum: sum.crc().sum() }
    }
}

/// The job with absolute paths, so that it runs from anywhere, and the files that they stand for.
pub fn with_absolute_paths(given: &JobSpec, directory: &Path) -> Result<(JobSpec, Vec<PathBuf>)> {
    let mut job = given.clone();
    let resolve = |path: &mut PathBuf| {
        let joined = directory.join(&path);
        *path = joined.canonicalize().unwrap_or(joined);
        match path.to_str() {
            Some(_) => Ok(path.clone()),
            None => Err(Error::in_file(path, "the path is not Unicode, so job.yaml could not record it")),
        }
    };
    let (mut files, mut tables) = (Vec::new(), Vec::new());
    if let Some(measurement) = &mut job.ebsd {
        files.extend(measurement_files(&resolve(&mut measurement.file)?));
        tables.extend(&mut measurement.orientations);
    }
    if let Some(import) = &mut job.import {
        files.extend(import_files(&resolve(&mut import.file)?));
        tables.extend(import.table.iter_mut().chain(&mut import.orientations));
    }
    if let Some(folder) = &mut job.tessellation.from {
        files.extend(stored_files(&resolve(folder)?));
    }
    tables.extend(job.phases.iter_mut().flat_map(PhaseSpec::files));
    for table in tables {
        files.push(resolve(table)?);
    }
    let material = &mut job.output.abaqus.material;
    if material != "elastic" && !MaterialTemplate::is_preset(material) {
        let path = resolve(&mut PathBuf::from(&material))?;
        *material = path.to_string_lossy().into_owned();
        files.push(path);
    }
    Ok((job, files))
}

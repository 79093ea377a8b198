//! Tells the formats apart, by their extensions.

use std::path::Path;
use std::path::PathBuf;

use super::contents::{ImportOptions, Imported, RawImage};
use super::damask::{usual_material_file, with_damask_materials};
use super::images::{read_npy, read_tiff};
use super::labels::with_table;
use super::map::read_map_grains;
use super::neper::{read_tesr, read_tess, tesr_data_files};
use crate::base::{Error, Notes, Result};
use crate::ebsd::{impose_symmetries, measurement_files};
use crate::input::{VtkLabels, read_vti};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImportFormat {
    Map,
    Vti,
    Npy,
    Tiff,
    Tess,
    Tesr,
}

impl ImportFormat {
    pub fn of(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "vti" => Self::Vti,
            "npy" => Self::Npy,
            "tif" | "tiff" => Self::Tiff,
            "tess" => Self::Tess,
            "tesr" => Self::Tesr,
            _ => Self::Map,
        }
    }
}

pub fn read_import(path: &Path, options: &ImportOptions, notes: &mut Notes) -> Result<Imported> {
    let mut imported = match ImportFormat::of(path) {
        ImportFormat::Map => return read_map_grains(path, options, notes),
        ImportFormat::Tess => read_tess(path, notes),
        ImportFormat::Tesr => read_tesr(path, options, notes),
        ImportFormat::Npy => with_table(path, read_npy(path, notes)?, options, notes),
        ImportFormat::Tiff => with_table(path, read_tiff(path, notes)?, options, notes),
        ImportFormat::Vti => read_vti_grains(path, options, notes),
    }?;
    impose_symmetries(&mut imported.phases, &options.read.symmetry)
        .map_err(|cause| Error::in_file(path, cause))?;
    imported.axes.hexagonal_x = options.read.hexagonal_x;
    Ok(imported)
}

/// The files that [`read_import`] may read, the user's table aside.
pub fn import_files(path: &Path) -> Vec<PathBuf> {
    match ImportFormat::of(path) {
        ImportFormat::Map => measurement_files(path),
        ImportFormat::Vti => vec![path.to_owned(), usual_material_file(path)],
        ImportFormat::Tesr => std::iter::once(path.to_owned()).chain(tesr_data_files(path)).collect(),
        _ => vec![path.to_owned()],
    }
}

fn read_vti_grains(path: &Path, options: &ImportOptions, notes: &mut Notes) -> Result<Imported> {
    let VtkLabels { cells, spacing, name, other_arrays, labels } =
        read_vti(path, &["material", "grain", "FeatureIds"])?;
    if !other_arrays.is_empty() {
        notes.warnings.push(format!(
            "{}: the grains are the array `{name}`, and these were not used: {}",
            path.display(),
            other_arrays.join(", ")
        ));
    }
    let raw = RawImage { cells, spacing: Some(spacing), labels };
    if name == "material" {
        with_damask_materials(path, raw, options, notes)
    } else {
        with_table(path, raw, options, notes)
    }
}

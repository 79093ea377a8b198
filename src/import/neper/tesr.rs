//! `.tesr`, a raster.

use std::path::Path;
use std::path::PathBuf;

use super::cells::{NeperCells, NeperDescriptor, neper_axes, read_opening};
use super::words::NeperWords;
use crate::base::{Error, Notes, Result};
use crate::crystal::{Laue, MeanOrientation, Orientation, Symmetry};
use crate::import::contents::{ImportOptions, Imported, RawImage};
use crate::input::{NumberKind, NumberLayout, as_labels, read_bytes};

pub fn read_tesr(path: &Path, options: &ImportOptions, notes: &mut Notes) -> Result<Imported> {
    let bytes = read_bytes(path)?;
    let words = &mut NeperWords::new(path, &bytes);
    let (dim, is_old) = read_opening(words, "***tesr", 2.2, notes)?;
    let (counts, steps) = (words.list(dim, NeperWords::count)?, words.list(dim, NeperWords::real)?);
    let cells = [0, 1, 2].map(|axis| counts.get(axis).copied().unwrap_or(1));
    let voxels = cells.iter().fold(1_usize, |product, &count| product.saturating_mul(count));
    // The origin, and whether there are voids.
    words.skip_to("**")?;
    let mut listed = if words.accept("**cell") {
        NeperCells::read(words, is_old, &mut notes.warnings)?
    } else {
        NeperCells::default()
    };
    if !words.accept("**data") || voxels == 0 {
        return Err(
            words.error("the raster has no cells. Neper's `-morpho raster` or `-transform` can give it some")
        );
    }
    let labels = read_field(words, voxels, None, as_labels)?;
    let last = labels.iter().copied().max().unwrap_or(0) as usize;
    if last > if listed.count > 0 { listed.count } else { voxels } {
        return Err(words.error(format!("a voxel is of cell {last}, which the file does not list")));
    }
    listed.count = listed.count.max(last);
    if words.accept("**oridata") {
        let means = mean_orientations(words, is_old, &labels, &listed, options)?;
        if listed.orientations.is_empty() {
            listed.orientations = means;
            notes.assumptions.push("each grain has the mean of its voxels' orientations".into());
        } else {
            notes.warnings.push(format!(
                "{}: each grain has its cell's orientation, and those of the voxels were not used",
                path.display()
            ));
        }
    }
    words.expect("***end")?;
    let ((grains, phases), spacing) = (listed.grains(), Some([0, 1, 2].map(|axis| steps[axis % dim])));
    let imported = Imported::of_labels(RawImage { cells, spacing, labels }, grains, |label| {
        (label as usize).checked_sub(1)
    });
    Ok(Imported { phases, axes: neper_axes(is_old), ..imported })
}

/// The files that a raster keeps its data in.
pub fn tesr_data_files(path: &Path) -> Vec<PathBuf> {
    let bytes = read_bytes(path).unwrap_or_default();
    let named =
        |start: usize| path.with_file_name(NeperWords::new(path, &bytes[start + "*file".len()..]).peek());
    memchr::memmem::find_iter(&bytes, b"*file").map(named).collect()
}

/// So many numbers, after the name of their form: there, or in a file beside this one. Some fields have one `fixed` kind and width, whatever binary form they name.
fn read_field<T>(
    words: &mut NeperWords,
    count: usize,
    fixed: Option<(NumberKind, usize)>,
    convert: impl FnOnce(std::vec::IntoIter<f64>) -> std::result::Result<T, String>,
) -> Result<T> {
    let form = words.word()?;
    let of_labels = |width: usize| Some(fixed.unwrap_or((NumberKind::Unsigned, width)));
    let binary = match form.trim_end_matches("_big") {
        "ascii" => None,
        "binary8" | "binary" => of_labels(1),
        "binary16" => of_labels(2),
        "binary32" => of_labels(4),
        _ => return Err(words.error(format!("`{form:.40}` is no form of data"))),
    };
    let read = |words: &mut NeperWords| match binary {
        None => words.list(count, NeperWords::real),
        Some((kind, width)) => Ok(words
            .binary(NumberLayout { kind, width, is_big_endian: form.ends_with("_big") }, count)?
            .collect()),
    };
    let numbers = if words.accept("*file") {
        let path = words.path.with_file_name(words.word()?);
        let bytes = read_bytes(&path)?;
        let own = &mut NeperWords::new(&path, &bytes);
        let numbers = read(own)?;
        own.peek()
            .is_empty()
            .then_some(numbers)
            .ok_or_else(|| Error::in_file(&path, format!("has more than {count} numbers")))?
    } else {
        read(words)?
    };
    convert(numbers.into_iter()).map_err(|cause| words.error(cause))
}

/// Of each cell, over those of its voxels that have an orientation.
fn mean_orientations(
    words: &mut NeperWords,
    is_old: bool,
    labels: &[u32],
    cells: &NeperCells,
    options: &ImportOptions,
) -> Result<Vec<Option<Orientation>>> {
    let descriptor = NeperDescriptor::read(words, is_old)?;
    let numbers: Vec<f64> =
        read_field(words, labels.len() * descriptor.width, Some((NumberKind::Real, 8)), |numbers| {
            Ok(numbers.collect())
        })?;
    let mut are_defined = vec![true; labels.len()];
    if words.accept("**oridef") {
        are_defined = read_field(words, labels.len(), Some((NumberKind::Unsigned, 1)), |flags| {
            Ok(flags.map(|flag| flag != 0.0).collect())
        })?;
    }
    let laue = options.read.symmetry.first().copied().or(cells.laue).or(options.read.expected_symmetry);
    let (symmetry, mut means) = (Symmetry::new(laue.unwrap_or(Laue::Triclinic)), vec![None; cells.count]);
    let voxels = labels.iter().zip(numbers.chunks(descriptor.width)).zip(are_defined);
    for ((&label, numbers), _) in voxels.filter(|&((&label, _), is_defined)| is_defined && label > 0) {
        let own = descriptor.orientation(numbers).map_err(|cause| words.error(cause))?;
        means[label as usize - 1].get_or_insert(MeanOrientation::near(own)).add(own, &symmetry);
    }
    Ok(means.iter().map(|mean| mean.as_ref().map(MeanOrientation::mean)).collect())
}

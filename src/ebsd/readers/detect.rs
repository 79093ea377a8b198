//! Tells the formats apart.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::common::{Archive, RawMap, stack};
use super::points::map_of_table;
use super::{ang, bruker_h5, crc, ctf, dream3d, edax_h5, h5oina, osc};
use crate::base::{Error, Result};
use crate::ebsd::grid::ScanGrid;
use crate::ebsd::map::Map;
use crate::input::LineBlocks;
use crate::table::{GrainTable, ReadOptions};

pub enum Measurement {
    Map(Box<Map>),
    Table(Box<GrainTable>),
}

/// Reads a map or a grain table, by its content where that is clear and else by its extension.
pub fn read_measurement(
    path: &Path,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Measurement> {
    let raw = if path.is_dir() {
        Some(read_stack(path, options, warnings)?)
    } else {
        read_map(path, options, warnings)?
    };
    if let Some(raw) = raw {
        warn_of_keys_for_tables(path, options, warnings);
        return raw.finish(path, options, warnings).map(|map| Measurement::Map(Box::new(map)));
    }
    let table = GrainTable::read(path, options, warnings)?;
    match map_of_table(&table) {
        Some(raw) => raw.finish(path, options, warnings).map(|map| Measurement::Map(Box::new(map))),
        None => Ok(Measurement::Table(Box::new(table))),
    }
}

/// The files that [`read_measurement`] reads.
pub fn measurement_files(path: &Path) -> Vec<PathBuf> {
    let maps = stack::slice_files(path).unwrap_or_else(|_| vec![path.to_owned()]);
    maps.into_iter().flat_map(|map| crc::pair(&map).map_or_else(|| vec![map], Vec::from)).collect()
}

fn read_stack(folder: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<RawMap> {
    let mut slices = Vec::new();
    let mut cut_off = None;
    for path in stack::slice_files(folder)? {
        let slice =
            read_map(&path, options, warnings)?.ok_or_else(|| Error::in_file(&path, "is not a map"))?;
        cut_off = cut_off.or_else(|| {
            slice.cut_off(ScanGrid::find(&slice.points, slice.steps).ok().flatten().as_ref(), &path)
        });
        slices.push(slice);
    }
    Ok(RawMap { cut_off_slice: cut_off, ..stack::join(folder, slices, options)? })
}

fn warn_of_keys_for_tables(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) {
    let keys = [
        ("columns", !options.columns.is_empty()),
        ("decimal", options.decimal.is_some()),
        ("orientations", options.orientations.is_some()),
    ];
    for (key, _) in keys.into_iter().filter(|key| key.1) {
        warnings.push(format!("{} is a map, so `{key}`, which is for tables, has no effect", path.display()));
    }
}

fn is_hdf5(path: &Path) -> bool {
    let mut start = [0; 8];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && &start == b"\x89HDF\r\n\x1a\n"
}

/// `None` if the file is text, and no map.
fn read_map(path: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<Option<RawMap>> {
    if let Some(pair) = crc::pair(path) {
        return crc::read(pair).map(Some);
    }
    if path.is_file() && is_hdf5(path) {
        let archive = Archive::open(path)?;
        for read in [h5oina::read, edax_h5::read, bruker_h5::read] {
            if let Some(map) = read(&archive, options, warnings)? {
                return Ok(Some(map));
            }
        }
        return dream3d::read(&archive, options, warnings).map(Some);
    }
    if options.scan.is_some() || options.raw {
        warnings.push(format!("{} is not HDF5, so `scan` and `raw` have no effect", path.display()));
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension == "osc" {
        return osc::read(path, warnings).map(Some);
    }
    let mut blocks = LineBlocks::open(path)?;
    let block = blocks.next_block()?.unwrap_or_default();
    blocks.unread(&block);
    let start = String::from_utf8_lossy(&block[..block.len().min(4096)]).to_lowercase();
    let is_ang = start.trim_start().starts_with('#') && start.contains("materialname");
    if start.trim_start().starts_with("channel text file") || (extension == "ctf" && !is_ang) {
        ctf::read(blocks).map(Some)
    } else if is_ang || extension == "ang" {
        ang::read(blocks, warnings).map(Some)
    } else {
        Ok(None)
    }
}

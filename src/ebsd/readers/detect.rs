//! Tells the formats apart.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::common::{Archive, RawMap, stack};
use super::{ang, crc, ctf, dream3d, h5oina};
use crate::base::{Error, Result};
use crate::ebsd::map::Map;
use crate::input::LineBlocks;
use crate::table::{GrainTable, ReadOptions};

pub enum Measurement {
    Map(Map),
    Table(GrainTable),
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
    match raw {
        Some(raw) => raw.finish(path, options, warnings).map(Measurement::Map),
        None => GrainTable::read(path, options, warnings).map(Measurement::Table),
    }
}

/// The files that [`read_measurement`] reads.
pub fn measurement_files(path: &Path) -> Vec<PathBuf> {
    let maps = stack::slice_files(path).unwrap_or_else(|_| vec![path.to_owned()]);
    maps.into_iter().flat_map(|map| crc::pair(&map).map_or_else(|| vec![map], Vec::from)).collect()
}

fn read_stack(folder: &Path, options: &ReadOptions, warnings: &mut Vec<String>) -> Result<RawMap> {
    let mut slices = Vec::new();
    for path in stack::slice_files(folder)? {
        slices
            .push(read_map(&path, options, warnings)?.ok_or_else(|| Error::in_file(&path, "is not a map"))?);
    }
    stack::join(folder, slices, options)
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
        let slices = h5oina::read(&archive, warnings)?;
        return if slices.is_empty() {
            dream3d::read(&archive, warnings)
        } else {
            stack::join(path, slices, options)
        }
        .map(Some);
    }
    let mut blocks = LineBlocks::open(path)?;
    let block = blocks.next_block()?.unwrap_or_default();
    blocks.unread(&block);
    let start = String::from_utf8_lossy(&block[..block.len().min(4096)]).to_lowercase();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_ang = start.trim_start().starts_with('#') && start.contains("materialname");
    if start.trim_start().starts_with("channel text file") || (extension == "ctf" && !is_ang) {
        ctf::read(blocks).map(Some)
    } else if is_ang || extension == "ang" {
        ang::read(blocks, warnings).map(Some)
    } else {
        Ok(None)
    }
}

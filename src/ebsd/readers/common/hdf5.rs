//! What the readers of HDF5 formats share: finding datasets by name, and reading them as reals.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hdf5_pure::{AttrValue, File};

use super::rows::MAX_POINTS;
use crate::base::{Error, Result};

const MAX_DEPTH: usize = 8;
const MAX_OBJECTS: usize = 100_000;

pub struct Archive {
    pub path: PathBuf,
    file: File,
    /// The path of every dataset, with no leading slash.
    pub datasets: Vec<String>,
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self> {
        let damaged = |cause: hdf5_pure::Error| {
            Error::in_file(path, format!("is HDF5, but cut off or damaged: {cause}"))
        };
        let file = File::open_streaming(path).map_err(damaged)?;
        let (mut datasets, mut open, mut visited) = (Vec::new(), vec![(String::new(), file.root(), 0)], 0);
        while let Some((prefix, group, depth)) = open.pop() {
            datasets.extend(group.datasets().map_err(damaged)?.iter().map(|name| format!("{prefix}{name}")));
            for name in group.groups().map_err(damaged)?.iter().filter(|_| depth < MAX_DEPTH) {
                open.push((format!("{prefix}{name}/"), group.group(name).map_err(damaged)?, depth + 1));
                visited += 1;
            }
            if visited + datasets.len() > MAX_OBJECTS {
                return Err(Error::in_file(
                    path,
                    format!("has more than the limit of {MAX_OBJECTS} groups and datasets"),
                ));
            }
        }
        datasets.sort();
        Ok(Self { path: path.to_owned(), file, datasets })
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, message)
    }

    pub fn has(&self, name: &str) -> bool {
        self.datasets.iter().any(|other| other == name)
    }

    pub fn shape(&self, name: &str) -> Vec<u64> {
        self.file.dataset(name).and_then(|dataset| dataset.shape()).unwrap_or_default()
    }

    /// `None` if there is no such dataset. With a `length`, it must have that many values.
    pub fn reals(&self, name: &str, length: Option<usize>) -> Result<Option<Vec<f64>>> {
        if !self.has(name) {
            return Ok(None);
        }
        let count: f64 = self.shape(name).iter().map(|&extent| extent as f64).product();
        if count > 4.0 * MAX_POINTS as f64 || length.is_some_and(|length| length as f64 != count) {
            return Err(self.error(format!("{name} has {count} values, which does not fit the map")));
        }
        match self.file.dataset(name).and_then(|dataset| dataset.read_f64()) {
            Ok(values) if values.len() as f64 == count => Ok(Some(values)),
            Ok(_) => Err(self.error(format!("{name} is damaged: its values do not fill its shape"))),
            Err(cause) => Err(self.error(format!("{name} cannot be read: {cause}"))),
        }
    }

    pub fn need(&self, name: &str, length: Option<usize>) -> Result<Vec<f64>> {
        self.reals(name, length)?.ok_or_else(|| self.error(format!("there is no dataset {name}")))
    }

    /// One number, if there is such a dataset.
    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.reals(name, Some(1))?.map(|values| values[0]))
    }

    pub fn text(&self, name: &str) -> String {
        self.strings(name).concat().split('\0').next().unwrap_or("").trim().to_owned()
    }

    /// The groups that have a dataset at this path within them, in the order of the numbers in their names.
    pub fn groups_with(&self, ending: &str) -> Vec<&str> {
        let mut groups: Vec<&str> =
            self.datasets.iter().filter_map(|name| name.strip_suffix(ending)).collect();
        groups.sort_by_key(|name| (name.len(), *name));
        groups
    }

    /// The numbers that the subgroups of a group have as their names.
    pub fn numbered_groups(&self, group: &str) -> BTreeSet<i32> {
        let number =
            |name: &String| name.strip_prefix(group)?.strip_prefix('/')?.split_once('/')?.0.parse().ok();
        self.datasets.iter().filter_map(number).collect()
    }

    /// The place of the scan that is `wanted`, by name or by number from 1; or else of the first.
    pub fn choose_scan(
        &self,
        scans: &[&str],
        wanted: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<usize> {
        let listed = scans.join(", ");
        let Some(wanted) = wanted else {
            if scans.len() > 1 {
                warnings.push(
                    self.error(format!(
                        "has the scans {listed}, of which the first was read. The key `scan` picks another"
                    ))
                    .to_string(),
                );
            }
            return Ok(0);
        };
        let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < scans.len());
        let by_name =
            scans.iter().position(|scan| *scan == wanted || scan.split('/').any(|part| part == wanted));
        by_name.or_else(by_number).ok_or_else(|| self.error(format!("has no scan `{wanted}`, only {listed}")))
    }

    /// A whole number that a group has as an attribute.
    pub fn code(&self, group: &str, name: &str) -> Option<u64> {
        let value = self.file.group(group).ok()?.attrs().ok()?.remove(name)?;
        value.as_u64().or_else(|| value.to_u64s()?.first().copied())
    }

    pub fn strings(&self, name: &str) -> Vec<String> {
        self.file.dataset(name).and_then(|dataset| dataset.read_string()).unwrap_or_default()
    }

    /// Three numbers that a group has as an attribute.
    pub fn triple(&self, group: &str, name: &str) -> Option<Vec<f64>> {
        let values: Vec<f64> = match self.file.group(group).ok()?.attrs().ok()?.remove(name)? {
            AttrValue::F32Array(values) => values.into_iter().map(f64::from).collect(),
            AttrValue::F64Array(values) => values,
            AttrValue::U64Array(values) => values.into_iter().map(|value| value as f64).collect(),
            AttrValue::I64Array(values) => values.into_iter().map(|value| value as f64).collect(),
            _ => return None,
        };
        (values.len() == 3).then_some(values)
    }
}

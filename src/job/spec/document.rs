//! A job's text, the changes made to it, and where in it a key is.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::base::{Error, ErrorKind, Result};
use crate::input::{read_text, typed_by_user, values, yaml};

const MAX_MEGABYTES: usize = 4;

/// Only its YAML syntax has been checked.
#[derive(Clone, Debug)]
pub struct Document {
    /// What messages call it.
    name: String,
    text: String,
    /// Where its relative paths start.
    pub directory: PathBuf,
    value: Value,
    changed_keys: Vec<String>,
    pub warnings: Vec<String>,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self> {
        let mut warnings = Vec::new();
        let (text, _) = read_text(path, MAX_MEGABYTES, &mut warnings)?;
        Ok(Self {
            warnings,
            ..Self::parse(path.display().to_string(), text, path.parent().unwrap_or(Path::new("")))?
        })
    }

    pub fn parse(name: String, text: String, directory: &Path) -> Result<Self> {
        let value = yaml::parse(&text).map_err(|error| error.in_job(name.clone()))?;
        Ok(Self {
            name,
            text,
            directory: directory.to_owned(),
            value,
            changed_keys: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Replaces the value of a key with YAML text.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let failure = |cause: Error| Error::at_key(key, cause).on_setting();
        let value = yaml::parse(value).map_err(failure)?;
        *values::place_of(&mut self.value, key).map_err(failure)? = value;
        self.changed_keys.push(values::key_parts(key).join("."));
        Ok(())
    }

    /// The keys, read into their types.
    pub fn keys<T: DeserializeOwned + JsonSchema>(&self) -> Result<T> {
        if self.value.is_string() {
            let advice = "To use a measurement, write a job such as `ebsd: {file: scan.ang}`";
            return Err(Error::input(format!("is no job, since it has no `key: value`. {advice}")));
        }
        typed_by_user(&self.value)
    }

    /// Says where the key at fault was given. An error with no key is left as it is.
    pub fn locate(&self, error: Error) -> Error {
        let (Some(key), ErrorKind::Input) = (error.key(), error.kind()) else { return error };
        let dotted = values::key_parts(key).join(".") + ".";
        let covers =
            |changed: &String| dotted.starts_with(&format!("{changed}.")) || changed.starts_with(&dotted);
        if self.changed_keys.iter().any(covers) {
            return error.in_job(format!("{}, as changed", self.name));
        }
        let line = yaml::line_of(&self.text, key);
        error
            .on_line(line)
            .in_job(line.map_or_else(|| self.name.clone(), |line| format!("{}, line {line}", self.name)))
    }

    /// [`Self::locate`], for an error that is the job's even if it has no key.
    pub fn blame(&self, error: Error) -> Error {
        if error.key().is_none() && error.kind() == ErrorKind::Input {
            error.in_job(self.name.clone())
        } else {
            self.locate(error)
        }
    }
}

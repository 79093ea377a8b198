//! A measurement on its own, read with the keys of a job's `ebsd` section.

use std::path::Path;

use super::job::Job;
use super::spec::EbsdSpec;
use crate::base::Result;
use crate::ebsd::Survey;
use crate::input::typed_by_user;

impl Survey {
    /// Reads an EBSD map, a folder of slices or a grain table, and finds its grains.
    ///
    /// `settings` are keys of a job's `ebsd` section with their YAML values, such as
    /// `("threshold", "5")` or `("columns.area", "4")`.
    pub fn read(path: impl AsRef<Path>, settings: &[(&str, &str)]) -> Result<Self> {
        let mut section = Job::parse("file: ''", "")?;
        settings.iter().try_for_each(|(key, value)| section.set(key, value))?;
        let spec: EbsdSpec = typed_by_user(&section.value)?;
        Self::new(path.as_ref(), &spec.read_options()?, [spec.min_confidence, spec.max_mad], spec.criteria())
    }
}

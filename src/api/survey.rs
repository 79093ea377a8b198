//! A measurement on its own, read with the keys of a job's `ebsd` section.

use std::path::Path;

use crate::base::Result;
use crate::ebsd::Survey;
use crate::job::{Document, EbsdSpec};

impl Survey {
    /// Reads an EBSD map, a folder of slices or a grain table, and finds its grains.
    ///
    /// `settings` are keys of a job's `ebsd` section with their YAML values, such as
    /// `("threshold", "5")` or `("columns.area", "4")`.
    pub fn read(path: impl AsRef<Path>, settings: &[(&str, &str)]) -> Result<Self> {
        let mut section = Document::parse("ebsd".into(), "file: ''".into(), Path::new(""))?;
        settings.iter().try_for_each(|(key, value)| section.set(key, value))?;
        let spec: EbsdSpec = section.keys()?;
        Self::new(path.as_ref(), &spec.read_options()?, [spec.min_confidence, spec.max_mad], spec.criteria())
    }
}

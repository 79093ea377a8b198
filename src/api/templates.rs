//! Commented job files to start from.

/// A commented job file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct JobTemplate {
    /// The name that `grainsmith init` knows it by.
    pub name: &'static str,
    /// What it is for, in one line.
    pub about: &'static str,
    /// The YAML.
    pub text: &'static str,
}

/// Every job template.
pub fn job_templates() -> Vec<JobTemplate> {
    macro_rules! embedded {
        ($($name:literal),*) => {
            [$(($name, include_str!(concat!("../../templates/jobs/", $name, ".yaml")))),*]
        };
    }
    let describe = |(name, text): (_, &'static str)| JobTemplate {
        name,
        about: text.lines().next().unwrap_or("").trim_start_matches("# "),
        text,
    };
    embedded!("basic", "dual-phase", "2d", "table", "ebsd", "fit", "import", "pores", "tet", "umat")
        .map(describe)
        .to_vec()
}

//! The commands and their flags.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::{Job, Survey};
use clap::{Args, Parser, Subcommand, ValueHint};

/// Periodic polycrystals with exact grain volumes, for Abaqus, DAMASK and ParaView.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done, 2 the input is wrong, 1 anything else.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Generate, mesh and write the polycrystal of a job file
    Run {
        #[command(flatten)]
        job: JobArguments,
        /// The output folder [default: the job file's path, ending in .out]
        #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        output: Option<PathBuf>,
        /// Run each of these seeds, as in 1..50, into a folder of its own; finished ones are skipped
        #[arg(long, value_name = "FIRST..LAST", value_parser = super::seeds::parse)]
        seeds: Option<BTreeSet<u64>>,
        /// How many threads to use [default: one a core]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
        threads: Option<u16>,
        /// Print only warnings and errors
        #[arg(short, long)]
        quiet: bool,
    },
    /// Print a commented job file; with no name, list the templates
    Init { template: Option<String> },
    /// Validate a job, and estimate its grains, elements, memory and disk
    Check {
        #[command(flatten)]
        job: JobArguments,
    },
    /// Report the phases and grains of an EBSD map, a folder of slices or a grain table
    Ebsd(EbsdArguments),
    /// Read a solver's output in a folder or an ensemble, and write the curve, its figures and their plots
    Results {
        /// The output folder of a job, or that of an ensemble
        #[arg(value_name = "FOLDER", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// The output to read, from the folder [default: the newest]
        #[arg(long, value_name = "FILE")]
        file: Option<PathBuf>,
        /// For an ensemble, the share of a mean that its 95 % interval is to be within
        #[arg(long, value_name = "SHARE", default_value_t = 0.01)]
        precision: f64,
    },
    /// Print the JSON Schema of the job file, for editors
    Schema,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct JobArguments {
    /// The job file
    #[arg(value_name = "JOB.yaml", value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Override a key, as in mesh.type=tet or phases.0.grains=500
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    changes: Vec<(String, String)>,
}

#[derive(Args)]
pub struct EbsdArguments {
    /// The measurement
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    file: PathBuf,
    /// Print the figures as JSON
    #[arg(long)]
    pub json: bool,
    /// The disorientation at which neighbouring points are in different grains [default: 10]
    #[arg(long, value_name = "DEGREES")]
    threshold: Option<String>,
    /// The fewest points of a grain [default: 5]
    #[arg(long, value_name = "N")]
    min_points: Option<String>,
    /// Write the grain table here
    #[arg(long, value_name = "OUT.csv", value_hint = ValueHint::FilePath)]
    pub grains: Option<PathBuf>,
    /// Any other key of a job's ebsd section, as in slice_spacing=0.12 or columns.area=4
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    changes: Vec<(String, String)>,
}

impl EbsdArguments {
    pub fn survey(&self) -> crate::Result<Survey> {
        let changes = self.changes.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        let flags = [("threshold", &self.threshold), ("min_points", &self.min_points)];
        let given = flags.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?)));
        Survey::read(&self.file, &given.chain(changes).collect::<Vec<_>>())
    }

    pub fn would_replace_input(&self) -> bool {
        self.grains
            .as_ref()
            .and_then(|path| path.canonicalize().ok())
            .is_some_and(|path| self.file.canonicalize().is_ok_and(|file| file == path))
    }
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.trim().to_owned(), value.to_owned()))
        .ok_or("expected KEY=VALUE")
}

impl JobArguments {
    pub fn load(&self) -> crate::Result<Job> {
        let mut job = Job::load(&self.file)?;
        self.changes.iter().try_for_each(|(key, value)| job.set(key, value))?;
        Ok(job)
    }
}

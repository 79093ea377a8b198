//! What each command does.

use std::ffi::OsString;
use std::path::Path;

use std::time::Instant;

use crate::folder::replace_file;
use crate::{Job, Results, ResultsOptions, job_templates};
use clap::{CommandFactory, Parser};

use super::arguments::{Arguments, Command, EbsdArguments, JobArguments};
use super::output::{Failure, print, tell, warn};
use super::progress::Progress;
use super::seeds;

/// The `grainsmith` command, for the programs that are it. The first argument is its name. Returns the exit status.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    match execute(Arguments::parse_from(arguments).command).and_then(|text| print(&text)) {
        Ok(()) => 0,
        Err(Failure { message, status }) => {
            tell(&format!("error: {message}"));
            status
        }
    }
}

/// Returns the text for standard output.
fn execute(command: Command) -> Result<String, Failure> {
    match command {
        Command::Run { job, output, seeds, threads, quiet } => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
            pool.build_global()
                .map_err(|error| Failure::other(format!("cannot start the threads: {error}")))?;
            let folder = output.unwrap_or_else(|| job.file.with_extension("out"));
            match seeds {
                Some(seeds) => seeds::run(job.load()?, &seeds, &folder, quiet),
                None => run(job.load()?, &folder, quiet),
            }
        }
        Command::Check { job } => check(&job),
        Command::Init { template } => init(template.as_deref()),
        Command::Ebsd(arguments) => ebsd(&arguments),
        Command::Results { folder, file, precision } => results(
            &folder,
            file.iter().fold(ResultsOptions::default().precision(precision), ResultsOptions::file),
        ),
        Command::Schema => Ok(Job::schema() + "\n"),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "grainsmith", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned())
        }
    }
}

fn run(mut job: Job, folder: &Path, quiet: bool) -> Result<String, Failure> {
    let (start, progress) = (Instant::now(), Progress::new(&mut job, quiet));
    let summary =
        job.run_with(folder, |event| progress.show(event)).inspect_err(|_| progress.allow_interrupts())?;
    if quiet {
        return Ok(String::new());
    }
    let in_percent = |error: f64| {
        if error < 1e-4 { format!("{error:.1e}") } else { format!("{error:.1e} ({:.2} %)", 100.0 * error) }
    };
    let rows = [
        ("grains", Some(summary.grains.to_string())),
        ("worst volume error", Some(format!("{:.1e}", summary.max_volume_error))),
        ("mesh volume error", summary.mesh_volume_error.map(in_percent)),
        ("grid volume error", summary.grid_volume_error.map(in_percent)),
        ("points in own grain", summary.points_in_own_grain.map(|share| format!("{:.1} %", 100.0 * share))),
        ("elements", Some(summary.elements.to_string())),
        ("seconds", Some(format!("{:.2}", start.elapsed().as_secs_f64()))),
        ("folder", Some(folder.display().to_string())),
        ("files", Some(summary.files.join(" "))),
    ];
    Ok(listing(&rows.into_iter().filter_map(|(name, value)| Some((name, value?))).collect::<Vec<_>>()))
}

/// Names and their values, in two columns.
fn listing(rows: &[(&str, String)]) -> String {
    let width = 2 + rows.iter().map(|row| row.0.len()).max().unwrap_or(0);
    rows.iter().map(|(name, value)| format!("{name:<width$}{value}\n")).collect()
}

fn check(job: &JobArguments) -> Result<String, Failure> {
    let estimate = job.load()?.check()?;
    estimate.warnings.iter().for_each(|warning| warn(warning));
    let [memory, disk] = [estimate.memory, estimate.disk].map(indicatif::DecimalBytes);
    Ok(listing(&[
        ("grains", estimate.grains.to_string()),
        ("elements", format!("about {}", estimate.elements)),
        ("memory", format!("about {memory}")),
        ("disk", format!("about {disk}")),
    ]))
}

fn results(folder: &Path, options: ResultsOptions) -> Result<String, Failure> {
    let results = Results::read(folder, &options)?;
    results.warnings().iter().for_each(|warning| warn(warning));
    Ok(format!("{results}{:<14}{}\n", "files", results.write()?.join(" ")))
}

fn ebsd(arguments: &EbsdArguments) -> Result<String, Failure> {
    if arguments.would_replace_input() {
        return Err(Failure::input("--grains names the file that is being read"));
    }
    let survey = arguments.survey()?;
    survey.warnings().iter().for_each(|warning| warn(warning));
    if let Some(path) = &arguments.grains {
        replace_file(path, &survey.grain_table()?)?;
    }
    Ok(if arguments.json { survey.to_json() + "\n" } else { survey.to_string() })
}

fn init(name: Option<&str>) -> Result<String, Failure> {
    let templates = job_templates();
    let Some(name) = name else {
        return Ok(listing(
            &templates.iter().map(|template| (template.name, template.about.into())).collect::<Vec<_>>(),
        ));
    };
    let names: Vec<&str> = templates.iter().map(|template| template.name).collect();
    let found =
        templates.iter().find(|template| template.name == name).map(|template| template.text.to_owned());
    found.ok_or_else(|| {
        Failure::input(format!("there is no template `{name}`. The templates are: {}", names.join(", ")))
    })
}

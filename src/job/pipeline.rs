//! Generate, mesh, write.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use super::plan::Plan;
use super::source::PlannedGrains;
use super::spec::Format;
use super::summary::Summary;
use crate::base::{Error, Result, memory};
use crate::export::report;
use crate::folder::{Folder, OutputFile};
use crate::input::yaml;

/// News from a running job.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something doubtful that does not stop the run.
    Warning(&'a str),
    /// How far one stage has come.
    #[non_exhaustive]
    Progress {
        /// `tessellating`, `meshing` or `writing`.
        stage: &'static str,
        /// The steps that are finished.
        done: usize,
        /// The steps in all.
        total: usize,
        /// A few words on the current step.
        detail: &'a str,
    },
    /// The files are about to be put in place, which takes a moment and should not be cut short.
    Committing,
}

pub type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

pub fn run(plan: Plan, path: &Path, observer: Observer) -> Result<Summary> {
    let Plan { source, output, mut warnings } = plan;
    let files = output.files(&source);
    let mut folder = Folder::open(path, &files, &output.inputs.files)?;
    warnings.iter().for_each(|warning| observer(Event::Warning(warning)));

    let start = Instant::now();

    let tell = |done, total, error: f64| {
        observer(Event::Progress {
            stage: "tessellating",
            done,
            total,
            detail: &format!("volume error {error:.1e}"),
        })
    };
    let microstructure = match source {
        PlannedGrains::Recipe(recipe) => {
            let total = recipe.method.centroid_steps.unwrap_or(recipe.method.settings.lloyd_steps).max(1);
            let mut made = recipe.generate(&|done, error| tell(done, total, error))?;
            if output.conforming.is_some() {
                made.cells.forget_history().map_err(Error::numerical)?;
            }
            made
        }
        PlannedGrains::Stored(stored) => *stored,
    };
    let tessellated = Instant::now();

    let mut meshes = output.mesh(&microstructure, observer)?;
    meshes.warnings.iter().for_each(|warning| observer(Event::Warning(warning)));
    warnings.append(&mut meshes.warnings);
    memory::release_freed();
    let meshed = Instant::now();

    output.write(&mut folder, &files, &microstructure, &meshes, observer)?;
    let seconds =
        [tessellated - start, meshed - tessellated, meshed.elapsed()].map(|duration| duration.as_secs_f64());
    let summary = Summary::new(&microstructure, meshes.figures, seconds, &output, warnings, &files);
    if output.wants(Format::Report) {
        let (conforming, job) = (output.conforming.and(meshes.main.as_ref()), yaml::to_text(&output.spec));
        folder.write(OutputFile::Report, |out| {
            report::write(out, &microstructure, conforming, &summary.json, &job)
        })?;
    }
    folder.write(OutputFile::Summary, |out| writeln!(out, "{}", summary.to_json()))?;
    observer(Event::Committing);
    folder.commit()?;
    Ok(summary)
}

//! What a solver has made of a polycrystal, or of an ensemble.

use std::fmt;
use std::fs;
use std::path::Path;
use std::path::PathBuf;

use serde_json::Value;
use serde_json::json;

use super::ensemble::{seed_folder, seeds_in};
use crate::base::{Error, Result, require};
use crate::export::{SummaryFile, histogram, restore_microstructure, with_results};
use crate::folder::{OutputFile, replace_file};
use crate::input::OneOrMany;
use crate::job::{Document, JobSpec};
use crate::load::Load;
use crate::results::{
    CURVE, EnsembleFigures, NumberTable, Response, SolvedJob, mean_response, solver_outputs,
};

/// How [`Results::read`] is to work.
#[derive(Clone, Debug)]
pub struct ResultsOptions {
    file: Option<PathBuf>,
    precision: f64,
}

impl Default for ResultsOptions {
    fn default() -> Self {
        Self { file: None, precision: 0.01 }
    }
}

impl ResultsOptions {
    /// Reads this output, and not the newest in the folder. The path starts at the folder, or at each seed's.
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        Self { file: Some(path.as_ref().to_owned()), ..self }
    }

    /// For an ensemble, the share of a mean that its confidence interval is to be within. By default, 0.01.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision, ..self }
    }
}

/// The homogenised response in an output folder, or the mean of those in the folder of an [`Ensemble`](crate::Ensemble).
///
/// Stresses are in MPa.
#[derive(Clone, Debug)]
pub struct Results {
    folder: PathBuf,
    response: Response,
    ensemble: Option<EnsembleFigures>,
    members: Vec<Results>,
}

impl Results {
    /// Reads the output of CalculiX or DAMASK, or the curve that the script for Abaqus has written. Nothing is written yet.
    pub fn read(folder: impl AsRef<Path>, options: &ResultsOptions) -> Result<Self> {
        let folder = folder.as_ref();
        require!(
            options.precision > 0.0 && options.precision < 1.0,
            "precision",
            "is a share of the mean, between 0 and 1"
        );
        if !folder.join(OutputFile::Summary.name()).exists() {
            return Self::of_ensemble(folder, options);
        }
        let response = Response::read(
            &solved_job(folder)?,
            options.file.as_ref().map(|file| folder.join(file)).as_deref(),
        )?;
        Ok(Self { folder: folder.to_owned(), response, ensemble: None, members: Vec::new() })
    }

    fn of_ensemble(folder: &Path, options: &ResultsOptions) -> Result<Self> {
        let (mut members, mut warnings, mut first_job) = (Vec::<Self>::new(), Vec::new(), None);
        let seeds = seeds_in(folder);
        if seeds.is_empty() {
            return Err(Error::in_file(
                folder,
                "is no output folder: it has no summary.json, and no folders of seeds",
            ));
        }
        for (seed, own) in seeds.into_iter().map(|seed| (seed, seed_folder(folder, seed))) {
            if options
                .file
                .as_ref()
                .map_or_else(|| solver_outputs(&own).is_empty(), |file| !own.join(file).exists())
            {
                warnings.push(format!("seed {seed} has not been solved, and is left out"));
                continue;
            }
            let member = Self::read(&own, options)?;
            let text = fs::read_to_string(own.join(OutputFile::Job.name())).unwrap_or_default();
            let job = (
                member.response.solver,
                text.lines().filter(|line| !line.starts_with("seed:")).collect::<String>(),
            );
            if *first_job.get_or_insert_with(|| job.clone()) != job {
                return Err(Error::in_file(
                    &own,
                    "is of another job or another solver than the seeds before it",
                ));
            }
            warnings.extend(member.warnings().iter().map(|warning| format!("seed {seed}: {warning}")));
            members.push(member);
        }
        if members.len() < 2 {
            return Err(Error::in_file(
                folder,
                "has fewer than two seeds that have been solved, which a mean and its interval need",
            ));
        }
        let (mean, ensemble) = mean_response(
            &members.iter().map(|member| member.response.clone()).collect::<Vec<_>>(),
            options.precision,
        );
        Ok(Self {
            folder: folder.to_owned(),
            response: Response { warnings, ..mean },
            ensemble: Some(ensemble),
            members,
        })
    }

    /// Writes `curve.csv`, `results.json` and `grain_results.csv` into the folder, and adds their plots to its
    /// `report.html`. Of an ensemble, it does so for each seed too. Returns the names of the files.
    pub fn write(&self) -> Result<Vec<String>> {
        self.members.iter().try_for_each(|member| member.write().map(drop))?;
        let (Response { curve, grains, textures, .. }, report) = (&self.response, OutputFile::Report.name());
        let data = json!({"figures": self.figures(), "curve": curve, "grains": grains.as_ref().map(stress_histogram), "textures": textures});
        let page = with_results(fs::read_to_string(self.folder.join(report)).ok(), &data);
        let mut files = vec![
            (CURVE, "time,F11,", curve.to_csv()),
            ("results.json", "{\n  \"solver\"", self.to_json() + "\n"),
            (report, "<!DOCTYPE html>", page),
        ];
        files.extend(grains.as_ref().map(|table| ("grain_results.csv", "grain,stress11,", table.to_csv())));
        for (path, start) in files.iter().map(|file| (self.folder.join(file.0), file.1)) {
            if fs::read(&path).is_ok_and(|old| !old.starts_with(start.as_bytes())) {
                return Err(Error::in_file(
                    &path,
                    "is not from an earlier run, and would be replaced. Move it",
                ));
            }
        }
        files
            .into_iter()
            .map(|(name, _, text)| replace_file(&self.folder.join(name), &text).map(|()| name.to_owned()))
            .collect()
    }

    /// The names of the columns of `curve.csv`.
    pub fn curve_columns(&self) -> &[String] {
        &self.response.curve.columns
    }

    /// Its rows.
    pub fn curve(&self) -> &[Vec<f64>] {
        &self.response.curve.rows
    }

    /// The names of the columns of `grain_results.csv`. There are none for Abaqus, or for an ensemble.
    pub fn grain_columns(&self) -> &[String] {
        self.response.grains.as_ref().map_or(&[], |table| &table.columns)
    }

    /// Its rows.
    pub fn grains(&self) -> &[Vec<f64>] {
        self.response.grains.as_ref().map_or(&[], |table| &table.rows)
    }

    /// For the load `stiffness`: its rows, in the order 11, 22, 33, 12, 13, 23; in 2D, 11, 22, 12.
    pub fn stiffness(&self) -> Option<&[Vec<f64>]> {
        self.response.figures.stiffness.as_deref()
    }

    /// For a uniaxial load.
    pub fn modulus(&self) -> Option<f64> {
        self.response.figures.modulus
    }

    /// The nominal stress at a plastic strain of 0.2 %, if a uniaxial load has reached that.
    pub fn proof_stress(&self) -> Option<f64> {
        self.response.figures.proof_stress
    }

    /// Everything doubtful, such as a run that stopped early.
    pub fn warnings(&self) -> &[String] {
        &self.response.warnings
    }

    /// The text of `results.json`, which has more figures than this type.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.figures())
    }

    fn figures(&self) -> Value {
        let Response { solver, is_complete, figures, warnings, .. } = &self.response;
        let parts = [
            json!({"solver": solver, "complete": is_complete}),
            json!(figures),
            json!(self.ensemble),
            json!({"warnings": warnings}),
        ];
        Value::Object(parts.into_iter().filter_map(|part| part.as_object().cloned()).flatten().collect())
    }
}

/// The main figures, a line each.
impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Response { solver, figures, curve, .. } = &self.response;
        writeln!(formatter, "{:<14}{solver}\n{:<14}{}", "solver", "increments", curve.rows.len() - 1)?;
        let tension = [("modulus", figures.modulus), ("proof_stress", figures.proof_stress)]
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)));
        for (name, value) in
            tension.chain(figures.engineering_constants.iter().map(|(name, &value)| (name.as_str(), value)))
        {
            let interval = self
                .ensemble
                .as_ref()
                .and_then(|own| own.scatter.get(name))
                .map_or(String::new(), |own| format!(" +- {:.1}", own.interval));
            writeln!(
                formatter,
                "{name:<14}{}",
                if name.starts_with("nu") {
                    format!("{value:.4}")
                } else {
                    format!("{value:.1}{interval} MPa")
                }
            )?;
        }
        for (row, label) in
            figures.stiffness.iter().flatten().zip(["stiffness"].into_iter().chain(std::iter::repeat("")))
        {
            writeln!(
                formatter,
                "{label:<12}{}",
                row.iter().map(|entry| format!("{entry:9.0}")).collect::<String>()
            )?;
        }
        self.ensemble.iter().try_for_each(|own| {
            writeln!(
                formatter,
                "{:<14}{}, and {} more for a precision of {} %",
                "seeds",
                own.seeds,
                own.more_seeds,
                100.0 * own.precision
            )
        })
    }
}

fn solved_job(folder: &Path) -> Result<SolvedJob> {
    let (summary, microstructure) =
        (SummaryFile::read(&folder.join(OutputFile::Summary.name()))?, restore_microstructure(folder)?);
    let document = Document::load(&folder.join(OutputFile::Job.name()))?;
    let spec: JobSpec = document.keys().map_err(|error| document.locate(error))?;
    let load =
        Load::new(spec.load.as_ref().map_or(&[], OneOrMany::as_slice), microstructure.domain.dim, None)?;
    Ok(SolvedJob {
        folder: folder.to_owned(),
        summary,
        microstructure,
        load,
        is_elastic: spec.output.abaqus.material == "elastic",
    })
}

fn stress_histogram(grains: &NumberTable) -> Value {
    let column = grains.columns.iter().position(|name| name == "equivalent_stress").unwrap_or(0);
    let stresses = || grains.rows.iter().map(|row| row[column]);
    histogram(stresses(), [0.0, 1.07 * stresses().fold(1e-9, f64::max)])
}

//! Measurements, and the results of solvers.

use std::path::PathBuf;

use grainsmith::{Results, ResultsOptions, Survey};
use pyo3::prelude::*;

use crate::jobs::borrowed;
use crate::waiting::{tell, wait_for};

/// The figures as JSON, and the table of the grains if there are any.
#[pyfunction]
pub fn survey(
    py: Python,
    path: PathBuf,
    settings: Vec<(String, String)>,
) -> PyResult<(String, Option<String>)> {
    wait_for(py, None, move |observer| {
        let survey = Survey::read(path, &borrowed(&settings))?;
        tell(observer, survey.warnings());
        Ok((survey.to_json(), survey.grain_table().ok()))
    })
}

type Table = (Vec<String>, Vec<Vec<f64>>);

/// The figures as JSON, the curve, and the table of the grains.
#[pyfunction]
pub fn results(
    py: Python,
    folder: PathBuf,
    file: Option<PathBuf>,
    precision: f64,
    writes: bool,
) -> PyResult<(String, Table, Table)> {
    let options = file.iter().fold(ResultsOptions::default().precision(precision), ResultsOptions::file);
    let results = wait_for(py, None, move |observer| {
        Results::read(folder, &options).inspect(|results| tell(observer, results.warnings()))
    })?;
    let (figures, curve, grains) = (
        results.to_json(),
        (results.curve_columns().into(), results.curve().into()),
        (results.grain_columns().into(), results.grains().into()),
    );
    if writes {
        wait_for(py, Some(&false.into()), move |_| results.write())?;
    }
    Ok((figures, curve, grains))
}

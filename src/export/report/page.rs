//! Joins the page, its scripts and its data.

use serde_json::{Value, json};

use super::{charts, scene};
use crate::base::Picture;
use crate::export::stored::SummaryFile;
use crate::mesh::Mesh;
use crate::microstructure::Microstructure;

const PAGE: &str = include_str!("../../../templates/report/page.html");
const SCRIPTS: [&str; 3] = [
    include_str!("../../../templates/report/viewer.js"),
    include_str!("../../../templates/report/charts.js"),
    include_str!("../../../templates/report/page.js"),
];

/// `job` is the text of `job.yaml`, and `map` the measurement that it has read.
pub fn report_page(
    microstructure: &Microstructure,
    mesh: Option<&Mesh>,
    map: Option<&Picture>,
    summary: &SummaryFile,
    job: &str,
) -> String {
    // The same job gives the same page.
    let summary = SummaryFile { seconds: None, ..summary.clone() };
    let data = json!({
        "summary": summary, "job": job,
        "cells": scene::cells(microstructure),
        "elements": mesh.map(|mesh| scene::elements(microstructure, mesh)),
        "maps": map.map(|map| charts::maps(microstructure, map)),
        "phases": charts::phases(microstructure),
        "errors": charts::volume_errors(microstructure),
        "quality": mesh.filter(|_| summary.mesh.conforming.is_some()).map(charts::quality),
    });
    let (head, tail) = PAGE.split_once("/* scripts */").expect("the page has a place for its scripts");
    format!("{head}const DATA = {};\n{}{tail}", embedded(&data), SCRIPTS.concat())
}

/// No name from a user's file can close the script element.
fn embedded(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

/// A report with the plots of a solver's results at its end, in place of any earlier ones. They bring their own
/// scripts, so that they suit the page of any release.
pub fn with_results(report: Option<String>, results: &Value) -> String {
    let (marker, script) = ("<!-- results -->", include_str!("../../../templates/report/results.js"));
    let blank =
        || format!("{}<body>\n<h1>Grainsmith report</h1>\n", PAGE.split("<body>").next().unwrap_or(""));
    let page = report.map_or_else(blank, |page| {
        page[..page.find(marker).or(page.rfind("</body>")).unwrap_or(page.len())].to_owned()
    });
    let data = embedded(results);
    format!(
        "{page}{marker}\n<script>\n\"use strict\";\n{{\nconst RESULTS = {data};\n{}{script}}}\n</script>\n</body>\n</html>\n",
        SCRIPTS[1]
    )
}

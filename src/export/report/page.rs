//! Joins the page, its scripts and its data.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{charts, scene};
use crate::mesh::Mesh;
use crate::microstructure::Microstructure;

const PAGE: &str = include_str!("../../../templates/report/page.html");
const SCRIPTS: [&str; 3] = [
    include_str!("../../../templates/report/viewer.js"),
    include_str!("../../../templates/report/charts.js"),
    include_str!("../../../templates/report/page.js"),
];

/// `summary` is that of `summary.json`, and `job` the text of `job.yaml`.
pub fn write(
    out: &mut impl Write,
    microstructure: &Microstructure,
    conforming: Option<&Mesh>,
    summary: &Value,
    job: &str,
) -> io::Result<()> {
    let mut data = json!({
        "summary": summary, "job": job,
        "scene": scene::scene(microstructure),
        "phases": charts::phases(microstructure),
        "errors": charts::volume_errors(microstructure),
        "quality": conforming.map(charts::quality),
    });
    // The same job gives the same page.
    data["summary"]["seconds"] = Value::Null;
    // No name from a user's file can then close the script element.
    let data = data.to_string().replace('<', "\\u003c");
    let (head, tail) = PAGE.split_once("/* scripts */").expect("the page has a place for its scripts");
    write!(out, "{head}const DATA = {data};\n{}{tail}", SCRIPTS.concat())
}

//! `summary.json`: what a run made, and how well.

use serde_json::{Map, Value, json};

use super::plan::OutputPlan;
use crate::folder::OutputFile;
use crate::geometry::ball_diameter;
use crate::input::values;
use crate::microstructure::{AngleHistogram, Microstructure, Phase};

/// The version of the output folder's layout.
pub const FORMAT: u32 = 1;

/// What a run made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of grains.
    pub grains: usize,
    /// The largest relative error in the volume of a grain's exact cell.
    pub max_volume_error: f64,
    /// The number of elements, which is 0 with no mesh.
    pub elements: usize,
    /// The files that were written, relative to the output folder.
    pub files: Vec<String>,
    /// Everything doubtful that did not stop the run.
    pub warnings: Vec<String>,
    pub(super) json: Value,
}

impl Summary {
    pub(super) fn new(
        microstructure: &Microstructure,
        figures: Map<String, Value>,
        seconds: [f64; 3],
        plan: &OutputPlan,
        warnings: Vec<String>,
        files: &[OutputFile],
    ) -> Self {
        let (domain, grains, max_volume_error) =
            (&microstructure.domain, microstructure.grains.len(), microstructure.max_volume_error());
        let walls: Vec<[f64; 4]> =
            domain.walls.iter().map(|&(normal, offset)| [normal.x, normal.y, normal.z, offset]).collect();
        let files: Vec<String> = files.iter().map(|file| file.name().to_owned()).collect();
        let mut json = json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "seed": plan.spec.seed,
            "input_checksum": plan.inputs.checksum,
            "domain": {
                "size": domain.sides(),
                "periodic": domain.periodic[..domain.dim],
                "unit": microstructure.unit,
                "walls": walls,
            },
            "aspect": microstructure.cells.stretch.as_slice(),
            "grains": grains,
            "max_volume_error": max_volume_error,
            "phases": phase_figures(microstructure),
            "diagrams": (microstructure.cells.diagram.diagrams_computed() * 100.0).round() / 100.0,
        });
        figures.into_iter().for_each(|(key, value)| json[key] = value);
        json["energy"] = json!(microstructure.findings.energies);
        let mut errors = microstructure.findings.centroid_errors.clone();
        errors.sort_by(f64::total_cmp);
        if let Some(median) = errors.get(errors.len() / 2) {
            let within = errors.partition_point(|&error| error <= 1.0) as f64 / errors.len() as f64;
            json["centroid_error"] =
                json!({"median": median, "max": errors.last(), "within_one_radius": within});
        }
        if !plan.formats.is_empty() {
            let [voigt, reuss] =
                microstructure.stiffness_bounds().map(|bound| <[[f64; 6]; 6]>::from(bound.0));
            json["stiffness_bounds"] = json!({"voigt": voigt, "reuss": reuss});
        }
        json["seconds"] = json!({"tessellation": seconds[0], "mesh": seconds[1], "write": seconds[2]});
        (json["assumptions"], json["warnings"], json["files"]) =
            (json!(plan.assumptions), json!(warnings), json!(files));
        let elements = json["mesh"]["elements"].as_u64().unwrap_or(0) as usize;
        Self { grains, max_volume_error, elements, files, warnings, json }
    }

    /// The text of `summary.json`, which has more figures than this type.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.json)
    }
}

fn phase_figures(microstructure: &Microstructure) -> Vec<Value> {
    let mut sums = vec![[0.0; 4]; microstructure.phases.len()];
    for grain in &microstructure.grains {
        let diameter = ball_diameter(microstructure.domain.dim, grain.volume);
        sums[grain.phase as usize]
            .iter_mut()
            .zip([1.0, grain.volume, diameter, diameter * diameter])
            .for_each(|(sum, term)| *sum += term);
    }
    let figures = |(index, [count, volume, first, second]): (usize, [f64; 4])| {
        let (phase, mean) = (&microstructure.phases[index], first / count);
        values::without_nulls(json!({
            "name": phase.name,
            "grains": count as usize,
            "fraction": volume / microstructure.domain.volume(),
            "mean_diameter": mean,
            "sd_diameter": (second / count - mean * mean).max(0.0).sqrt(),
            "measured": measured_figures(microstructure, index),
            "symmetry": phase.symmetry.laue,
            "material": phase.material.spec,
        }))
    };
    sums.into_iter().enumerate().map(figures).collect()
}

/// What the measurement says of a phase, and how far the result is from it.
fn measured_figures(microstructure: &Microstructure, index: usize) -> Option<Value> {
    let Phase { measured, texture_fit, .. } = &microstructure.phases[index];
    let distance = |angles: &AngleHistogram| Some(angles.distance(&microstructure.neighbour_angles(index)?));
    Some(json!({
        "fraction": measured.fraction?,
        "mean_diameter": measured.diameter.map(|[mean, _]| mean),
        "sd_diameter": measured.diameter.map(|[_, sd]| sd),
        "texture_distance": texture_fit.map(|fit| fit.distance),
        "texture_distance_of_random_draws": texture_fit.map(|fit| fit.random_draws),
        "neighbour_distance": measured.angles.as_ref().and_then(distance),
    }))
}

//! What a measurement holds, for people and scripts to look at.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use super::grains::{Criteria, GrainSet, reconstruct};
use super::grid::ScanGrid;
use super::map::Map;
use super::phase::MapPhase;
use super::readers::{Measurement, read_measurement};
use crate::base::{Error, Result};
use crate::crystal::{HexagonalX, Lattice, Laue, Preset, from_a_star};
use crate::geometry::{Unit, bounding_box};
use crate::table::{GrainTable, ReadOptions};

/// The phases and grains of an EBSD map or a grain table.
///
/// Its `Display` is a short report. Counts of points are those before any gap is filled.
#[derive(Clone, Debug)]
pub struct Survey {
    figures: Value,
    grains: Option<(GrainSet, Vec<MapPhase>, Unit)>,
    warnings: Vec<String>,
}

impl Survey {
    pub(crate) fn new(
        path: &Path,
        options: &ReadOptions,
        filters: [Option<f64>; 2],
        criteria: Criteria,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let (mut figures, grains) = match read_measurement(path, options, &mut warnings)? {
            Measurement::Map(mut map) => {
                warnings.extend(map.cut_off.clone());
                if map.lacks_slice_spacing {
                    warnings.push(
                        "the slices do not say how far apart they are, so the step along x was taken. \
                         Give the slice spacing"
                            .into(),
                    );
                }
                map.filter(filters[0], filters[1])?;
                of_map(*map, criteria)?
            }
            Measurement::Table(table) => of_table(&table, &mut warnings)?,
        };
        figures["warnings"] = json!(warnings);
        Ok(Self { figures, grains, warnings })
    }

    /// What was doubtful in the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The figures as a JSON object.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.figures)
    }

    /// The grains as a CSV table that a job can read. Fails if there are none to list.
    pub fn grain_table(&self) -> Result<String> {
        let (set, phases, unit) = self.grains.as_ref().ok_or_else(|| {
            Error::input("there are no grains to list: the points are scattered, or the table has no size")
        })?;
        Ok(set.to_csv(phases, *unit))
    }
}

type Found = (Value, Option<(GrainSet, Vec<MapPhase>, Unit)>);

fn size_figures(set: &GrainSet, phase: usize, figures: &mut Value) {
    figures["grains"] = json!(set.grains.iter().filter(|grain| grain.phase == phase).count());
    let sample = set.sizes(phase);
    if !sample.diameters.is_empty() {
        figures["mean_diameter"] = json!(sample.moment(1) / sample.moment(0));
        if set.dim == 2 {
            let (mean, sd) = sample.unfold();
            figures["diameter_3d"] = json!({"mean": mean, "sd": sd});
        }
    }
}

fn of_map(map: Map, criteria: Criteria) -> Result<Found> {
    let (counts, found) = (map.points_by_phase(), reconstruct(&map, criteria, map.unit)?);
    let indexed: usize = counts.iter().sum();
    let phases = map.phases.iter().enumerate().map(|(index, phase)| {
        let mut figures = json!({
            "id": phase.id,
            "name": phase.name(),
            "laue": phase.crystal.laue.map(Laue::symbol),
        "lattice": phase.crystal.lattice().map(Lattice::symbol),
        "preset": phase.crystal.preset(phase.name()),
            "points": counts[index],
            "fraction": counts[index] as f64 / indexed as f64,
        });
        found.iter().for_each(|found| size_figures(&found.set, index, &mut figures));
        figures
    });
    let (grid, set) = (map.grid.as_ref(), found.as_ref().map(|found| &found.set));
    let steps = |grid: &ScanGrid| -> Vec<Option<f64>> {
        (0..grid.dim()).map(|axis| (grid.sites[axis] > 1).then(|| grid.steps()[axis])).collect()
    };
    let figures = json!({
        "points": map.points.len(),
        "indexed": indexed,
        "grid": grid.map_or("none (scattered points)", ScanGrid::name),
        "step": grid.map(steps),
        "unit": map.unit,
        "grains": set.map(|set| set.grains.len()),
        "edge_grains": set.map(|set| set.grains.iter().filter(|grain| grain.is_at_edge).count()),
        "largest_grain_points": found.as_ref().map(|found| found.largest_grain_points),
        "aspect": set.and_then(|set| Some(set.mean_aspect()?.as_slice()[..set.dim].to_vec())),
        "phases": phases.collect::<Vec<_>>(),
        "assumptions": map.assumptions,
    });
    Ok((figures, found.map(|found| (found.set, map.phases, map.unit))))
}

fn of_table(table: &GrainTable, warnings: &mut Vec<String>) -> Result<Found> {
    let mut figures = json!({
        "grains": table.lines.len(),
        "columns": table.columns,
        "has_orientations": table.orientations.is_some(),
    });
    if let Some(positions) = &table.positions {
        let [low, high] = bounding_box(positions.iter().copied());
        (figures["centroid_min"], figures["centroid_max"]) =
            (json!(low.as_slice()[..table.dim()]), json!(high.as_slice()[..table.dim()]));
    }
    figures["edge_grains"] =
        json!(table.at_edge.as_ref().map(|flags| flags.iter().filter(|&&flag| flag).count()));
    figures["assumptions"] = json!(table.assumptions);
    if table.sizes.is_none() && table.orientations.is_some() {
        (figures["orientations"], figures["weighted"]) =
            (json!(table.lines.len()), json!(table.shares()?.is_some()));
        return Ok((figures, None));
    }
    let Ok((kind, sizes)) = table.sizes().inspect_err(|error| warnings.push(error.to_string())) else {
        return Ok((figures, None));
    };
    (figures["size_kind"], figures["size_sum"]) = (json!(kind.name()), json!(sizes.iter().sum::<f64>()));
    (figures["size_min"], figures["size_max"]) =
        (json!(sizes.iter().copied().reduce(f64::min)), json!(sizes.iter().copied().reduce(f64::max)));
    let unit = table.unit.unwrap_or_default();
    let (mut set, phases) = (GrainSet::from_table(table, unit)?, MapPhase::all_of_table(table));
    // With no material to go by, only a name can show that a phase is not hexagonal.
    let may_be_hexagonal = |phase: &MapPhase| {
        Preset::meant_by(phase.name()).is_none_or(|preset| preset.lattice.has_hexagonal_axes())
    };
    for grain in set.grains.iter_mut().filter(|grain| {
        table.axes.hexagonal_x == Some(HexagonalX::AStar) && may_be_hexagonal(&phases[grain.phase])
    }) {
        grain.euler = grain.euler.map(from_a_star);
    }
    let describe = |(index, phase): (usize, &MapPhase)| {
        let mut figures = json!({"id": phase.id, "name": phase.name()});
        size_figures(&set, index, &mut figures);
        figures
    };
    figures["phases"] = phases.iter().enumerate().map(describe).collect();
    Ok((figures, Some((set, phases, unit))))
}

/// A value in a few digits, with no quotes or braces.
fn brief(value: &Value) -> String {
    match value {
        Value::Number(number) if number.is_f64() => {
            format!("{:.4e}", number.as_f64().unwrap_or(0.0)).parse::<f64>().unwrap_or(0.0).to_string()
        }
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(items) => items.iter().map(brief).collect::<Vec<_>>().join(", "),
        Value::Object(map) => map
            .iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| format!("{} {}", key.replace('_', " "), brief(value)))
            .collect::<Vec<_>>()
            .join(", "),
        other => other.to_string(),
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, value) in self
            .figures
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(key, value)| !value.is_null() && *key != "warnings")
        {
            match (key.as_str(), value) {
                ("phases", Value::Array(items)) => {
                    items.iter().try_for_each(|item| writeln!(formatter, "{:<22}{}", "phase", brief(item)))?
                }
                ("assumptions", Value::Array(items)) => items
                    .iter()
                    .try_for_each(|item| writeln!(formatter, "{:<22}{}", "assumed", brief(item)))?,
                _ => writeln!(formatter, "{:<22}{}", key.replace('_', " "), brief(value))?,
            }
        }
        Ok(())
    }
}

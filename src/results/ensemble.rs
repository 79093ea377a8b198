//! The mean response of several seeds, with the half-widths of its 95 % confidence intervals.

use std::collections::BTreeMap;

use serde::Serialize;

use super::figures::ResponseFigures;
use super::response::{NumberTable, Response};

/// The 97.5 % points of Student's distribution, from one degree of freedom up.
const STUDENT: [f64; 8] =
    [12.706_205, 4.302_653, 3.182_446, 2.776_445, 2.570_582, 2.446_912, 2.364_624, 2.306_004];
const NORMAL: f64 = 1.959_964;

fn student(samples: usize) -> f64 {
    let (z, per) = (NORMAL, 1.0 / (samples - 1) as f64);
    // Fisher's series, which is good to 1e-4 beyond the table.
    let terms = [
        (z.powi(3) + z) / 4.0,
        (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / 96.0,
        (3.0 * z.powi(7) + 19.0 * z.powi(5) + 17.0 * z.powi(3) - 15.0 * z) / 384.0,
    ];
    STUDENT.get(samples - 2).copied().unwrap_or(z + per * (terms[0] + per * (terms[1] + per * terms[2])))
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Scatter {
    pub mean: f64,
    pub sd: f64,
    pub interval: f64,
}

impl Scatter {
    /// Of two values or more.
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64)
            .sqrt();
        Self { mean, sd, interval: student(values.len()) * sd / (values.len() as f64).sqrt() }
    }

    /// How many values it takes for the interval to be within this share of the mean.
    fn samples_for(&self, precision: f64) -> usize {
        let allowed = precision * self.mean.abs();
        let at_least = ((NORMAL * self.sd / allowed).powi(2).min(1e15) as usize).max(2);
        (at_least..at_least + 20)
            .find(|&count| student(count) * self.sd <= allowed * (count as f64).sqrt())
            .unwrap_or(at_least)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct EnsembleFigures {
    pub seeds: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness_interval: Option<Vec<Vec<f64>>>,
    /// Of the modulus and the proof stress, or of the moduli along the axes; or else of the last equivalent stress.
    pub scatter: BTreeMap<String, Scatter>,
    pub precision: f64,
    /// How many more would bring all those intervals within `precision` of their means.
    pub more_seeds: usize,
}

/// `members` are two or more, of one job and one solver.
pub fn mean_response(members: &[Response], precision: f64) -> (Response, EnsembleFigures) {
    let (curve, mut figures, mut scatter) =
        (mean_curve(members), ResponseFigures::default(), BTreeMap::new());
    let of_all = |value: &dyn Fn(&Response) -> Option<f64>| {
        Some(Scatter::of(members.iter().map(value).collect::<Option<Vec<f64>>>()?.into_iter()))
    };
    let count = members[0].figures.stiffness.as_ref().map_or(0, Vec::len);
    let entry =
        |row: usize, column: usize| of_all(&|member| Some(member.figures.stiffness.as_ref()?[row][column]));
    let entries: Option<Vec<Vec<Scatter>>> =
        (0..count).map(|row| (0..count).map(|column| entry(row, column)).collect()).collect();
    let matrix = |part: fn(&Scatter) -> f64| {
        entries
            .as_ref()
            .filter(|_| count > 0)
            .map(|rows| rows.iter().map(|row| row.iter().map(part).collect()).collect())
    };
    figures.set_stiffness(matrix(|entry| entry.mean));
    for name in figures.engineering_constants.keys().filter(|name| !name.starts_with("nu")) {
        scatter.extend(
            of_all(&|member| member.figures.engineering_constants.get(name).copied())
                .map(|own| (name.clone(), own)),
        );
    }
    let tension = [
        ("modulus", of_all(&|member| member.figures.modulus)),
        ("proof_stress", of_all(&|member| member.figures.proof_stress)),
    ];
    [figures.modulus, figures.proof_stress] = tension.map(|(_, own)| own.map(|own| own.mean));
    figures.modulus_is_estimated = members.iter().any(|member| member.figures.modulus_is_estimated);
    scatter.extend(tension.into_iter().filter_map(|(name, own)| Some((name.into(), own?))));
    if scatter.is_empty() {
        let (column, time) = (
            curve.columns.iter().position(|name| name == "equivalent_stress").unwrap_or(0),
            curve.rows[curve.rows.len() - 1][0],
        );
        scatter.insert(
            "equivalent_stress".into(),
            Scatter::of(members.iter().map(|member| value_at(&member.curve, time, column))),
        );
    }
    let more_seeds = scatter
        .values()
        .map(|own| own.samples_for(precision))
        .max()
        .unwrap_or(0)
        .saturating_sub(members.len());
    let ensemble = EnsembleFigures {
        seeds: members.len(),
        stiffness_interval: matrix(|entry| entry.interval),
        scatter,
        precision,
        more_seeds,
    };
    let is_complete = members.iter().all(|member| member.is_complete);
    (
        Response {
            solver: members[0].solver,
            is_complete,
            figures,
            curve,
            grains: None,
            textures: Vec::new(),
            warnings: Vec::new(),
        },
        ensemble,
    )
}

/// Between two rows it is interpolated.
fn value_at(curve: &NumberTable, time: f64, column: usize) -> f64 {
    let next = curve.rows.partition_point(|row| row[0] < time).min(curve.rows.len() - 1);
    let (before, after) = (&curve.rows[next.saturating_sub(1)], &curve.rows[next]);
    if after[0] <= time || next == 0 {
        after[column]
    } else {
        before[column] + (after[column] - before[column]) * (time - before[0]) / (after[0] - before[0])
    }
}

/// At the times of the first seed, as far as all have come. The intervals follow the means.
fn mean_curve(members: &[Response]) -> NumberTable {
    let (first, end) = (
        &members[0].curve,
        members.iter().filter_map(|member| Some(member.curve.rows.last()?[0])).fold(f64::INFINITY, f64::min),
    );
    let names = &first.columns[..first.columns.len() - 1];
    let row = |time: f64| {
        let all: Vec<Scatter> = (1..names.len())
            .map(|column| Scatter::of(members.iter().map(|member| value_at(&member.curve, time, column))))
            .collect();
        [time]
            .into_iter()
            .chain(all.iter().map(|own| own.mean))
            .chain(all.iter().map(|own| own.interval))
            .collect()
    };
    let columns =
        names.iter().cloned().chain(names[1..].iter().map(|name| format!("{name}_interval"))).collect();
    NumberTable {
        columns,
        rows: first
            .rows
            .iter()
            .map(|row| row[0])
            .filter(|&time| time <= end * (1.0 + 1e-6))
            .map(row)
            .collect(),
    }
}

//! The figures of a response: `results.json`. Stresses are in MPa.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, Matrix3, Matrix6};
use serde::Serialize;

use super::record::{SolvedJob, SolverRecord};
use crate::crystal::Stiffness;
use crate::export::StiffnessBounds;

const PROOF_STRAIN: f64 = 0.002;

#[derive(Clone, Debug, Default, Serialize)]
pub struct ResponseFigures {
    /// Of a uniaxial load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modulus: Option<f64>,
    /// Whether the first result had already yielded, so that the modulus is the mean of the bounds'.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub modulus_is_estimated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof_stress: Option<f64>,
    /// In the order 11, 22, 33, 12, 13, 23, or in 2D 11, 22, 12.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub engineering_constants: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness_bounds: Option<StiffnessBounds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within_bounds: Option<bool>,
}

impl ResponseFigures {
    pub fn new(job: &SolvedJob, record: &SolverRecord, warnings: &mut Vec<String>) -> Self {
        let (mut figures, dim) = (Self::default(), job.microstructure.domain.dim);
        let bounds =
            job.microstructure.stiffness_bounds().filter(|_| dim == 3 && job.summary.mesh.is_bonded_solid());
        if job.load.is_stiffness {
            figures.set_stiffness(measured_stiffness(job, record));
            figures.stiffness_bounds = bounds.map(StiffnessBounds::from);
            figures.within_bounds = figures.stiffness.as_ref().zip(bounds).map(|(rows, [voigt, reuss])| {
                let found = Matrix6::from_fn(|row, column| rows[row][column]).symmetric_part();
                // Cubic crystals have one bulk modulus, so the bounds touch there.
                [voigt.0 - found, found - reuss.0]
                    .iter()
                    .all(|margin| margin.symmetric_eigenvalues().min() > -1e-3 * found.amax())
            });
        } else if let Some((axis, &end)) = job.load.uniaxial_axis(dim).zip(record.step_ends.first()) {
            let first_step =
                record.increments.iter().filter(|increment| increment.time <= end * (1.0 + 1e-6));
            let points: Vec<[f64; 2]> = first_step
                .map(|own| [own.gradient[(axis, axis)] - 1.0, own.stress[(axis, axis)]].map(f64::abs))
                .collect();
            let along = |bound: Stiffness| Some(1.0 / bound.inverse()?.0[(axis, axis)]);
            figures.set_tension(
                &points,
                bounds.and_then(|[voigt, reuss]| Some([along(voigt)?, along(reuss)?])),
                warnings,
            );
        }
        figures
    }

    /// `points` are nominal strains and stresses, from zero. `bounds` are the upper and the lower one on the modulus.
    fn set_tension(&mut self, points: &[[f64; 2]], bounds: Option<[f64; 2]>, warnings: &mut Vec<String>) {
        let Some(mut modulus) =
            points.iter().find(|point| point[0] > 1e-9).map(|[strain, stress]| stress / strain)
        else {
            return;
        };
        if let Some([upper, lower]) = bounds.filter(|bounds| modulus < 0.97 * bounds[1]) {
            (modulus, self.modulus_is_estimated) = (0.5 * (upper + lower), true);
            warnings.push("the first result has already yielded, so the modulus is the mean of its bounds. The load `stiffness` would measure it".into());
        }
        let excess = |[strain, stress]: [f64; 2]| strain - stress / modulus - PROOF_STRAIN;
        let crossing = points.windows(2).find(|pair| excess(pair[1]) >= 0.0);
        self.proof_stress = crossing.map(|pair| {
            pair[0][1] + (pair[1][1] - pair[0][1]) * excess(pair[0]) / (excess(pair[0]) - excess(pair[1]))
        });
        self.modulus = Some(modulus);
    }

    /// With its moduli along the axes, and in 3D those of its isotropic mean.
    pub fn set_stiffness(&mut self, rows: Option<Vec<Vec<f64>>>) {
        let Some(rows) = rows else { return };
        let (count, constants) = (rows.len(), &mut self.engineering_constants);
        let pairs: Vec<(usize, usize)> =
            Stiffness::PAIRS.into_iter().filter(|pair| count == 6 || pair.1 < 2).collect();
        let matrix =
            DMatrix::from_fn(count, count, |row, column| 0.5 * (rows[row][column] + rows[column][row]));
        for (compliance, (at, &(i, j))) in matrix
            .clone()
            .try_inverse()
            .iter()
            .flat_map(|inverse| std::iter::repeat(inverse).zip(pairs.iter().enumerate()))
        {
            if i == j {
                constants.insert(format!("E{}", i + 1), 1.0 / compliance[(at, at)]);
            } else {
                constants.insert(format!("G{}{}", i + 1, j + 1), 1.0 / compliance[(at, at)]);
                constants.insert(format!("nu{}{}", i + 1, j + 1), -compliance[(i, j)] / compliance[(i, i)]);
            }
        }
        if count == 6 {
            constants.extend(
                ["E", "nu"]
                    .map(String::from)
                    .into_iter()
                    .zip(Stiffness(Matrix6::from_fn(|row, column| matrix[(row, column)])).hill_constants()),
            );
        }
        self.stiffness = Some(rows);
    }
}

/// `None` unless every step has been reached.
fn measured_stiffness(job: &SolvedJob, record: &SolverRecord) -> Option<Vec<Vec<f64>>> {
    let pairs: Vec<(usize, usize)> =
        Stiffness::PAIRS.into_iter().filter(|pair| pair.1 < job.microstructure.domain.dim).collect();
    let column = |step: usize| {
        let (end, (i, j)) = (*record.step_ends.get(step)?, pairs[step]);
        let increment =
            record.increments.iter().find(|increment| (increment.time / end - 1.0).abs() < 1e-5)?;
        Some(
            increment.stress.symmetric_part()
                / (job.load.steps[step].targets[i][j].value() * if i == j { 1.0 } else { 2.0 }),
        )
    };
    let columns: Vec<Matrix3<f64>> = (0..pairs.len()).map(column).collect::<Option<_>>()?;
    Some(pairs.iter().map(|&entry| columns.iter().map(|stress| stress[entry]).collect()).collect())
}

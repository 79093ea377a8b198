//! The steps of a load, with their times and increments.

use super::spec::{LoadKind, LoadSpec};
use super::target::{HELD, Target, Targets};
use crate::base::{Error, KeyContext, Result, require};
use crate::crystal::Stiffness;

const MAX_STEPS: usize = 100_000;
/// The default increment, in strain.
const STRAIN_INCREMENT: f64 = 2.5e-4;

#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    pub targets: Targets,
    pub seconds: f64,
    pub increments: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Load {
    pub steps: Vec<Step>,
    pub is_stiffness: bool,
}

impl Load {
    /// Checks the loads, and strings their steps together.
    pub fn new(specs: &[LoadSpec], dim: usize) -> Result<Self> {
        let mut load = Self::default();
        let several = specs.len() > 1;
        for (index, spec) in specs.iter().enumerate() {
            let stands_alone = matches!(spec.kind, LoadKind::Stiffness | LoadKind::None);
            let added = if several && stands_alone {
                Err(Error::at_key("type", "cannot be one of several loads"))
            } else {
                load.add(spec, dim)
            };
            if several { added.under_key(&format!("[{index}]"))? } else { added? }
        }
        Ok(load)
    }

    fn add(&mut self, spec: &LoadSpec, dim: usize) -> Result<()> {
        spec.check()?;
        let spec = spec.filled_in(dim);
        let mut path: Vec<(String, Targets)> = Vec::new();
        match spec.kind {
            LoadKind::None => {}
            LoadKind::Stiffness => {
                self.is_stiffness = true;
                for (i, j) in Stiffness::PAIRS.into_iter().filter(|pair| pair.1 < dim) {
                    let (mut targets, strain) = (HELD, spec.strains(1)?[0] * if i == j { 1.0 } else { 0.5 });
                    (targets[i][j], targets[j][i]) = (Target::Gradient(strain), Target::Gradient(strain));
                    path.push((format!("STRAIN_{}{}", i + 1, j + 1), targets));
                }
            }
            _ => {
                let (peak, cycles) = (spec.targets(dim)?, spec.cycles.unwrap_or(0));
                require!(
                    cycles <= (MAX_STEPS - self.steps.len()) / 2,
                    "cycles",
                    "gives more than {MAX_STEPS} steps"
                );
                let factors = [1.0, spec.ratio.unwrap_or(-1.0)].into_iter().cycle().take((2 * cycles).max(1));
                for (factor, number) in factors.zip(self.steps.len() + 1..) {
                    path.push((
                        format!("LOAD_{number}"),
                        peak.map(|row| row.map(|target| target.scaled(factor))),
                    ));
                }
            }
        }
        for (name, targets) in path {
            let stretch =
                |row: usize, column: usize| Some(targets[row][column].gradient()? + f64::from(row == column));
            let keeps_volume = (0..dim).all(|axis| stretch(axis, axis).is_none_or(|stretch| stretch > 0.0));
            require!(
                keeps_volume,
                if spec.kind == LoadKind::General { "F" } else { "strain" },
                "flattens the box or turns it inside out"
            );
            let before = self.steps.last().map_or(HELD, |step| step.targets);
            let changes = (0..dim * dim).filter_map(|at| {
                let (row, column) = (at / dim, at % dim);
                Some((targets[row][column].gradient()? - before[row][column].gradient().unwrap_or(0.0)).abs())
            });
            // A step that changes only stresses is paced like a strain of 1 %.
            let change = Some(changes.fold(0.0, f64::max)).filter(|&change| change > 0.0).unwrap_or(0.01);
            let seconds = spec.time.unwrap_or_else(|| change / spec.rate.unwrap_or(1.0));
            let usual = if self.is_stiffness {
                1
            } else {
                ((change / STRAIN_INCREMENT).round() as usize).clamp(10, 10_000)
            };
            self.steps.push(Step { name, targets, seconds, increments: spec.increments.unwrap_or(usual) });
        }
        Ok(())
    }
}

//! The steps of a load, with their times and increments.

use nalgebra::Matrix3;

use super::spec::{LoadKind, LoadSpec};
use super::target::{HELD, Target, Targets, tensor_entries};
use crate::base::{Error, KeyContext, Result, require};
use crate::crystal::Stiffness;

const MAX_STEPS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    pub targets: Targets,
    pub seconds: f64,
    /// The largest change of a strain.
    pub change: f64,
    /// `None` leaves it to the pace.
    pub increments: Option<usize>,
    /// Roughly the strain at which the softest phase yields, if the step is to start slowly for that.
    pub yield_strain: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Load {
    pub steps: Vec<Step>,
    pub is_stiffness: bool,
}

impl Load {
    /// Checks the loads, and strings their steps together.
    pub fn new(specs: &[LoadSpec], dim: usize, yield_strain: Option<f64>) -> Result<Self> {
        let mut load = Self::default();
        let several = specs.len() > 1;
        for (index, spec) in specs.iter().enumerate() {
            let stands_alone = matches!(spec.kind, LoadKind::Stiffness | LoadKind::None);
            let added = if several && stands_alone {
                Err(Error::at_key("type", "cannot be one of several loads"))
            } else {
                load.add(spec, dim, yield_strain)
            };
            if several { added.under_key(&format!("[{index}]"))? } else { added? }
        }
        Ok(load)
    }

    /// The time at which each step ends.
    pub fn step_ends(&self) -> impl Iterator<Item = f64> + '_ {
        self.steps.iter().scan(0.0, |time, step| {
            *time += step.seconds;
            Some(*time)
        })
    }

    /// If every step strains one axis and leaves the others free of stress, that axis.
    pub fn uniaxial_axis(&self, dim: usize) -> Option<usize> {
        let is_along = |axis: usize, step: &Step| {
            let is_free = |(row, column): (usize, usize)| {
                step.targets[row][column].value() == 0.0
                    && (row != column || step.targets[row][row].gradient().is_none())
            };
            tensor_entries(dim).all(|entry| entry == (axis, axis) || is_free(entry))
        };
        (0..dim).find(|&axis| {
            self.steps.first().is_some_and(|step| step.targets[axis][axis].value() != 0.0)
                && self.steps.iter().all(|step| is_along(axis, step))
        })
    }

    /// The largest strain that any step prescribes.
    pub fn largest_strain(&self) -> f64 {
        let gradients =
            self.steps.iter().flat_map(|step| step.targets).flatten().filter_map(Target::gradient);
        gradients.map(f64::abs).fold(0.0, f64::max)
    }

    fn add(&mut self, spec: &LoadSpec, dim: usize, yield_strain: Option<f64>) -> Result<()> {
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
            let before = self.steps.last().map_or(HELD, |step| step.targets);
            require!(
                keeps_volume(&before, &targets, dim),
                if spec.kind == LoadKind::General { "F" } else { "strain" },
                "flattens the box or turns it inside out, so that det F is not above zero"
            );
            let changes = (0..dim * dim).filter_map(|at| {
                let (row, column) = (at / dim, at % dim);
                Some((targets[row][column].gradient()? - before[row][column].gradient().unwrap_or(0.0)).abs())
            });
            // A step that changes only stresses is paced like a strain of 1 %.
            let change = Some(changes.fold(0.0, f64::max)).filter(|&change| change > 0.0).unwrap_or(0.01);
            let seconds = spec.time.unwrap_or_else(|| change / spec.rate.unwrap_or(1.0));
            let increments = spec.increments.or(self.is_stiffness.then_some(1));
            self.steps.push(Step { name, targets, seconds, change, increments, yield_strain });
        }
        Ok(())
    }
}

/// Whether det F can stay above zero all the way. A stretch that is left free may be of any size.
fn keeps_volume(before: &Targets, after: &Targets, dim: usize) -> bool {
    let is_possible = |share: f64| {
        [0.01, 1.0, 100.0].into_iter().any(|free: f64| {
            let gradient = Matrix3::from_fn(|row, column| {
                let start = before[row][column].gradient().unwrap_or(0.0);
                let change = after[row][column].gradient().map(|end| start + share * (end - start));
                match change {
                    _ if row.max(column) >= dim => f64::from(row == column),
                    Some(change) => change + f64::from(row == column),
                    None => free * f64::from(row == column),
                }
            });
            gradient.determinant() > 0.0 && gradient.diagonal().min() > 0.0
        })
    };
    (1..=16).all(|part| is_possible(f64::from(part) / 16.0))
}

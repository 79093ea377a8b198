//! The increments of a step. They start near the yield strain and grow, since a slip law fails on
//! a first increment far beyond it, and a curve must show where yield begins.

use super::steps::{Load, Step};
use super::target::{Target, Targets};

/// The usual increment, in strain.
const STRAIN_INCREMENT: f64 = 2.5e-4;
/// By this strain any metal has yielded, and increments and outputs may be even.
const ONSET: f64 = 0.01;
/// The results that are kept of a step, or of each of its parts.
pub const OUTPUTS: usize = 40;

/// The increments of a solver that does not choose its own.
pub struct Schedule {
    pub increments: usize,
    /// From each to the next.
    pub growth: f64,
    /// It divides the increments, so that the end is written.
    pub output_interval: usize,
}

impl Step {
    /// How many increments there are if they are all the same.
    pub fn even_increments(&self) -> usize {
        self.increments.unwrap_or(((self.change / STRAIN_INCREMENT).round() as usize).clamp(10, 10_000))
    }

    /// The first increment's share of the step.
    pub fn first_increment(&self) -> f64 {
        let near_yield =
            self.yield_strain.filter(|_| self.increments.is_none()).map(|strain| 0.5 * strain / self.change);
        near_yield.unwrap_or(1.0).clamp(1e-9, 1.0).min(1.0 / self.even_increments() as f64)
    }

    pub fn schedule(&self) -> Schedule {
        let (even, first) = (self.even_increments(), self.first_increment());
        if first * even as f64 > 0.999 {
            let interval = even.div_ceil(OUTPUTS);
            let increments = self.increments.unwrap_or(even.next_multiple_of(interval));
            let output_interval =
                (1..=interval).rfind(|&interval| increments.is_multiple_of(interval)).unwrap_or(1);
            return Schedule { increments, growth: 1.0, output_interval };
        }
        // A geometric series from the first increment to the usual one that fills the step.
        let last = 1.0 / even as f64;
        let least = (libm::log(last / first) / (last - first)).ceil() as usize;
        let output_interval = least.div_ceil(OUTPUTS);
        let increments = least.next_multiple_of(output_interval);
        let growth = libm::pow(last / first, 1.0 / (increments - 1) as f64);
        Schedule { increments, growth: (growth * 1e6).round() / 1e6, output_interval }
    }
}

impl Load {
    /// The steps, with the onset of yield split off each long one. That is for a solver that spaces
    /// a step's outputs as it does its increments.
    pub fn in_parts(&self) -> Vec<Step> {
        let starts = std::iter::once(None).chain(self.steps.iter().map(|step| Some(&step.targets)));
        self.steps
            .iter()
            .zip(starts)
            .flat_map(|(step, start)| step.split(start).map_or_else(|| vec![step.clone()], Vec::from))
            .collect()
    }
}

impl Step {
    /// `None` if it is short, or if it prescribes something whose value at its start is not known.
    fn split(&self, start: Option<&Targets>) -> Option<[Self; 2]> {
        if self.change < 3.5 * ONSET || self.increments.is_some() || self.yield_strain.is_none() {
            return None;
        }
        let (share, mut targets) = (ONSET / self.change, self.targets);
        for (row, column) in (0..9).map(|at| (at / 3, at % 3)) {
            let end = targets[row][column];
            targets[row][column] = match (start.map_or(end.scaled(0.0), |start| start[row][column]), end) {
                (Target::Gradient(from), Target::Gradient(to)) => {
                    Target::Gradient(from + share * (to - from))
                }
                (Target::Stress(from), Target::Stress(to)) => Target::Stress(from + share * (to - from)),
                _ => return None,
            };
        }
        let onset = Self { targets, seconds: share * self.seconds, change: ONSET, ..self.clone() };
        let rest = Self {
            seconds: self.seconds - onset.seconds,
            change: self.change - ONSET,
            yield_strain: None,
            ..self.clone()
        };
        Some([onset, rest])
    }
}

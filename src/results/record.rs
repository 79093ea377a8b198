//! What a solver has found, and the job that it must be of.

use std::fmt::Display;
use std::path::Path;
use std::path::PathBuf;

use nalgebra::Matrix3;

use crate::base::Error;
use crate::crystal::Orientation;
use crate::export::SummaryFile;
use crate::geometry::map_eigenvalues;
use crate::load::{Load, tensor_entries};
use crate::microstructure::Microstructure;

/// The means over the domain at one time.
#[derive(Clone, Copy)]
pub struct Increment {
    pub time: f64,
    pub gradient: Matrix3<f64>,
    /// The first Piola-Kirchhoff stress, in MPa.
    pub stress: Matrix3<f64>,
}

impl Increment {
    pub fn unloaded() -> Self {
        Self { time: 0.0, gradient: Matrix3::identity(), stress: Matrix3::zeros() }
    }

    pub fn true_stress(&self) -> Matrix3<f64> {
        (self.stress * self.gradient.transpose() / self.gradient.determinant()).symmetric_part()
    }

    /// The logarithm of the left stretch.
    pub fn true_strain(&self) -> Matrix3<f64> {
        map_eigenvalues(3, &(self.gradient * self.gradient.transpose()), |square| 0.5 * libm::log(square))
    }

    /// The names of the columns that hold one, F and P row by row.
    pub fn columns() -> impl Iterator<Item = String> {
        let entries = ["F", "P"]
            .into_iter()
            .flat_map(|tensor| (0..9).map(move |at| format!("{tensor}{}{}", at / 3 + 1, at % 3 + 1)));
        ["time".into()].into_iter().chain(entries)
    }
}

/// Sums over the points of a grain, each times its weight.
#[derive(Clone, Copy, Default)]
pub struct FieldSums {
    pub weight: f64,
    pub stress: Matrix3<f64>,
    pub strain: Matrix3<f64>,
}

pub struct SolverRecord {
    pub solver: &'static str,
    /// From the unloaded state on.
    pub increments: Vec<Increment>,
    /// At the last of them, if the solver gave those.
    pub grains: Vec<FieldSums>,
    pub has_strains: bool,
    pub orientations: Vec<Orientation>,
    /// When each step of the load ends, by this solver's clock.
    pub step_ends: Vec<f64>,
}

/// An output folder, read back.
pub struct SolvedJob {
    pub folder: PathBuf,
    pub summary: SummaryFile,
    pub microstructure: Microstructure,
    pub load: Load,
    /// Whether its deck is of small strains.
    pub is_elastic: bool,
}

impl SolvedJob {
    /// A linear deck takes a second for each step.
    pub fn step_ends_of_deck(&self, is_linear: bool) -> Vec<f64> {
        if is_linear {
            (1..=self.load.steps.len()).map(|step| step as f64).collect()
        } else {
            self.load.step_ends().collect()
        }
    }

    /// An entry of F - I at a time, if the load gives it.
    pub fn prescribed(&self, step_ends: &[f64], time: f64, (row, column): (usize, usize)) -> Option<f64> {
        let step = step_ends.partition_point(|&end| end < time * (1.0 - 1e-6));
        let target = |step: usize| self.load.steps.get(step)?.targets[row][column].gradient();
        let (start, first) =
            step.checked_sub(1).map_or((0.0, Some(0.0)), |before| (step_ends[before], target(before)));
        let (last, share) = (target(step)?, (time - start) / (step_ends[step] - start));
        if share > 1.0 - 1e-6 { Some(last) } else { first.map(|first| first + share * (last - first)) }
    }

    pub fn foreign(&self, path: &Path, why: impl Display) -> Error {
        Error::in_file(
            path,
            format!("is the result of another job than this folder's: {why}. Run the solver again"),
        )
    }
}

/// A symmetric tensor from its entries in the order 11, 22, 33, 12, 13, 23.
pub fn tensor_of([xx, yy, zz, xy, xz, yz]: [f64; 6]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
}

/// Whether the stretches are not those that the job's load gives.
pub fn strays_from_load(job: &SolvedJob, record: &SolverRecord) -> bool {
    let (domain, end) =
        (&job.microstructure.domain, record.step_ends.last().copied().unwrap_or(f64::INFINITY));
    // A face that is not periodic may slide.
    let entries =
        || tensor_entries(domain.dim).filter(|&(row, column)| row == column || domain.periodic[column]);
    record.increments.iter().filter(|_| end.is_finite()).any(|increment| {
        let miss = |entry: (usize, usize)| {
            Some(
                increment.gradient[entry]
                    - f64::from(entry.0 == entry.1)
                    - job.prescribed(&record.step_ends, increment.time, entry)?,
            )
        };
        increment.time > end * (1.0 + 1e-5)
            || entries().filter_map(miss).any(|miss| miss.abs() > 0.01 * job.load.largest_strain() + 1e-7)
    })
}

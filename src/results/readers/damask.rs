//! The HDF5 file of DAMASK's grid solver, some rows at a time.
//!
//! The rows of a phase's datasets are its voxels, in the order of the grid.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs;
use std::path::Path;

use hdf5_pure::{AttrValue, Dataset};
use nalgebra::Matrix3;

use crate::base::{Error, GrainId, Result};
use crate::crystal::{MeanOrientation, Orientation};
use crate::export::identifiers;
use crate::folder::{OutputFile, damaged};
use crate::input::read_vti;
use crate::microstructure::Grain;
use crate::results::record::{FieldSums, Increment, SolvedJob, SolverRecord, strays_from_load};

const ROWS_PER_READ: usize = 1 << 16;

struct DamaskResult<'a> {
    job: &'a SolvedJob,
    path: &'a Path,
    file: hdf5_pure::File,
    /// For each phase that has voxels: its name, and the grain of each of its rows.
    phases: Vec<(String, Vec<GrainId>)>,
}

pub fn read_damask_result(job: &SolvedJob, path: &Path, warnings: &mut Vec<String>) -> Result<SolverRecord> {
    let file = hdf5_pure::File::open_streaming(path)
        .map_err(|cause| Error::in_file(path, format!("is cut off, damaged or no HDF5 file: {cause}")))?;
    let (grains, grid) = (&job.microstructure.grains, job.folder.join(OutputFile::DamaskGrid.name()));
    let mut phases: Vec<_> =
        identifiers(&job.microstructure.phases).into_iter().map(|name| (name, Vec::new())).collect();
    for label in read_vti(&grid, &["material"])?.labels {
        let grain =
            grains.get(label as usize).ok_or_else(|| damaged(&grid, "it has more grains than grains.csv"))?;
        phases[grain.phase as usize].1.push(GrainId::new(label as usize));
    }
    phases.retain(|phase| !phase.1.is_empty());
    let result = DamaskResult { job, path, file, phases };
    let groups = result.file.root().groups().map_err(|cause| result.unreadable(cause))?;
    let numbers: BTreeSet<u64> =
        groups.iter().filter_map(|name| name.strip_prefix("increment_")?.parse().ok()).collect();
    result.check_start(
        *numbers
            .first()
            .ok_or_else(|| Error::in_file(path, "has no increments, so it is no result of DAMASK"))?,
    )?;
    let mut record = SolverRecord {
        solver: "damask",
        increments: Vec::new(),
        grains: vec![FieldSums::default(); grains.len()],
        has_strains: true,
        orientations: Vec::new(),
        step_ends: job.load.step_ends().collect(),
    };
    let mut last = 0;
    for &number in &numbers {
        match result.means(number) {
            Ok(increment) => (last, ()) = (number, record.increments.push(increment)),
            Err(cause) if Some(&number) == numbers.last() && numbers.len() > 2 => {
                warnings.push(format!("the last increment was left out: {cause}"))
            }
            Err(cause) => return Err(cause),
        }
    }
    result.add_grains(last, &mut record)?;
    // One who has edited the load file means the result to follow that.
    let own_load = fs::read_to_string(job.folder.join(OutputFile::DamaskLoad.name())).unwrap_or_default();
    let ran = result
        .file
        .dataset("setup/load.yaml")
        .and_then(|dataset| dataset.read_string())
        .unwrap_or_default()
        .concat();
    if ran.trim() == own_load.trim() && strays_from_load(job, &record) {
        warnings.push(
            "damask/load.yaml has been changed since the job wrote it, so only the curve is given".into(),
        );
        record.step_ends.clear();
    }
    Ok(record)
}

impl DamaskResult<'_> {
    fn unreadable(&self, cause: impl Display) -> Error {
        Error::in_file(self.path, format!("cannot be read: {cause}"))
    }

    fn dataset(&self, number: u64, phase: &str, name: &str) -> Option<Dataset> {
        self.file.dataset(&format!("increment_{number}/phase/{phase}/mechanical/{name}")).ok()
    }

    /// Visits the grain of each voxel, with its row of each of some datasets.
    fn for_each_voxel<const WIDTH: usize, const COUNT: usize>(
        &self,
        number: u64,
        names: [&str; COUNT],
        mut visit: impl FnMut(GrainId, [&[f64; WIDTH]; COUNT]),
    ) -> Result<()> {
        for (phase, grains) in &self.phases {
            let open = |name: &&str| {
                let dataset = self.dataset(number, phase, name).ok_or_else(|| {
                    self.unreadable(format!("increment {number} has no {name} for the phase {phase}"))
                })?;
                let values = dataset
                    .shape()
                    .map_err(|cause| self.unreadable(cause))?
                    .iter()
                    .fold(1_u64, |product, &extent| product.saturating_mul(extent));
                if values == (WIDTH * grains.len()) as u64 {
                    Ok(dataset)
                } else {
                    Err(self.job.foreign(self.path, "its voxels differ"))
                }
            };
            let datasets = names.iter().map(open).collect::<Result<Vec<Dataset>>>()?;
            for (some, first) in grains.chunks(ROWS_PER_READ).zip((0..).step_by(ROWS_PER_READ)) {
                let read = |dataset: &Dataset| {
                    let values = dataset
                        .read_f64_rows(first, some.len() as u64)
                        .map_err(|cause| self.unreadable(cause))?;
                    let is_sound =
                        values.len() == WIDTH * some.len() && values.iter().all(|value| value.is_finite());
                    if is_sound {
                        Ok(values)
                    } else {
                        Err(self.unreadable(format!("increment {number} has numbers that are not finite")))
                    }
                };
                let blocks = datasets.iter().map(read).collect::<Result<Vec<Vec<f64>>>>()?;
                some.iter().enumerate().for_each(|(row, &grain)| {
                    visit(grain, std::array::from_fn(|at| &blocks[at].as_chunks().0[row]))
                });
            }
        }
        Ok(())
    }

    fn has_orientations(&self, number: u64) -> bool {
        self.phases.iter().all(|(phase, _)| self.dataset(number, phase, "O").is_some())
    }

    /// Its phases and its first orientations must be this folder's.
    fn check_start(&self, number: u64) -> Result<()> {
        let names = self
            .file
            .group(&format!("increment_{number}/phase"))
            .and_then(|group| group.groups())
            .map_err(|cause| self.unreadable(cause))?;
        let mut is_own = self.phases.iter().all(|phase| names.contains(&phase.0));
        if is_own && number == 0 && self.has_orientations(0) {
            let starts: Vec<Orientation> =
                self.job.microstructure.grains.iter().map(Grain::orientation).collect();
            self.for_each_voxel(0, ["O"], |grain, [&parts]| {
                is_own &= Orientation::from_quaternion(parts).0.dot(&starts[grain].0).abs() > 1.0 - 1e-9
            })?;
        }
        if is_own {
            Ok(())
        } else {
            Err(self.job.foreign(self.path, "its phases or its orientations differ"))
        }
    }

    fn means(&self, number: u64) -> Result<Increment> {
        let attributes = self
            .file
            .group(&format!("increment_{number}"))
            .and_then(|group| group.attrs())
            .map_err(|cause| self.unreadable(cause))?;
        let Some(time) = attributes.get("t/s").and_then(AttrValue::as_f64) else {
            return Err(self.unreadable(format!("increment {number} has no time")));
        };
        let (mut sums, mut count) = ([Matrix3::zeros(); 2], 0.0);
        self.for_each_voxel::<9, 2>(number, ["F", "P"], |_, rows| {
            sums.iter_mut().zip(rows).for_each(|(sum, row)| *sum += Matrix3::from_row_slice(row));
            count += 1.0;
        })?;
        Ok(Increment { time, gradient: sums[0] / count, stress: sums[1] / (count * 1e6) })
    }

    fn add_grains(&self, number: u64, record: &mut SolverRecord) -> Result<()> {
        self.for_each_voxel::<9, 2>(number, ["F", "P"], |grain, [gradient, stress]| {
            let (own, sum) = (
                Increment {
                    time: 0.0,
                    gradient: Matrix3::from_row_slice(gradient),
                    stress: Matrix3::from_row_slice(stress) / 1e6,
                },
                &mut record.grains[grain],
            );
            *sum = FieldSums {
                weight: sum.weight + 1.0,
                stress: sum.stress + own.true_stress(),
                strain: sum.strain + own.true_strain(),
            };
        })?;
        if self.has_orientations(number) {
            let microstructure = &self.job.microstructure;
            let mut means: Vec<MeanOrientation> = microstructure
                .grains
                .iter()
                .map(|grain| MeanOrientation::near(grain.orientation()))
                .collect();
            self.for_each_voxel(number, ["O"], |grain, [&parts]| {
                means[grain]
                    .add(Orientation::from_quaternion(parts), &microstructure.phase_of(grain).symmetry)
            })?;
            record.orientations = means.iter().map(MeanOrientation::mean).collect();
        }
        Ok(())
    }
}

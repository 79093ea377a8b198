//! CalculiX's `rve.dat`, line by line.
//!
//! It gives the volume of each element, but not of each integration point, so those of one element count equally.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use nalgebra::Matrix3;
use smallvec::SmallVec;

use crate::base::{Error, GrainId, Result};
use crate::export::reference_name;
use crate::folder::{OutputFile, damaged, index_of_number};
use crate::geometry::{Vec3, map_eigenvalues};
use crate::load::tensor_entries;
use crate::results::record::{FieldSums, Increment, SolvedJob, SolverRecord, tensor_of};

/// A block of the file.
#[derive(Clone, Copy, PartialEq)]
enum Printed {
    Stresses,
    Strains,
    Volumes,
    /// The displacement of the reference node of an axis.
    Reference(usize),
    Other,
}

/// The blocks of one time.
struct Printout {
    time: f64,
    /// For each element: the sums over its points of the stress and of the strain, with their counts.
    sums: Vec<[[f32; 7]; 2]>,
    volumes: Vec<f64>,
    references: [Option<Vec3>; 3],
    has_stamp: bool,
}

fn lines_of(path: &Path) -> Result<impl Iterator<Item = Result<String>> + '_> {
    let unreadable = move |cause: io::Error| Error::in_file(path, format!("cannot be read: {cause}"));
    let mut reader = BufReader::new(File::open(path).map_err(unreadable)?);
    Ok(std::iter::from_fn(move || {
        let mut line = String::new();
        // A line with no end is one that the solver did not finish.
        reader
            .read_line(&mut line)
            .map(|_| line.ends_with('\n').then_some(line))
            .map_err(unreadable)
            .transpose()
    }))
}

/// The grain of each element, from the sets of the deck.
fn grains_of_elements(job: &SolvedJob, count: usize) -> Result<Vec<GrainId>> {
    let is_split = job.summary.files.iter().any(|file| file == OutputFile::DeckMesh.name());
    let path = job.folder.join(if is_split { OutputFile::DeckMesh } else { OutputFile::Deck }.name());
    let (mut grains, mut own) = (vec![GrainId::NONE; count], None);
    for line in lines_of(&path)? {
        let line = line?;
        if line.starts_with('*') {
            own = line
                .trim_end()
                .strip_prefix("*ELSET, ELSET=GRAIN_")
                .and_then(|number| index_of_number(number.parse().ok()?, job.summary.grains));
        } else if let Some(grain) = own {
            let members =
                line.split(',').filter_map(|field| index_of_number(field.trim().parse().ok()?, count));
            members.for_each(|element| grains[element] = GrainId::new(grain));
        }
    }
    if grains.contains(&GrainId::NONE) {
        Err(damaged(&path, "some elements are in no grain's set"))
    } else {
        Ok(grains)
    }
}

/// Fortran leaves out the E before an exponent of three digits.
fn fortran_real(field: &str) -> Option<f64> {
    let restored = || {
        field
            .rfind(['-', '+'])
            .filter(|&at| at > 0)
            .and_then(|at| format!("{}e{}", &field[..at], &field[at..]).parse().ok())
    };
    fast_float2::parse(field).ok().or_else(restored).filter(|value: &f64| value.is_finite())
}

pub fn read_calculix(job: &SolvedJob, path: &Path, warnings: &mut Vec<String>) -> Result<SolverRecord> {
    if job.summary.mesh.is_foam() {
        return Err(Error::in_file(
            path,
            "is of a foam, for which CalculiX prints no mean stress. Load it by a stress, and read the displacement of REF_X there",
        ));
    }
    let grains =
        grains_of_elements(job, job.summary.mesh.counts.as_ref().map_or(0, |counts| counts.elements))?;
    let mut record = SolverRecord {
        solver: "calculix",
        increments: vec![Increment::unloaded()],
        grains: Vec::new(),
        has_strains: false,
        orientations: Vec::new(),
        step_ends: job.step_ends_of_deck(job.is_elastic),
    };
    let (mut printout, mut block): (Option<Printout>, _) = (None, Printed::Other);
    for (line, number) in lines_of(path)?.zip(1..) {
        let line = line?;
        let unsound = || {
            Error::at_line(path, number, "this is not what CalculiX prints, or its numbers are not finite")
        };
        if let Some((heading, time)) = line.rsplit_once(" and time ") {
            let (time, set) =
                (fortran_real(time.trim()).ok_or_else(unsound)?, heading.rsplit(' ').next().unwrap_or(""));
            if let Some(done) = printout.take_if(|printout| printout.time != time) {
                done.add_to(&mut record, job, &grains).ok_or_else(|| {
                    job.foreign(path, "it lacks some of the elements or of the blocks that the deck prints")
                })?;
            }
            let own = printout.get_or_insert_with(|| Printout {
                time,
                sums: vec![Default::default(); grains.len()],
                volumes: vec![0.0; grains.len()],
                references: [None; 3],
                has_stamp: false,
            });
            if let Some(stamp) = set.strip_prefix("JOB_") {
                own.has_stamp = true;
                (stamp.parse().ok() == job.summary.job_checksum)
                    .then_some(())
                    .ok_or_else(|| job.foreign(path, "its grains, materials, mesh or load differ"))?;
            }
            block = match (heading.split_whitespace().next(), set) {
                (Some("stresses"), "ALL_ELEMENTS") => Printed::Stresses,
                (Some("strains"), "ALL_ELEMENTS") => Printed::Strains,
                (Some("volume"), "ALL_ELEMENTS") => Printed::Volumes,
                (Some("displacements"), _) => (0..3)
                    .find(|&axis| reference_name(axis) == set)
                    .map_or(Printed::Other, Printed::Reference),
                _ => Printed::Other,
            };
        } else if let Some(own) = printout.as_mut().filter(|_| {
            block != Printed::Other && line.trim_start().starts_with(|first: char| first.is_ascii_digit())
        }) {
            let row: SmallVec<[f64; 8]> = line.split_ascii_whitespace().map_while(fortran_real).collect();
            let element = || {
                index_of_number(row[0], grains.len()).ok_or_else(|| job.foreign(path, "it has more elements"))
            };
            match (block, &row[..]) {
                (Printed::Reference(axis), &[_, x, y, z, ..]) => {
                    own.references[axis] = Some(Vec3::new(x, y, z))
                }
                (Printed::Volumes, &[_, volume]) => own.volumes[element()?] = volume,
                (Printed::Stresses | Printed::Strains, [_, _, tensor @ ..]) if tensor.len() == 6 => {
                    let sums = &mut own.sums[element()?][usize::from(block == Printed::Strains)];
                    sums.iter_mut()
                        .zip(tensor.iter().chain(&[1.0]))
                        .for_each(|(sum, &value)| *sum += value as f32);
                }
                _ => return Err(unsound()),
            }
        }
    }
    if printout.is_some_and(|last| last.add_to(&mut record, job, &grains).is_none()) {
        if record.increments.len() == 1 {
            return Err(
                job.foreign(path, "it lacks some of the elements, or was cut off within its first increment")
            );
        }
        warnings.push("rve.dat is cut off within its last increment, which was left out".into());
    }
    Ok(record)
}

impl Printout {
    /// `None` if something is missing.
    fn add_to(self, record: &mut SolverRecord, job: &SolvedJob, grain_of: &[GrainId]) -> Option<()> {
        let (domain, is_stamped) = (&job.microstructure.domain, job.summary.job_checksum.is_some());
        let (mut grains, mut all) = (vec![FieldSums::default(); job.summary.grains], FieldSums::default());
        for ((sums, &volume), &grain) in self.sums.iter().zip(&self.volumes).zip(grain_of) {
            // The decks of the first release print no strains, and no stamp.
            (volume > 0.0 && sums[0][6] > 0.0 && (sums[1][6] == sums[0][6] && self.has_stamp || !is_stamped))
                .then_some(())?;
            let [stress, strain] = sums.map(|[entries @ .., count]| {
                tensor_of(entries.map(f64::from)) * (volume / f64::from(count.max(1.0)))
            });
            for sum in [&mut grains[grain], &mut all] {
                *sum = FieldSums {
                    weight: sum.weight + volume,
                    stress: sum.stress + stress,
                    strain: sum.strain + strain,
                };
            }
        }
        let (strain, mut gradient) = (all.strain / all.weight, Matrix3::identity());
        let stretch = if job.is_elastic {
            strain
        } else {
            map_eigenvalues(3, &(strain * 2.0 + Matrix3::identity()), f64::sqrt) - Matrix3::identity()
        };
        for (row, column) in tensor_entries(3) {
            let across =
                |row: usize, column: usize| Some(self.references[column]?[row] / domain.size[column]);
            gradient[(row, column)] += match (domain.periodic[column], domain.periodic[row]) {
                (true, _) if row < domain.dim => across(row, column)?,
                _ if row.max(column) >= domain.dim => stretch[(row, column)] * f64::from(row == column),
                _ if row == column => {
                    job.prescribed(&record.step_ends, self.time, (row, row)).unwrap_or(stretch[(row, row)])
                }
                (_, true) => 2.0 * stretch[(row, column)] - across(column, row)?,
                _ => stretch[(row, column)],
            };
        }
        // With large strains the volumes are the present ones, so this is Kirchhoff's stress.
        let mean = all.stress / domain.volume();
        let stress = if job.is_elastic { mean } else { mean * gradient.try_inverse()?.transpose() };
        record.increments.push(Increment { time: self.time, gradient, stress });
        (record.grains, record.has_strains) = (grains, is_stamped);
        Some(())
    }
}

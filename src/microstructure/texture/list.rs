//! The orientations of a user's file.

use std::path::Path;
use std::path::PathBuf;

use crate::base::{Notes, Result};
use crate::crystal::{Euler, Material, Orientation, from_a_star};
use crate::table::{GrainTable, ReadOptions, resampled};

pub struct OrientationList {
    path: PathBuf,
    eulers: Vec<Euler>,
    /// What each stands for, by its weight or its size.
    shares: Option<Vec<f64>>,
    /// Whether the weights differ, so that the rows cannot be grains.
    is_weighted: bool,
}

impl OrientationList {
    pub fn read(path: &Path, options: &ReadOptions, material: &Material, notes: &mut Notes) -> Result<Self> {
        let table = GrainTable::read_orientations(path, options, &mut notes.warnings)?;
        if let Some((names, _)) = table.phases.as_ref().filter(|(names, _)| names.len() > 1) {
            notes.warnings.push(format!(
                "{} has {} phases, and all its rows were taken for one",
                path.display(),
                names.len()
            ));
        }
        let is_weighted =
            table.weights.as_ref().is_some_and(|weights| weights.iter().any(|weight| *weight != weights[0]));
        let (shares, mut eulers) = (table.shares()?, table.orientations.unwrap_or_default());
        if table.axes.has_a_star(Some(material.lattice), &mut notes.warnings) {
            eulers.iter_mut().for_each(|euler| *euler = from_a_star(*euler));
        }
        notes.assumptions.extend(table.assumptions);
        Ok(Self { path: path.to_owned(), eulers, shares, is_weighted })
    }

    /// Orientations that each stand for the same volume.
    pub fn samples(&self) -> Vec<Orientation> {
        let all = self.eulers.iter().copied().map(Orientation::from_euler);
        match &self.shares {
            Some(shares) => resampled(&all.zip(shares.iter().copied()).collect::<Vec<_>>()),
            None => all.collect(),
        }
    }

    /// One for each of so many grains, in order, if the file has just that.
    pub fn in_order(&self, grains: usize) -> Option<&[Euler]> {
        Some(&self.eulers[..]).filter(|eulers| eulers.len() == grains && !self.is_weighted)
    }

    /// A file with no weights may have been meant to have a row for each grain.
    pub fn doubt(&self, grains: usize) -> Option<String> {
        (self.shares.is_none() && self.in_order(grains).is_none()).then(|| {
            format!(
                "{} has {} orientations for {grains} grains, so it served as a texture, and not row by row",
                self.path.display(),
                self.eulers.len()
            )
        })
    }
}

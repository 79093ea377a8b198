//! A phase, as a map's header declares it.

use crate::crystal::Laue;

#[derive(Clone, Debug, PartialEq)]
pub struct MapPhase {
    /// The number that the file gives it.
    pub id: i32,
    pub name: String,
    pub laue: Laue,
    /// a, b, c, and alpha, beta, gamma in degrees.
    pub cell: Option<[f64; 6]>,
}

impl MapPhase {
    /// Picks the setting of the Laue group from the cell's angles or the space group.
    pub(super) fn new(
        id: i32,
        name: &str,
        laue: Laue,
        cell: Option<[f64; 6]>,
        space_group: Option<u32>,
    ) -> Self {
        let oblique = cell.and_then(|cell| cell[3..].iter().position(|angle| (angle - 90.0).abs() > 0.01));
        let laue = match (laue, oblique, space_group) {
            (Laue::Monoclinic(_), Some(axis), _) => Laue::Monoclinic(axis),
            (Laue::Trigonal(_), _, Some(149 | 151 | 153 | 157 | 159 | 162 | 163)) => Laue::Trigonal(1),
            _ => laue,
        };
        let name = if name.trim().is_empty() { format!("phase{id}") } else { name.trim().to_owned() };
        Self { id, name, laue, cell }
    }

    /// The Laue group of an Oxford phase: by its code if that is valid, or else its space group.
    pub(super) fn oxford_laue(code: Option<u32>, space_group: Option<u32>) -> Option<Laue> {
        let last_space_groups = [2, 15, 74, 88, 142, 148, 167, 176, 194, 206, 230];
        let by_space_group = || {
            last_space_groups
                .iter()
                .position(|&last| space_group.is_some_and(|group| (1..=last).contains(&group)))
        };
        let index = code
            .filter(|code| (1..=11).contains(code))
            .map(|code| code as usize - 1)
            .or_else(by_space_group)?;
        Some(Laue::ALL[index])
    }

    pub fn c_over_a(&self) -> Option<f64> {
        self.cell.map(|cell| cell[2] / cell[1]).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
    }
}

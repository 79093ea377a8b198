//! A phase, as a measurement declares it.

use crate::base::{Error, Result};
use crate::crystal::{DeclaredCrystal, Laue};
use crate::table::GrainTable;

#[derive(Clone, Debug, PartialEq)]
pub struct MapPhase {
    /// The number that the file gives it.
    pub id: i32,
    pub crystal: DeclaredCrystal,
}

impl MapPhase {
    pub fn new(id: i32, crystal: DeclaredCrystal) -> Self {
        let mut crystal = crystal.reconciled();
        if crystal.name.is_empty() {
            crystal.name = format!("phase{id}");
        }
        Self { id, crystal }
    }

    /// One of which the file gives no more than the name.
    pub fn named(id: i32, name: &str) -> Self {
        Self::new(id, DeclaredCrystal { name: name.into(), ..DeclaredCrystal::default() })
    }

    /// Those that a table names or numbers.
    pub fn all_of_table(table: &GrainTable) -> Vec<Self> {
        let phase = |(name, position): (&String, i32)| match name.parse() {
            Ok(id) => Self::named(id, table.phase_names.get(&id).map_or("", String::as_str)),
            Err(_) => Self::named(position, name),
        };
        table
            .phases
            .as_ref()
            .map_or_else(|| vec![Self::named(1, "")], |(names, _)| names.iter().zip(1..).map(phase).collect())
    }

    pub fn name(&self) -> &str {
        &self.crystal.name
    }

    /// No symmetry, if none is known.
    pub fn laue(&self) -> Laue {
        self.crystal.laue.unwrap_or(Laue::Triclinic)
    }
}

/// Gives the phases the user's symmetries: one for all, or one each.
pub fn impose_symmetries(phases: &mut [MapPhase], symmetries: &[Laue]) -> Result<()> {
    if symmetries.len() > 1 && symmetries.len() != phases.len() {
        return Err(Error::input(format!(
            "has {} phases, and `symmetry` lists {}",
            phases.len(),
            symmetries.len()
        )));
    }
    for (phase, &laue) in phases.iter_mut().zip(symmetries.iter().cycle()) {
        phase.crystal = DeclaredCrystal { laue: Some(laue), ..phase.crystal.clone() }.reconciled();
    }
    Ok(())
}

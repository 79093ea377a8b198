//! What a measurement says of a crystal, and the material that follows from it.

use super::constants::{Material, MaterialSpec};
use super::lattice::Lattice;
use super::presets::{PRESETS, Preset};
use crate::crystal::symmetry::Laue;

/// Cells that agree this well are of one metal, and those that differ by twice as much are not.
const SAME_CELL: f64 = 0.025;

/// What a file declares of a phase.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DeclaredCrystal {
    pub name: String,
    pub laue: Option<Laue>,
    pub space_group: Option<u32>,
    /// a, b, c, and alpha, beta, gamma in degrees.
    pub cell: Option<[f64; 6]>,
    pub formula: String,
}

impl DeclaredCrystal {
    /// Picks the setting of the Laue group from the cell's angles or the space group, and drops
    /// a space group of another crystal system.
    pub fn reconciled(self) -> Self {
        let by_group = self.space_group.and_then(Laue::of_space_group);
        let oblique =
            self.cell.and_then(|cell| cell[3..].iter().position(|angle| (angle - 90.0).abs() > 0.01));
        let laue = match (self.laue.or(by_group), oblique, by_group) {
            (Some(Laue::Monoclinic(_)), Some(axis), _) => Some(Laue::Monoclinic(axis)),
            (Some(Laue::Trigonal(_)), _, Some(Laue::Trigonal(1))) => by_group,
            (laue, ..) => laue,
        };
        let is_consistent = laue.map(Lattice::of_system) == by_group.map(Lattice::of_system);
        Self {
            name: self.name.trim().to_owned(),
            laue,
            space_group: self.space_group.filter(|_| is_consistent && by_group.is_some()),
            ..self
        }
    }

    pub fn c_over_a(&self) -> Option<f64> {
        self.cell.map(|cell| cell[2] / cell[1]).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
    }

    /// By the space group, the metal that its cell shows it to be, or the Laue group.
    pub fn lattice(&self) -> Option<Lattice> {
        let of_metal = || self.identified().map(|preset| preset.lattice);
        self.space_group
            .and_then(Lattice::of_space_group)
            .or_else(of_metal)
            .or(self.laue.map(Lattice::of_system))
    }

    /// The side a, in angstrom. Some programs write nanometres, and some a stand-in that is not even cubic.
    fn side(&self) -> Option<f64> {
        let [a, _, c, ..] = self.cell?;
        let is_sound = a > 0.0 && (!self.laue?.is_cubic() || (c / a - 1.0).abs() < 0.01);
        is_sound.then_some(if a < 1.0 { 10.0 * a } else { a })
    }

    /// The symbols in the formula. Text that is no formula has none.
    fn elements(&self) -> Vec<String> {
        let mut symbols: Vec<String> = Vec::new();
        for letter in self.formula.chars().filter(char::is_ascii_alphabetic) {
            match symbols.last_mut() {
                _ if letter.is_ascii_uppercase() => symbols.push(letter.into()),
                Some(last) if last.len() == 1 => last.push(letter),
                _ => return Vec::new(),
            }
        }
        symbols
    }

    /// The preset of this element and lattice, whatever else the name says.
    fn identified(&self) -> Option<&'static Preset> {
        let fits = |preset: &&Preset| {
            let is_of_element = self.elements() == [preset.element] || preset.is_element_named_by(&self.name);
            let has_cell = self.side().map(|side| (side / preset.side - 1.0).abs() < SAME_CELL);
            is_of_element
                && has_cell.unwrap_or(self.space_group.is_some())
                && self.rules_out(preset).is_none()
        };
        PRESETS.iter().find(fits)
    }

    /// Why it cannot have this lattice.
    fn rules_out_lattice(&self, lattice: Lattice) -> Option<String> {
        let by_group = self.space_group.and_then(|group| Some((group, Lattice::of_space_group(group)?)));
        match (by_group, self.laue) {
            (Some((group, own)), _) if own != lattice => {
                Some(format!("space group {group} is {}", own.symbol()))
            }
            (_, Some(laue)) if !lattice.laue_groups().contains(&laue) => {
                Some(format!("its symmetry is {}", laue.symbol()))
            }
            _ => None,
        }
    }

    fn rules_out(&self, preset: &Preset) -> Option<String> {
        let elements = self.elements();
        // A formula in capitals, such as FE, falls apart into letters.
        let lacks_element =
            !elements.is_empty() && !self.formula.to_lowercase().contains(&preset.element.to_lowercase());
        self.rules_out_lattice(preset.lattice)
            .or_else(|| lacks_element.then(|| format!("its formula is {}", self.formula)))
    }

    /// The preset that the crystal is, or that its name means if nothing rules that out. `name` is
    /// the one that the job gives it.
    pub fn preset(&self, name: &str) -> Option<&'static str> {
        let identified = self.identified();
        let is_possible = |preset: &&Preset| self.rules_out(preset).is_none();
        let by_user = Preset::meant_by(name).filter(|_| name != self.name).filter(is_possible);
        let by_file = Preset::meant_by(&self.name)
            .filter(is_possible)
            .filter(|named| identified.is_none_or(|found| found.lattice == named.lattice));
        by_user.or(by_file).or(identified).map(|preset| preset.name)
    }

    /// What it says against a material.
    pub fn contradiction(&self, material: &Material) -> Option<String> {
        let Some(preset) = material
            .spec
            .preset
            .as_deref()
            .and_then(Preset::meant_by)
            .filter(|preset| preset.lattice == material.lattice)
        else {
            let by_cell = || {
                self.identified()
                    .filter(|found| found.lattice != material.lattice)
                    .map(|found| format!("its cell is that of {}", found.name))
            };
            let is_indifferent = material.slip.is_empty() && material.stiffness.is_isotropic();
            return self.rules_out_lattice(material.lattice).or_else(by_cell).filter(|_| !is_indifferent);
        };
        let side = self.side().filter(|side| (side / preset.side - 1.0).abs() > 2.0 * SAME_CELL);
        self.rules_out(preset).or_else(|| {
            Some(format!(
                "its cell has a = {:.3} angstrom, and that of {} has {}",
                side?, preset.name, preset.side
            ))
        })
    }

    /// A material in which the crystal gives the lattice and the axial ratio, unless `spec` does.
    pub fn completing(&self, spec: MaterialSpec) -> MaterialSpec {
        let lattice = spec.lattice.or(self.lattice());
        let c_over_a = self.c_over_a().filter(|_| lattice.is_some_and(Lattice::has_axial_ratio));
        MaterialSpec { lattice, c_over_a: spec.c_over_a.or(c_over_a), ..spec }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crystal::symmetry::Laue;

    #[test]
    fn the_crystal_outweighs_its_name() {
        for (name, formula, space_group, side, preset, lattice) in [
            ("Iron", "", Some(229), 2.866, Some("ferrite"), "cI"),
            ("Iron", "", None, 3.6, Some("austenite"), "cF"),
            ("Phase 1", "Fe", None, 0.287, Some("ferrite"), "cI"),
            ("Ferrite", "Fe", None, 3.6, Some("austenite"), "cF"),
            ("Martensite", "Fe", Some(229), 2.87, Some("martensite"), "cI"),
            ("Austenite", "", Some(221), 3.015, None, "cP"),
            ("Austenite", "NiTi", None, 3.015, None, "cF"),
            ("Titanium cubic", "", Some(229), 3.28, None, "cI"),
            ("Nickel oxide", "", Some(225), 4.18, None, "cF"),
            ("1234567  'Copper'  'Copper'", "", None, 3.6, Some("copper"), "cF"),
            ("Nickel", "", Some(11), 3.52, Some("nickel"), "cF"),
        ] {
            let cell = Some([side, side, side, 90.0, 90.0, 90.0]);
            let crystal = DeclaredCrystal {
                name: name.into(),
                formula: formula.into(),
                laue: Some(Laue::Cubic),
                space_group,
                cell,
            }
            .reconciled();
            assert_eq!(
                (crystal.preset(name), crystal.lattice().unwrap().symbol()),
                (preset, lattice),
                "{name}"
            );
        }
    }
}

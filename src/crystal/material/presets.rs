//! Material presets, and how a phase comes by its material.

use super::constants::{Elastic, Lattice, Material, MaterialSpec};
use crate::base::{Error, Result};
use crate::crystal::symmetry::Laue;
use crate::input::{not_one_of, values, yaml};

macro_rules! preset {
    ($name:literal, $($meaning:literal),*) => {
        Preset {
            name: $name,
            text: include_str!(concat!("../../../templates/materials/", $name, ".yaml")),
            meanings: &[$name, $($meaning),*],
        }
    };
}

struct Preset {
    name: &'static str,
    text: &'static str,
    /// Phase names that can only mean this material, as lower-case words in alphabetical order.
    meanings: &'static [&'static str],
}

const PRESETS: [Preset; 8] = [
    preset!("aluminium", "aluminum", "al"),
    preset!("copper", "cu"),
    preset!("nickel", "ni"),
    preset!("austenite", "fcc iron", "gamma iron", "fcc fe", "fe gamma"),
    preset!("ferrite", "bcc iron", "alpha iron", "bcc fe", "alpha fe"),
    preset!("martensite",),
    preset!("titanium", "ti", "alpha titanium", "alpha ti", "hex titanium", "hex ti"),
    preset!("magnesium", "mg"),
];

impl Preset {
    fn spec(&self) -> MaterialSpec {
        yaml::parse(self.text).and_then(|value| values::typed(&value)).expect("presets are tested")
    }

    /// The preset that a phase's name clearly means: `Iron (Alpha)`, but not `Titanium beta`.
    fn meant_by(name: &str) -> Option<&'static Self> {
        let lower = name.to_lowercase();
        let words =
            lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !["", "old", "new"].contains(word));
        let mut words: Vec<&str> = words.collect();
        words.sort_unstable();
        words.dedup();
        PRESETS.iter().find(|preset| preset.meanings.contains(&words.join(" ").as_str()))
    }
}

impl MaterialSpec {
    pub fn of_preset(name: &str) -> Self {
        Self { preset: Some(name.to_owned()), ..Self::default() }
    }

    /// Fills the gaps from the preset that is named or, if no lattice is given either, from the
    /// one that the phase's name means. With a `damask` block alone, that gives the lattice.
    pub fn resolve(&self, phase_name: &str) -> Result<Material> {
        let preset = match &self.preset {
            Some(name) => Some(Preset::meant_by(name).ok_or_else(|| {
                Error::input(not_one_of("material preset", name, &PRESETS.map(|preset| preset.name)))
            })?),
            None if self.lattice.is_none() => Preset::meant_by(phase_name),
            None => None,
        };
        let Some(preset) = preset else { return Material::new(self.clone()) };
        let mut merged = values::to_value(&Self { preset: Some(preset.name.to_owned()), ..preset.spec() });
        values::overlay(&mut merged, values::without_nulls(values::to_value(self)));
        Material::new(values::typed(&merged)?)
    }
}

impl Material {
    /// The preset that a phase's name means, unless the measured symmetry says otherwise.
    pub fn implied_by(phase_name: &str, measured: Option<Laue>) -> Option<Self> {
        let material =
            MaterialSpec::of_preset(Preset::meant_by(phase_name)?.name).resolve(phase_name).ok()?;
        measured.is_none_or(|laue| material.suits(laue)).then_some(material)
    }

    /// Whether orientations measured with this symmetry mean the same for this material.
    pub fn suits(&self, measured: Laue) -> bool {
        let c = &self.stiffness.0;
        let is_isotropic = self.lattice.laue().is_cubic()
            && c[(0, 0)] - c[(0, 1)] == 2.0 * c[(3, 3)]
            && self.slip.is_empty();
        is_isotropic || Lattice::nearest_to(measured).laue() == self.lattice.laue() && Lattice::fits(measured)
    }

    /// An isotropic elastic stand-in: E = 200 GPa, and Poisson's ratio 0.25.
    pub fn placeholder(measured: Option<Laue>, c_over_a: Option<f64>) -> Self {
        let lattice = measured.map_or(Lattice::Fcc, Lattice::nearest_to);
        let has_axis = !lattice.laue().is_cubic();
        let elastic = Elastic {
            c11: Some(240.0),
            c12: Some(80.0),
            c44: Some(80.0),
            c13: has_axis.then_some(80.0),
            c33: has_axis.then_some(240.0),
            c66: (lattice == Lattice::Tetragonal).then_some(80.0),
        };
        let c_over_a =
            has_axis.then(|| c_over_a.unwrap_or(if lattice == Lattice::Hexagonal { 1.633 } else { 1.0 }));
        let spec = MaterialSpec {
            lattice: Some(lattice),
            c_over_a,
            elastic: Some(elastic),
            ..MaterialSpec::default()
        };
        Self::new(spec).expect("the placeholder is stable")
    }
}

impl Lattice {
    fn nearest_to(laue: Laue) -> Self {
        match laue {
            Laue::Hexagonal | Laue::HexagonalLow => Self::Hexagonal,
            Laue::Tetragonal | Laue::TetragonalLow => Self::Tetragonal,
            _ => Self::Fcc,
        }
    }

    /// Whether one of the four lattices belongs to this crystal system.
    fn fits(laue: Laue) -> bool {
        laue.is_cubic() || Self::nearest_to(laue) != Self::Fcc
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_preset_is_complete() {
        for preset in &PRESETS {
            assert!(
                !MaterialSpec::of_preset(preset.name).resolve("").unwrap().slip.is_empty(),
                "{}",
                preset.name
            );
        }
    }

    #[test]
    fn only_clear_names_mean_a_preset() {
        let meant = |name| Preset::meant_by(name).map(|preset| preset.name);
        assert_eq!(meant("austenite/austenite"), Some("austenite"));
        assert_eq!(meant("Iron bcc (old)"), Some("ferrite"));
        assert_eq!(meant("Iron (Alpha)"), Some("ferrite"));
        for unclear in ["Iron", "Titanium beta", "Aluminium oxide", "Ni3Al", ""] {
            assert_eq!(meant(unclear), None);
        }
        assert!(Material::implied_by("Titanium", Some(Laue::Cubic)).is_none());
    }
}

//! Material presets, and the names that mean them.

use super::constants::MaterialSpec;
use super::elastic_keys::Elastic;
use super::lattice::Lattice;
use crate::base::{Error, Result};
use crate::input::{not_one_of, values, yaml};

macro_rules! preset {
    ($name:literal, $element:literal, $lattice:ident, $side:literal, [$($meaning:literal),*]) => {
        Preset {
            name: $name,
            element: $element,
            lattice: Lattice::$lattice,
            side: $side,
            text: include_str!(concat!("../../../templates/materials/", $name, ".yaml")),
            meanings: &[$name, $($meaning),*],
        }
    };
}

pub struct Preset {
    pub name: &'static str,
    /// The symbol of its main element.
    pub element: &'static str,
    pub lattice: Lattice,
    /// The side a of its cell, in angstrom.
    pub side: f64,
    text: &'static str,
    /// Phase names that can only mean this material, as lower-case words in alphabetical order.
    meanings: &'static [&'static str],
}

pub const PRESETS: [Preset; 8] = [
    preset!("aluminium", "Al", Fcc, 4.05, ["aluminum", "al"]),
    preset!("copper", "Cu", Fcc, 3.615, ["cu"]),
    preset!("nickel", "Ni", Fcc, 3.524, ["ni"]),
    preset!("austenite", "Fe", Fcc, 3.6, ["fcc iron", "gamma iron", "fcc fe", "fe gamma"]),
    preset!("ferrite", "Fe", Bcc, 2.867, ["bcc iron", "alpha iron", "bcc fe", "alpha fe"]),
    preset!("martensite", "Fe", Bcc, 2.867, []),
    preset!(
        "titanium",
        "Ti",
        Hexagonal,
        2.951,
        ["ti", "alpha titanium", "alpha ti", "hex titanium", "hex ti"]
    ),
    preset!("magnesium", "Mg", Hexagonal, 3.209, ["mg"]),
];

/// The words of a phase's name, in lower case and in alphabetical order. The long number that a
/// database gives an entry is none.
fn words_of(name: &str) -> Vec<String> {
    let is_noise =
        |word: &str| ["", "old", "new"].contains(&word) || word.len() > 4 && word.parse::<u64>().is_ok();
    let mut words: Vec<String> = name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase).collect();
    words.retain(|word| !is_noise(word));
    words.sort_unstable();
    words.dedup();
    words
}

impl Preset {
    fn spec(&self) -> MaterialSpec {
        yaml::parse(self.text).and_then(|value| values::typed(&value)).expect("presets are tested")
    }

    /// The preset that a phase's name clearly means: `Iron (Alpha)`, but not `Titanium beta`.
    pub fn meant_by(name: &str) -> Option<&'static Self> {
        let words = words_of(name).join(" ");
        PRESETS.iter().find(|preset| preset.meanings.contains(&words.as_str()))
    }

    /// Whether a name is that of its element, with at most a word on the lattice.
    pub(super) fn is_element_named_by(&self, name: &str) -> bool {
        let of_lattice =
            ["alpha", "beta", "gamma", "delta", "bcc", "fcc", "hcp", "hex", "hexagonal", "cubic"];
        let mut words = words_of(name);
        words.retain(|word| !of_lattice.contains(&word.as_str()));
        let is_iron = self.element == "Fe"
            && matches!(&words[..], [word] if ["iron", "fe", "steel"].contains(&word.as_str()));
        is_iron || Self::meant_by(&words.join(" ")).is_some_and(|meant| meant.element == self.element)
    }
}

impl MaterialSpec {
    pub fn of_preset(name: &str) -> Self {
        Self { preset: Some(name.to_owned()), ..Self::default() }
    }

    /// With its gaps filled from the preset that it names, if it names one.
    pub fn over_preset(&self) -> Result<Self> {
        let Some(name) = &self.preset else { return Ok(self.clone()) };
        let preset = Preset::meant_by(name).ok_or_else(|| {
            Error::input(not_one_of("material preset", name, &PRESETS.map(|preset| preset.name)))
        })?;
        let mut base = Self { preset: Some(preset.name.to_owned()), ..preset.spec() };
        base.elastic.take_if(|_| self.elastic.as_ref().is_some_and(Elastic::is_isotropic));
        let mut merged = values::to_value(&base);
        values::overlay(&mut merged, values::without_nulls(values::to_value(self)));
        values::typed(&merged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::crystal::material::constants::{Material, MaterialSpec};

    #[test]
    fn every_preset_is_complete() {
        for preset in &PRESETS {
            let material =
                Material::new(MaterialSpec::of_preset(preset.name).over_preset().unwrap()).unwrap();
            assert!(!material.slip.is_empty() && material.lattice == preset.lattice, "{}", preset.name);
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
    }
}

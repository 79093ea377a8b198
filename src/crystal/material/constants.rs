//! A phase's lattice and constitutive constants.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::elastic_keys::{Elastic, independent_constants};
use super::elasticity::Stiffness;
use super::lattice::Lattice;
use super::slip::{Plastic, SlipParameter, least_strength};
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::crystal::symmetry::Laue;
use crate::input::ShortOrLong;

/// A material as written in a job or a preset. Each key overrides the preset's.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MaterialSpec {
    /// The preset to start from.
    pub preset: Option<String>,
    pub lattice: Option<Lattice>,
    /// The axial ratio of a hexagonal, trigonal or tetragonal lattice.
    #[serde(rename = "c/a", alias = "c_over_a")]
    pub c_over_a: Option<f64>,
    pub elastic: Option<Elastic>,
    /// DAMASK's phenomenological power law, or `false` for an elastic phase.
    pub plastic: Option<ShortOrLong<bool, Plastic>>,
    /// A whole DAMASK phase block, in DAMASK's own units, written in place of ours.
    pub damask: Option<Map<String, Value>>,
    /// Any further values, for a material template.
    pub parameters: Option<Map<String, Value>>,
}

/// A complete and checked material.
#[derive(Clone, Debug)]
pub struct Material {
    pub lattice: Lattice,
    /// The highest group of its crystal system that leaves its stiffness as it is.
    pub laue: Laue,
    pub c_over_a: Option<f64>,
    /// In MPa, in the crystal's axes.
    pub stiffness: Stiffness,
    /// Empty for an elastic material.
    pub slip: Vec<SlipParameter>,
    /// As the job would spell it out in full.
    pub spec: MaterialSpec,
}

impl Material {
    /// Checks a specification in which nothing is left to a preset.
    pub fn new(spec: MaterialSpec) -> Result<Self> {
        let lattice = spec.lattice.ok_or_else(|| {
            Error::input(
                "needs a `preset`, a `lattice` and `elastic` constants, or `elastic: {E: ..., nu: ...}`",
            )
        })?;
        let (symbol, is_cubic) = (lattice.symbol(), lattice.is_cubic());
        let needs_ratio = matches!(lattice, Lattice::Hexagonal | Lattice::Tetragonal);
        require!(
            !needs_ratio || spec.c_over_a.is_some(),
            "c/a",
            "the lattice {symbol} needs its axial ratio"
        );
        require!(
            lattice.has_axial_ratio() || spec.c_over_a.is_none(),
            "c/a",
            "the lattice {symbol} has no axial ratio"
        );
        let c_over_a = spec.c_over_a.map(|ratio| positive("c/a", ratio)).transpose()?;
        let elastic = spec.elastic.clone().unwrap_or_default().spelt_out(lattice).under_key("elastic")?;
        let gigapascals = elastic.stiffness(lattice).under_key("elastic")?;
        let stiffness = Stiffness(gigapascals.0 * 1e3);
        let laue = lattice.laue_groups().iter().copied().find(|&laue| stiffness.has_symmetry(laue)).ok_or_else(|| {
  Error::at_key("elastic", "couples more than one axis allows: give C15, C25, C35 and C46 for a two-fold axis along y, or their like for x or z")
})?;
        let slip = match &spec.plastic {
            Some(ShortOrLong::Long(plastic)) => plastic.check(lattice).under_key("plastic")?,
            Some(ShortOrLong::Short(true)) => {
                return Err(Error::at_key("plastic", "give the slip parameters, or `false`"));
            }
            _ => Vec::new(),
        };
        if let Some(block) = &spec.damask {
            let stated = block.get("lattice").and_then(Value::as_str);
            require!(stated == Some(symbol), "damask", "must have `lattice: {symbol}`, as the phase does");
            require!(block.contains_key("mechanical"), "damask", "must have a `mechanical` entry");
            require!(is_cubic || block.contains_key("c/a"), "damask", "must have `c/a`");
        }
        Ok(Self {
            lattice,
            laue,
            c_over_a,
            stiffness,
            slip,
            spec: MaterialSpec { elastic: Some(elastic), ..spec },
        })
    }

    /// The constants that define it in a lattice, by their suffixes and in MPa.
    pub fn constants(&self, lattice: Lattice) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (needed, optional) = independent_constants(lattice);
        // Rounding gives back the digits that were typed in GPa.
        let with_value = |&suffix: &usize| (suffix, (self.stiffness.constant(suffix) * 1e6).round() / 1e6);
        needed.iter().map(with_value).chain(optional.iter().map(with_value).filter(|entry| entry.1 != 0.0))
    }

    /// The lattice under which DAMASK gives it the right stiffness, if there is one.
    pub fn damask_lattice(&self) -> Option<Lattice> {
        if self.lattice.slip_families().is_some() {
            (self.spec.damask.is_some() || self.laue == self.lattice.laue_groups()[0]).then_some(self.lattice)
        } else {
            self.stiffness.has_symmetry(Laue::Cubic).then_some(Lattice::Fcc)
        }
    }

    /// Roughly the strain at which it starts to slip.
    pub fn yield_strain(&self) -> Option<f64> {
        Some(least_strength(&self.slip)? / self.stiffness.shear_modulus())
    }

    /// Whether orientations measured with this symmetry mean the same for this material.
    pub fn suits(&self, measured: Laue) -> bool {
        self.stiffness.has_symmetry(measured)
            && (self.slip.is_empty() || self.lattice.laue_groups().contains(&measured))
    }
}

//! A phase's lattice and constitutive constants.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::elasticity::Stiffness;
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::crystal::symmetry::Laue;
use crate::input::ShortOrLong;

/// A Bravais lattice, by its Pearson symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Lattice {
    #[serde(rename = "cF", alias = "fcc")]
    Fcc,
    #[serde(rename = "cI", alias = "bcc")]
    Bcc,
    #[serde(rename = "hP", alias = "hcp")]
    Hexagonal,
    #[serde(rename = "tI", alias = "bct")]
    Tetragonal,
}

impl Lattice {
    pub fn symbol(self) -> &'static str {
        ["cF", "cI", "hP", "tI"][self as usize]
    }

    pub fn laue(self) -> Laue {
        [Laue::Cubic, Laue::Cubic, Laue::Hexagonal, Laue::Tetragonal][self as usize]
    }

    /// The systems in each of DAMASK's slip families, and the interaction coefficients that
    /// the families up to each one need.
    fn slip_families(self) -> (&'static [u32], &'static [usize]) {
        match self {
            Self::Fcc => (&[12, 6], &[7, 13]),
            Self::Bcc => (&[12, 12, 24], &[7, 24, 28]),
            Self::Hexagonal => (&[3, 3, 6, 12, 6], &[2, 8, 19, 46, 69]),
            Self::Tetragonal => (&[2, 2, 2, 4, 2, 4, 2, 2, 4, 8, 4, 8, 8], &[182; 13]),
        }
    }
}

/// A material as written in a job or a preset. Each key overrides the preset's.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MaterialSpec {
    /// The preset to start from.
    pub preset: Option<String>,
    pub lattice: Option<Lattice>,
    /// The axial ratio of a hexagonal or tetragonal lattice.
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

/// Textbook elastic constants, in GPa.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "UPPERCASE")]
pub struct Elastic {
    pub c11: Option<f64>,
    pub c12: Option<f64>,
    pub c13: Option<f64>,
    pub c33: Option<f64>,
    pub c44: Option<f64>,
    pub c66: Option<f64>,
}

type PerFamily = Option<ShortOrLong<f64, Vec<f64>>>;

/// Slip parameters under DAMASK's names, in MPa and seconds: one number, or one a slip family.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Plastic {
    /// The active systems of each family.
    #[serde(rename = "N_sl")]
    pub systems: Option<Vec<u32>>,
    pub dot_gamma_0_sl: PerFamily,
    pub n_sl: PerFamily,
    pub a_sl: PerFamily,
    pub xi_0_sl: PerFamily,
    pub xi_inf_sl: PerFamily,
    #[serde(rename = "h_0_sl-sl")]
    pub hardening: PerFamily,
    /// The interaction coefficients.
    #[serde(rename = "h_sl-sl")]
    pub interaction: PerFamily,
}

/// One checked parameter of the power law.
#[derive(Clone, Debug)]
pub struct SlipParameter {
    pub name: &'static str,
    pub is_stress: bool,
    pub values: Vec<f64>,
}

/// A complete and checked material.
#[derive(Clone, Debug)]
pub struct Material {
    pub lattice: Lattice,
    pub c_over_a: Option<f64>,
    /// The independent constants as (suffix, GPa), such as ("11", 168.4).
    pub constants: Vec<(&'static str, f64)>,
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
        let lattice = spec
            .lattice
            .ok_or_else(|| Error::input("needs a `preset`, or a `lattice` and `elastic` constants"))?;
        let (symbol, is_cubic) = (lattice.symbol(), lattice.laue().is_cubic());
        require!(is_cubic || spec.c_over_a.is_some(), "c/a", "the lattice {symbol} needs its axial ratio");
        require!(
            !is_cubic || spec.c_over_a.is_none(),
            "c/a",
            "the cubic lattice {symbol} has no axial ratio"
        );
        let c_over_a = spec.c_over_a.map(|ratio| positive("c/a", ratio)).transpose()?;
        let (constants, stiffness) =
            spec.elastic.clone().unwrap_or_default().check(lattice).under_key("elastic")?;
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
        Ok(Self { lattice, c_over_a, constants, stiffness, slip, spec })
    }
}

impl Elastic {
    fn check(&self, lattice: Lattice) -> Result<(Vec<(&'static str, f64)>, Stiffness)> {
        let given = [
            ("11", self.c11),
            ("12", self.c12),
            ("44", self.c44),
            ("13", self.c13),
            ("33", self.c33),
            ("66", self.c66),
        ];
        let (needed, implied) = given.split_at([3, 3, 5, 6][lattice as usize]);
        let missing = |suffix| Error::input(format!("the lattice {} needs C{suffix}", lattice.symbol()));
        let constants =
            needed.iter().map(|&(suffix, value)| Ok((suffix, value.ok_or_else(|| missing(suffix))?)));
        let constants = constants.collect::<Result<Vec<_>>>()?;
        for (suffix, value) in implied {
            require!(
                value.is_none(),
                &format!("C{suffix}"),
                "follows from the others in the lattice {}",
                lattice.symbol()
            );
        }
        for (suffix, value) in &constants {
            require!(value.abs() < 5000.0, &format!("C{suffix}"), "is {value}, and must be in GPa");
        }
        let [c11, c12, c44] = [0, 1, 2].map(|at| constants[at].1);
        let c66 = self.c66.unwrap_or(if lattice == Lattice::Hexagonal { 0.5 * (c11 - c12) } else { c44 });
        let all = [c11, c12, self.c13.unwrap_or(c12), self.c33.unwrap_or(c11), c44, c66];
        let stiffness = Stiffness::tetragonal(all.map(|gigapascals| 1e3 * gigapascals));
        if !stiffness.is_stable() {
            return Err(Error::input("the stiffness is not positive definite, so no solver could use it"));
        }
        Ok((constants, stiffness))
    }
}

impl Plastic {
    fn check(&self, lattice: Lattice) -> Result<Vec<SlipParameter>> {
        let (families, interactions) = lattice.slip_families();
        let systems = self.systems.clone().unwrap_or_default();
        let fits = systems.len() <= families.len()
            && systems.iter().zip(families).all(|(active, all)| active <= all);
        require!(
            fits && systems.iter().any(|&active| active > 0),
            "N_sl",
            "must list the active systems of each family, at most {families:?}"
        );
        let counts = systems.iter().map(|&active| f64::from(active)).collect();
        let mut slip = vec![SlipParameter { name: "N_sl", is_stress: false, values: counts }];
        for (name, is_stress, given) in [
            ("dot_gamma_0_sl", false, &self.dot_gamma_0_sl),
            ("n_sl", false, &self.n_sl),
            ("a_sl", false, &self.a_sl),
            ("xi_0_sl", true, &self.xi_0_sl),
            ("xi_inf_sl", true, &self.xi_inf_sl),
            ("h_0_sl-sl", true, &self.hardening),
        ] {
            let values = given.as_ref().map_or_else(Vec::new, |given| given.repeated(systems.len()));
            require!(values.len() == systems.len(), name, "needs one number, or one for each entry of N_sl");
            for (&value, _) in values.iter().zip(&systems).filter(|&(_, &active)| active > 0) {
                require!(value > 0.0 || (value == 0.0 && name == "h_0_sl-sl"), name, "must be above zero");
                require!(!is_stress || value < 2e6, name, "is {value}, and must be in MPa");
            }
            slip.push(SlipParameter { name, is_stress, values });
        }
        let needed = interactions[systems.len() - 1];
        let values = self.interaction.as_ref().map_or_else(Vec::new, |given| given.repeated(needed));
        require!(values.len() >= needed, "h_sl-sl", "needs one number, or a list of {needed}");
        slip.push(SlipParameter { name: "h_sl-sl", is_stress: false, values });
        Ok(slip)
    }
}

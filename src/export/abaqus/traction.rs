//! The keys of `mesh.cohesive`: which boundaries get cohesive elements, and by what law those part.

use schemars::JsonSchema;
use serde::Deserialize;
use serde::Serialize;

use crate::base::{Error, GrainId, KeyContext, Result, positive, require};
use crate::input::{ListOrMap, ShortOrLong};
use crate::microstructure::{Microstructure, Phase};

/// The placeholders, from the largest shear modulus G and the mean grain diameter d: the stiffness is this times G / d,
const USUAL_STIFFNESS: f64 = 1000.0;
/// the strength this times G,
const USUAL_STRENGTH: f64 = 0.005;
/// and the opening at failure this times d.
const USUAL_OPENING: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Between {
    /// Every two grains.
    All,
    /// Every two grains of different phases.
    Phases,
}

/// One value, or that for opening and that for sliding.
type ByMode = ShortOrLong<f64, [f64; 2]>;
pub type CohesiveKey = ShortOrLong<Between, ListOrMap<[String; 2], CohesiveSpec>>;

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CohesiveSpec {
    /// `all`, which is the default, `phases`, or a list of pairs of phases.
    between: Option<ShortOrLong<Between, Vec<[String; 2]>>>,
    /// In MPa over the job's unit of length.
    stiffness: Option<ByMode>,
    /// In MPa.
    strength: Option<ByMode>,
    /// In MPa times the job's unit of length. With um, that is J/m^2.
    energy: Option<f64>,
    /// Other values for some boundaries. The first that fits is taken.
    laws: Option<Vec<TractionSpec>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TractionSpec {
    phases: Option<[String; 2]>,
    /// A disorientation in degrees, within one phase.
    below: Option<f64>,
    stiffness: Option<ByMode>,
    strength: Option<ByMode>,
    energy: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct TractionLaw {
    phases: Option<[u32; 2]>,
    below: Option<f64>,
    pub stiffness: [f64; 2],
    pub strength: [f64; 2],
    pub energy: f64,
}

pub struct Cohesion {
    /// Of phases, the lower first.
    pairs: Vec<[u32; 2]>,
    /// The last fits every boundary.
    pub laws: Vec<TractionLaw>,
}

impl Cohesion {
    /// `diameter` is that of the mean grain.
    pub fn new(
        key: &CohesiveKey,
        phases: &[Phase],
        diameter: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let spec = match key {
            ShortOrLong::Short(word) => {
                CohesiveSpec { between: Some(ShortOrLong::Short(*word)), ..CohesiveSpec::default() }
            }
            ShortOrLong::Long(long) => long.as_map(|pairs| CohesiveSpec {
                between: Some(ShortOrLong::Long(pairs.to_vec())),
                ..CohesiveSpec::default()
            }),
        };
        let solids = || (0..phases.len() as u32).filter(|&phase| !phases[phase as usize].is_void);
        let pair_of = |names: &[String; 2]| -> Result<[u32; 2]> {
            let known =
                || solids().map(|phase| phases[phase as usize].name.as_str()).collect::<Vec<_>>().join(", ");
            let find = |name: &String| {
                solids().find(|&phase| phases[phase as usize].name == *name).ok_or_else(|| {
                    Error::input(format!("no solid phase is called `{name}`. There are: {}", known()))
                })
            };
            let (first, second) = (find(&names[0])?, find(&names[1])?);
            Ok([first.min(second), first.max(second)])
        };
        let all = solids().flat_map(|first| {
            solids().filter(move |&second| second >= first).map(move |second| [first, second])
        });
        let pairs: Vec<[u32; 2]> = match &spec.between {
            None | Some(ShortOrLong::Short(Between::All)) => all.collect(),
            Some(ShortOrLong::Short(Between::Phases)) => {
                all.filter(|[first, second]| first != second).collect()
            }
            Some(ShortOrLong::Long(names)) => names.iter().map(pair_of).collect::<Result<_>>()?,
        };
        if pairs.is_empty() {
            return Err(Error::input(
                "names no pair of solid phases. For the boundaries within a phase, give `all`",
            ));
        }
        let shear = solids()
            .map(|phase| phases[phase as usize].material.stiffness.shear_modulus())
            .fold(0.0, f64::max);
        let given = TractionSpec {
            phases: None,
            below: None,
            stiffness: spec.stiffness,
            strength: spec.strength,
            energy: spec.energy,
        };
        let strength = by_mode("strength", &given.strength, [USUAL_STRENGTH * shear; 2])?;
        let usual = TractionLaw {
            phases: None,
            below: None,
            stiffness: [USUAL_STIFFNESS * shear / diameter; 2],
            strength,
            energy: 0.5 * strength[0].max(strength[1]) * USUAL_OPENING * diameter,
        };
        let general = given.over(&usual)?;
        let placeholders = [
            ("stiffness", given.stiffness.is_none(), general.stiffness[0]),
            ("strength", given.strength.is_none(), strength[0]),
            ("energy", given.energy.is_none(), general.energy),
        ];
        let missing: Vec<String> = placeholders
            .iter()
            .filter(|entry| entry.1)
            .map(|(key, _, value)| format!("{key}: {value:.3e}"))
            .collect();
        if !missing.is_empty() {
            warnings.push(format!(
                "the cohesive law has placeholders ({}). Give your own under mesh.cohesive",
                missing.join(", ")
            ));
        }
        let special = |(index, law): (usize, &TractionSpec)| {
            let checked = || {
                let phases = law.phases.as_ref().map(pair_of).transpose().under_key("phases")?;
                require!(
                    phases.is_some() || law.below.is_some(),
                    "phases",
                    "or `below` must say which boundaries this law is for"
                );
                require!(
                    phases.is_none_or(|pair| pairs.contains(&pair)),
                    "phases",
                    "get no cohesive elements, by `between`"
                );
                require!(
                    law.below.is_none() || phases.is_none_or(|[first, second]| first == second),
                    "below",
                    "is for the boundaries within one phase"
                );
                Ok(TractionLaw {
                    phases,
                    below: law.below.map(|angle| positive("below", angle)).transpose()?,
                    ..law.over(&general)?
                })
            };
            checked().under_key(&format!("laws[{index}]"))
        };
        let laws = spec
            .laws
            .iter()
            .flatten()
            .enumerate()
            .map(special)
            .chain([Ok(general)])
            .collect::<Result<_>>()?;
        Ok(Self { pairs, laws })
    }

    fn phases_of(microstructure: &Microstructure, grains: [GrainId; 2]) -> [u32; 2] {
        let [first, second] = grains.map(|grain| microstructure.grains[grain].phase);
        [first.min(second), first.max(second)]
    }

    pub fn is_between(&self, microstructure: &Microstructure, grains: [GrainId; 2]) -> bool {
        self.pairs.contains(&Self::phases_of(microstructure, grains))
    }

    /// Its place among the laws.
    pub fn law_of(&self, microstructure: &Microstructure, grains: [GrainId; 2]) -> usize {
        let (phases, [first, second]) = (
            Self::phases_of(microstructure, grains),
            grains.map(|grain| microstructure.grains[grain].orientation()),
        );
        let is_below = |angle: f64| {
            phases[0] == phases[1]
                && microstructure.phase_of(grains[0]).symmetry.disorientation(first, second) < angle
        };
        self.laws
            .iter()
            .position(|law| law.phases.is_none_or(|own| own == phases) && law.below.is_none_or(is_below))
            .unwrap_or(0)
    }
}

fn by_mode(key: &str, given: &Option<ByMode>, usual: [f64; 2]) -> Result<[f64; 2]> {
    let [opening, sliding] = match given {
        None => usual,
        Some(ShortOrLong::Short(value)) => [*value; 2],
        Some(ShortOrLong::Long(values)) => *values,
    };
    Ok([positive(key, opening)?, positive(key, sliding)?])
}

impl TractionSpec {
    /// Another law, with the values that this one gives.
    fn over(&self, other: &TractionLaw) -> Result<TractionLaw> {
        let (stiffness, strength) = (
            by_mode("stiffness", &self.stiffness, other.stiffness)?,
            by_mode("strength", &self.strength, other.strength)?,
        );
        let energy = positive("energy", self.energy.unwrap_or(other.energy))?;
        let stored = [0, 1]
            .map(|mode| 0.5 * strength[mode] * strength[mode] / stiffness[mode])
            .into_iter()
            .fold(0.0, f64::max);
        require!(
            energy > stored,
            "energy",
            "must be above the {stored:.3e} that is stored before damage starts, and is {energy:.3e}. Raise it or the stiffness"
        );
        Ok(TractionLaw { stiffness, strength, energy, ..*other })
    }
}

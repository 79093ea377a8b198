//! The keys of a load, their defaults, and the state that they describe.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::target::{HELD, Target, Targets, tensor_entries};
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::geometry::{AXES, Axis, Domain};
use crate::input::ShortOrLong;

/// Small enough that finite-strain solvers stay linear.
const STIFFNESS_STRAIN: f64 = 1e-4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LoadKind {
    /// Uniaxial stress. A negative strain compresses.
    #[default]
    Uniaxial,
    Tension,
    Compression,
    /// Uniaxial, back and forth.
    Cyclic,
    Biaxial,
    #[serde(alias = "plane_strain")]
    PlaneStrainCompression,
    #[serde(alias = "simple_shear")]
    Shear,
    /// Any mix of `F` and `P`.
    #[serde(alias = "mixed")]
    General,
    /// Each unit strain in turn.
    Stiffness,
    None,
}

impl LoadKind {
    /// Those that only some types take.
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Uniaxial | Self::Tension | Self::Compression | Self::Cyclic => {
                &["axis", "strain", "stress", "cycles"]
            }
            Self::Biaxial | Self::Shear => &["axes", "strain", "cycles"],
            Self::PlaneStrainCompression => &["axis", "extension", "strain", "cycles"],
            Self::General => &["F", "P", "cycles"],
            Self::Stiffness => &["strain"],
            Self::None => &[],
        }
    }
}

/// An entry of `F` or `P`: a number, or `x` where the other matrix decides.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or x")]
pub enum Entry {
    Value(f64),
    Free(Free),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub enum Free {
    #[serde(rename = "x")]
    X,
}

/// One load. Strains and stresses are totals, from the unloaded state.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct LoadSpec {
    #[serde(rename = "type")]
    pub kind: LoadKind,
    pub axis: Option<Axis>,
    /// Biaxial: the two axes. Shear: the direction of the shear, then the normal of its plane.
    pub axes: Option<[Axis; 2]>,
    /// Plane-strain compression: the axis that is free to lengthen.
    pub extension: Option<Axis>,
    /// The engineering strain; for biaxial, one number or two.
    pub strain: Option<ShortOrLong<f64, Vec<f64>>>,
    /// Uniaxial: a nominal stress in MPa, in place of the strain.
    pub stress: Option<f64>,
    /// The deformation gradient, by rows.
    #[serde(rename = "F")]
    pub gradient: Option<Vec<Vec<Entry>>>,
    /// The first Piola-Kirchhoff stress in MPa, by rows.
    #[serde(rename = "P")]
    pub piola: Option<Vec<Vec<Entry>>>,
    /// How often to go to the load and then to `ratio` times the load.
    pub cycles: Option<usize>,
    pub ratio: Option<f64>,
    /// The strain rate, per second.
    pub rate: Option<f64>,
    /// The seconds that each step takes, in place of the rate.
    pub time: Option<f64>,
    /// Increments to a step.
    pub increments: Option<usize>,
}

/// Planes normal to the driven axes stay so; along the other axes there is no stress. Of two
/// free axes one shear is held, which only stops the box from spinning.
fn driving(driven: &[(usize, Target)]) -> Targets {
    let target_of = |axis: usize| driven.iter().find(|entry| entry.0 == axis).map(|entry| entry.1);
    let entry = |row: usize, column: usize| match (target_of(row), target_of(column)) {
        (Some(target), _) if row == column => target,
        (Some(_), _) => Target::Gradient(0.0),
        (None, None) if row < column => Target::Gradient(0.0),
        (None, _) => Target::Stress(0.0),
    };
    std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)))
}

impl LoadSpec {
    /// Tension along the first axis that has two whole faces, if there is one.
    pub fn usual_for(domain: &Domain) -> Self {
        let axis = [Axis::X, Axis::Y, Axis::Z]
            .into_iter()
            .take(domain.dim)
            .find(|&axis| domain.is_prism_along(axis as usize));
        Self {
            kind: if axis.is_some() { LoadKind::Uniaxial } else { LoadKind::None },
            axis,
            ..Self::default()
        }
    }

    /// Refuses the keys that this type has no use for, and those that contradict one another.
    pub(super) fn check(&self) -> Result<()> {
        let uses = self.kind.keys();
        for (key, is_given) in [
            ("axis", self.axis.is_some()),
            ("axes", self.axes.is_some()),
            ("extension", self.extension.is_some()),
            ("strain", self.strain.is_some()),
            ("stress", self.stress.is_some()),
            ("F", self.gradient.is_some()),
            ("P", self.piola.is_some()),
            ("cycles", self.cycles.is_some()),
        ] {
            require!(
                !is_given || uses.contains(&key),
                key,
                "does not go with this type of load, which takes: {}",
                uses.join(", ")
            );
        }
        require!(
            self.strain.is_none() || self.stress.is_none(),
            "stress",
            "over-determines the load: give the strain or the stress"
        );
        require!(
            self.rate.is_none() || self.time.is_none(),
            "time",
            "over-determines the load: give the rate or the time"
        );
        require!(self.increments != Some(0), "increments", "must be at least 1");
        require!(self.cycles != Some(0), "cycles", "must be at least 1");
        require!(
            self.ratio.is_none() || self.cycles.is_some() || self.kind == LoadKind::Cyclic,
            "ratio",
            "needs `cycles`"
        );
        self.time.map(|time| positive("time", time)).transpose()?;
        self.rate.filter(|_| self.kind != LoadKind::None).map(|rate| positive("rate", rate)).transpose()?;
        Ok(())
    }

    /// With every default filled in.
    pub fn filled_in(&self, dim: usize) -> Self {
        let uses = |key: &str| self.kind.keys().contains(&key);
        let cycles = self.cycles.or((self.kind == LoadKind::Cyclic).then_some(1));
        let strain = if self.kind == LoadKind::Stiffness { STIFFNESS_STRAIN } else { 0.01 };
        let axis = self.axis.unwrap_or(match (self.kind, dim) {
            (LoadKind::PlaneStrainCompression, 2) => Axis::Y,
            (LoadKind::PlaneStrainCompression, _) => Axis::Z,
            _ => Axis::X,
        });
        Self {
            axis: uses("axis").then_some(axis),
            axes: uses("axes").then_some(self.axes.unwrap_or([Axis::X, Axis::Y])),
            extension: uses("extension").then_some(self.extension.unwrap_or(if axis == Axis::X {
                Axis::Y
            } else {
                Axis::X
            })),
            strain: self
                .strain
                .clone()
                .or((uses("strain") && self.stress.is_none()).then_some(ShortOrLong::Short(strain))),
            cycles,
            ratio: cycles.map(|_| self.ratio.unwrap_or(-1.0)),
            rate: self.rate.or((self.time.is_none() && self.kind != LoadKind::None).then_some(1e-3)),
            ..self.clone()
        }
    }

    pub(super) fn strains(&self, count: usize) -> Result<Vec<f64>> {
        let strains = self.strain.as_ref().map_or_else(Vec::new, |strain| strain.repeated(count));
        require!(
            strains.len() == count,
            "strain",
            "needs {}",
            if count == 1 { "one number" } else { "one number or two" }
        );
        require!(
            strains.iter().all(|strain| strain.abs() <= 100.0),
            "strain",
            "is a ratio, such as 0.01 for 1 %"
        );
        Ok(strains)
    }

    pub(super) fn targets(&self, dim: usize) -> Result<Targets> {
        let pair = |key: &str, axes: [Option<Axis>; 2]| {
            let [a, b] = axes.map(|axis| axis.unwrap_or(Axis::X).index(dim).under_key(key));
            require!(axes[0] != axes[1], key, "needs two different axes");
            Ok([a?, b?])
        };
        let axes = || pair("axes", [self.axes.map(|axes| axes[0]), self.axes.map(|axes| axes[1])]);
        Ok(match self.kind {
            LoadKind::General => self.general(dim)?,
            LoadKind::Biaxial => {
                let ([a, b], strains) = (axes()?, self.strains(2)?);
                driving(&[(a, Target::Gradient(strains[0])), (b, Target::Gradient(strains[1]))])
            }
            LoadKind::Shear => {
                let ([direction, normal], mut targets) = (axes()?, HELD);
                targets[direction][normal] = Target::Gradient(self.strains(1)?[0]);
                targets
            }
            LoadKind::PlaneStrainCompression => {
                let [axis, free] = pair("extension", [self.axis, self.extension])?;
                driving(&[
                    (axis, Target::Gradient(-self.strains(1)?[0].abs())),
                    (3 - axis - free, Target::Gradient(0.0)),
                ])
            }
            _ => {
                let size = self.stress.map_or_else(|| self.strains(1).map(|strains| strains[0]), Ok)?;
                require!(
                    self.kind != LoadKind::Tension || size >= 0.0,
                    "type",
                    "tension cannot be negative: use uniaxial or compression"
                );
                let size = if self.kind == LoadKind::Compression { -size.abs() } else { size };
                let target =
                    if self.stress.is_some() { Target::Stress(size) } else { Target::Gradient(size) };
                driving(&[(self.axis.unwrap_or(Axis::X).index(dim).under_key("axis")?, target)])
            }
        })
    }

    fn general(&self, dim: usize) -> Result<Targets> {
        require!(
            self.gradient.is_some() || self.piola.is_some(),
            "type",
            "a general load needs F, P or both"
        );
        for (key, rows) in [("F", &self.gradient), ("P", &self.piola)] {
            let is_square =
                rows.as_ref().is_none_or(|rows| rows.len() == dim && rows.iter().all(|row| row.len() == dim));
            require!(is_square, key, "needs {dim} rows of {dim} entries");
        }
        let mut targets = HELD;
        for (row, column) in tensor_entries(dim) {
            let name = format!("{}{}", AXES[row], AXES[column]);
            let entry = |rows: &Option<Vec<Vec<Entry>>>| rows.as_ref().map(|rows| rows[row][column]);
            targets[row][column] = match (entry(&self.gradient), entry(&self.piola)) {
                (Some(Entry::Value(_)), Some(Entry::Value(_))) => {
                    return Err(Error::at_key(
                        "P",
                        format!("over-determines the load: {name} is given in both F and P. Make one x"),
                    ));
                }
                (Some(Entry::Value(value)), _) => Target::Gradient(value - f64::from(row == column)),
                (_, Some(Entry::Value(value))) => Target::Stress(value),
                (Some(_), Some(_)) => {
                    return Err(Error::at_key("P", format!("{name} is x in both F and P. Give it in one")));
                }
                (Some(_), None) => Target::Stress(0.0),
                (None, _) => Target::Gradient(0.0),
            };
            let spins =
                column < row && targets[row][column].gradient().or(targets[column][row].gradient()).is_none();
            require!(
                !spins,
                "P",
                "the stress is given for both {name} and its mirror, so the box could spin. Give F \
                     for one of them"
            );
        }
        Ok(targets)
    }
}

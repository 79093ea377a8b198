//! The elastic constants that each lattice needs, and the stiffness that they give.

use nalgebra::Matrix6;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::elasticity::Stiffness;
use super::lattice::Lattice;
use crate::base::{Error, Result, positive, require};
use crate::input::values;

/// Textbook elastic constants in GPa, with 4, 5 and 6 for 23, 13 and 12. Or else `E` and `nu`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "UPPERCASE")]
pub struct Elastic {
    c11: Option<f64>,
    c12: Option<f64>,
    c13: Option<f64>,
    c33: Option<f64>,
    c44: Option<f64>,
    c66: Option<f64>,
    c14: Option<f64>,
    c15: Option<f64>,
    c16: Option<f64>,
    c22: Option<f64>,
    c23: Option<f64>,
    c24: Option<f64>,
    c25: Option<f64>,
    c26: Option<f64>,
    c34: Option<f64>,
    c35: Option<f64>,
    c36: Option<f64>,
    c45: Option<f64>,
    c46: Option<f64>,
    c55: Option<f64>,
    c56: Option<f64>,
    /// Young's modulus of an isotropic solid, in GPa.
    #[serde(rename = "E")]
    young: Option<f64>,
    /// Its Poisson's ratio.
    #[serde(rename = "nu")]
    poisson: Option<f64>,
}

/// The constants that a lattice needs, and those that only some of its Laue groups have. Each is
/// known by its suffix, such as 11.
pub fn independent_constants(lattice: Lattice) -> (&'static [usize], &'static [usize]) {
    const ORTHOTROPIC: [usize; 9] = [11, 12, 44, 13, 33, 66, 22, 23, 55];
    match lattice {
        Lattice::Fcc | Lattice::Bcc | Lattice::SimpleCubic => (&ORTHOTROPIC[..3], &[]),
        Lattice::Hexagonal => (&ORTHOTROPIC[..5], &[]),
        Lattice::Trigonal => (&ORTHOTROPIC[..5], &[14, 15]),
        Lattice::Tetragonal => (&ORTHOTROPIC[..6], &[16]),
        Lattice::Orthorhombic => (&ORTHOTROPIC, &[]),
        Lattice::Monoclinic | Lattice::Triclinic => {
            (&ORTHOTROPIC, &[14, 15, 16, 24, 25, 26, 34, 35, 36, 45, 46, 56])
        }
    }
}

impl Elastic {
    pub fn isotropic(young: f64, poisson: f64) -> Self {
        Self { young: Some(young), poisson: Some(poisson), ..Self::default() }
    }

    pub fn is_isotropic(&self) -> bool {
        self.young.or(self.poisson).is_some()
    }

    /// The constants that are given, by their suffixes.
    fn given(&self) -> Vec<(usize, f64)> {
        let keys = values::to_value(self);
        let entries = keys.as_object().into_iter().flatten();
        entries
            .filter_map(|(key, value)| Some((key.strip_prefix('C')?.parse().ok()?, value.as_f64()?)))
            .collect()
    }

    /// With the lattice's own constants in place of `E` and `nu`.
    pub fn spelt_out(&self, lattice: Lattice) -> Result<Self> {
        if !self.is_isotropic() {
            return Ok(self.clone());
        }
        let stiffness = self.of_isotropic_solid()?;
        let entries = independent_constants(lattice)
            .0
            .iter()
            .map(|&suffix| (format!("C{suffix}"), stiffness.constant(suffix)));
        values::typed(&entries.collect())
    }

    /// In GPa.
    pub fn stiffness(&self, lattice: Lattice) -> Result<Stiffness> {
        let stiffness = self.of_crystal(lattice)?;
        if !stiffness.is_stable() {
            return Err(Error::input("the stiffness is not positive definite, so no solver could use it"));
        }
        Ok(stiffness)
    }

    fn of_isotropic_solid(&self) -> Result<Stiffness> {
        let (Some(young), Some(poisson), []) = (self.young, self.poisson, &self.given()[..]) else {
            return Err(Error::input("an isotropic solid takes both E and nu, and no other constant"));
        };
        require!(positive("E", young)? < 5000.0, "E", "is {young}, and must be in GPa");
        require!(poisson > -1.0 && poisson < 0.5, "nu", "must be above -1 and below 0.5");
        let shear = young / (2.0 * (1.0 + poisson));
        let lame = 2.0 * shear * poisson / (1.0 - 2.0 * poisson);
        let normal = lame + 2.0 * shear;
        Ok(Stiffness::tetragonal([normal, lame, lame, normal, shear, shear]))
    }

    fn of_crystal(&self, lattice: Lattice) -> Result<Stiffness> {
        let (given, (needed, optional), symbol) =
            (self.given(), independent_constants(lattice), lattice.symbol());
        let find = |suffix: usize| given.iter().find(|entry| entry.0 == suffix).map(|entry| entry.1);
        if let Some(suffix) = needed.iter().find(|&&suffix| find(suffix).is_none()) {
            return Err(Error::input(format!("the lattice {symbol} needs C{suffix}")));
        }
        for (suffix, value) in &given {
            let key = format!("C{suffix}");
            require!(
                needed.contains(suffix) || optional.contains(suffix),
                &key,
                "follows from the others in the lattice {symbol}"
            );
            require!(value.abs() < 5000.0, &key, "is {value}, and must be in GPa");
        }
        let or_zero = |suffix: usize| find(suffix).unwrap_or(0.0);
        let implied = |suffix: usize| match (lattice, suffix) {
            (_, 22 | 33) => or_zero(11),
            (_, 13 | 23) => find(13).unwrap_or(or_zero(12)),
            (Lattice::Hexagonal | Lattice::Trigonal, 66) => 0.5 * (or_zero(11) - or_zero(12)),
            (_, 55 | 66) => or_zero(44),
            (Lattice::Tetragonal, 26) => 0.0 - or_zero(16),
            (Lattice::Trigonal, 24) => 0.0 - or_zero(14),
            (Lattice::Trigonal, 56) => or_zero(14),
            (Lattice::Trigonal, 25 | 46) => 0.0 - or_zero(15),
            _ => 0.0,
        };
        Ok(Stiffness(Matrix6::from_fn(|row, column| {
            let suffix = Stiffness::suffix(row, column);
            find(suffix).unwrap_or_else(|| implied(suffix))
        })))
    }
}

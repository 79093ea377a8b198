//! The parameters of DAMASK's power law for slip.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lattice::Lattice;
use crate::base::{Error, Result, require};
use crate::input::ShortOrLong;

/// The slip at which another hardening law is made to agree: that of a strain just past yield.
const MATCHED_SLIP: f64 = 0.005;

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

impl Plastic {
    pub(super) fn check(&self, lattice: Lattice) -> Result<Vec<SlipParameter>> {
        let (families, interactions) = lattice
            .slip_families()
            .ok_or_else(|| Error::input("slip systems are known only for cF, cI, hP and tI"))?;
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

/// For each family, the first slope of the hardening law of Peirce, Asaro and Needleman,
/// `h sech^2(h slip / (xi_inf - xi_0))`, that reaches the power law's strength at [`MATCHED_SLIP`].
pub fn sech_hardening(slip: &[SlipParameter]) -> Vec<f64> {
    let [start, end, slope, exponent] =
        ["xi_0_sl", "xi_inf_sl", "h_0_sl-sl", "a_sl"].map(|name| values_of(slip, name));
    let of_family = |family: usize| {
        let (room, a) = (1.0 - start[family] / end[family], exponent[family]);
        if room <= 0.0 || end[family] <= 0.0 {
            return 0.0;
        }
        // The share of that room that is left, from d room / d slip = -(h_0 / xi_inf) room^a.
        let spent = slope[family] / end[family] * libm::pow(room, a - 1.0) * MATCHED_SLIP;
        let left = if (a - 1.0).abs() < 1e-9 {
            libm::exp(-spent)
        } else {
            libm::pow((1.0 + (a - 1.0) * spent).max(0.0), 1.0 / (1.0 - a))
        };
        (end[family] - start[family]) / MATCHED_SLIP * libm::atanh(1.0 - left.max(1e-9))
    };
    (0..start.len()).map(of_family).collect()
}

/// The lowest initial strength of an active family, in MPa.
pub fn least_strength(slip: &[SlipParameter]) -> Option<f64> {
    let families = values_of(slip, "xi_0_sl").iter().zip(values_of(slip, "N_sl"));
    families.filter(|(_, systems)| **systems > 0.0).map(|(strength, _)| *strength).reduce(f64::min)
}

fn values_of<'a>(slip: &'a [SlipParameter], name: &str) -> &'a [f64] {
    slip.iter().find(|parameter| parameter.name == name).map_or(&[], |parameter| &parameter.values)
}

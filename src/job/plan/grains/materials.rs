//! Chooses a phase's material.

use crate::base::{Error, Result};
use crate::crystal::{Laue, Material, MaterialSpec};
use crate::ebsd::MapPhase;
use crate::input::ShortOrLong;
use crate::job::spec::MaterialKey;

/// The material that is given, or that a name means, or else a placeholder. `laue` is the
/// symmetry that the orientations were measured with.
///
/// Also returns the key that spells it out. A placeholder has none, so that `job.yaml` warns again.
pub fn choose_material(
    given: Option<&MaterialKey>,
    name: &str,
    measured: Option<&MapPhase>,
    laue: Option<Laue>,
    warnings: &mut Vec<String>,
) -> Result<(Material, Option<MaterialKey>)> {
    let implied = || Material::implied_by(name, laue).or_else(|| Material::implied_by(&measured?.name, laue));
    let material = match given {
        Some(ShortOrLong::Short(preset)) => Some(MaterialSpec::of_preset(preset).resolve(name)?),
        Some(ShortOrLong::Long(spec)) => Some(spec.resolve(name)?),
        None => implied(),
    };
    let Some(material) = material else {
        warnings.push(format!(
            "phase `{name}` has no material, and got an isotropic placeholder (E = 200 GPa). Give it a \
             preset or constants"
        ));
        return Ok((Material::placeholder(laue, measured.and_then(MapPhase::c_over_a)), None));
    };
    if let Some(laue) = laue.filter(|&laue| !material.suits(laue)) {
        let (lattice, symbol) = (material.lattice.symbol(), laue.symbol());
        return Err(Error::input(format!(
            "the lattice {lattice} does not suit the measured orientations, whose symmetry is {symbol}"
        )));
    }
    let key = ShortOrLong::Long(material.spec.clone());
    Ok((material, Some(key)))
}

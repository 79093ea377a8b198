//! Chooses a phase's material.

use crate::base::{Error, Result};
use crate::crystal::{DeclaredCrystal, Elastic, Lattice, Laue, Material, MaterialSpec, Preset};
use crate::input::ShortOrLong;
use crate::job::spec::{MaterialKey, Name, PhaseSpec};

/// Young's modulus in GPa, and Poisson's ratio.
const PLACEHOLDER: (f64, f64) = (200.0, 0.25);
/// A void's shear modulus, over that of the softest solid.
const VOID_STIFFNESS: f64 = 1e-3;

/// The material that is given, or that the measured crystal or a name means, or else a placeholder.
/// `laue` is the symmetry that the orientations were measured with.
///
/// Also returns the key that spells it out. A placeholder has none, so that `job.yaml` warns again.
pub fn choose_material(
    given: Option<&MaterialKey>,
    name: &str,
    measured: Option<&DeclaredCrystal>,
    laue: Option<Laue>,
    warnings: &mut Vec<String>,
) -> Result<(Material, Option<MaterialKey>)> {
    let unknown = DeclaredCrystal::default();
    let crystal = measured.unwrap_or(&unknown);
    let Some(spec) = with_implied_preset(given, name, crystal) else {
        let (young, poisson) = PLACEHOLDER;
        warnings.push(format!(
            "phase `{name}` has no material, and got an isotropic placeholder (E = {young} GPa). Give it a \
             preset or constants"
        ));
        let spec =
            MaterialSpec { elastic: Some(Elastic::isotropic(young, poisson)), ..MaterialSpec::default() };
        return Ok((complete(&spec, crystal)?, None));
    };
    let material = complete(&spec, crystal)?;
    let lattice = material.lattice.symbol();
    if let Some(laue) = laue.filter(|&laue| !material.suits(laue)) {
        let symbol = laue.symbol();
        return Err(Error::input(format!(
            "the lattice {lattice} does not suit the measured orientations, whose symmetry is {symbol}"
        )));
    }
    if let Some(reason) = crystal.contradiction(&material) {
        let called = material.spec.preset.as_ref().map_or_else(String::new, |preset| format!(" `{preset}`"));
        warnings.push(format!(
            "phase `{name}` has the material{called}, with the lattice {lattice}, and the measured crystal contradicts it: {reason}. Check `material`"
        ));
    }
    let key = ShortOrLong::Long(material.spec.clone());
    Ok((material, Some(key)))
}

/// That of all the phases' materials, if they agree.
pub fn common_symmetry(phases: &[PhaseSpec]) -> Option<Laue> {
    let mut expected =
        phases.iter().filter(|phase| phase.inclusions.is_none() && !phase.is_void()).map(expected_symmetry);
    let first = expected.next().flatten();
    first.filter(|_| expected.all(|other| other == first))
}

/// The symmetry of the material that a phase would get with no measurement, unless that is isotropic.
fn expected_symmetry(phase: &PhaseSpec) -> Option<Laue> {
    let (name, unknown) =
        (phase.name.as_ref().map(Name::to_string).unwrap_or_default(), DeclaredCrystal::default());
    let spec = with_implied_preset(phase.material.as_ref(), &name, &unknown)?.over_preset().ok()?;
    Material::new(spec).ok().map(|material| material.laue)
}

/// Keys that name neither a preset nor a lattice override the preset that the crystal or the name means.
fn with_implied_preset(
    given: Option<&MaterialKey>,
    name: &str,
    crystal: &DeclaredCrystal,
) -> Option<MaterialSpec> {
    match given {
        None => crystal.preset(name).map(MaterialSpec::of_preset),
        Some(ShortOrLong::Short(preset)) => Some(MaterialSpec::of_preset(preset)),
        Some(ShortOrLong::Long(spec)) if spec.preset.is_none() && spec.lattice.is_none() => {
            let preset = Preset::meant_by(name).map(|preset| preset.name).filter(|_| spec.elastic.is_none());
            let preset = crystal.preset(name).or(preset);
            Some(MaterialSpec { preset: preset.map(String::from), ..spec.clone() })
        }
        Some(ShortOrLong::Long(spec)) => Some(spec.clone()),
    }
}

/// Fills the gaps from the preset and then the crystal. An isotropic solid needs neither.
fn complete(spec: &MaterialSpec, crystal: &DeclaredCrystal) -> Result<Material> {
    let mut spec = crystal.completing(spec.over_preset()?);
    if spec.elastic.as_ref().is_some_and(Elastic::is_isotropic) && spec.plastic.is_none() {
        let ideal_ratio = match spec.lattice.get_or_insert(Lattice::Fcc) {
            Lattice::Hexagonal => Some(1.633),
            Lattice::Tetragonal => Some(1.0),
            _ => None,
        };
        spec.c_over_a = spec.c_over_a.or(ideal_ratio);
    }
    Material::new(spec)
}

/// What a void is in DAMASK, beside these solids.
pub fn void_material(solids: &[&Material]) -> Result<Material> {
    let softest = solids.iter().map(|solid| solid.stiffness.shear_modulus()).reduce(f64::min).unwrap_or(1.0);
    // Its shear modulus is half of E, and in GPa.
    let elastic = Elastic::isotropic(2e-3 * VOID_STIFFNESS * softest, 0.0);
    complete(&MaterialSpec { elastic: Some(elastic), ..MaterialSpec::default() }, &DeclaredCrystal::default())
}

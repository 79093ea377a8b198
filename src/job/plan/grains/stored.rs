//! A job with `tessellation.from`, which meshes an earlier result again without solving.

use std::path::Path;

use super::materials::choose_material;
use super::method::LAGUERRE_TOLERANCE;
use crate::base::{Error, KeyContext, Result, require};
use crate::export::restore_microstructure;
use crate::input::values;
use crate::job::spec::{JobSpec, PhaseSpec, TessellationSpec, phase_key};
use crate::microstructure::{Microstructure, Phase};

/// The grains of `folder`, of which only the phases' materials may be changed; and the job with
/// those spelt out.
pub fn stored_grains(
    spec: &JobSpec,
    folder: &Path,
    warnings: &mut Vec<String>,
) -> Result<(Microstructure, JobSpec)> {
    let volume_control = spec.tessellation.volume_control.filter(|&is_on| is_on);
    let tolerance = spec.tessellation.tolerance.filter(|&tolerance| tolerance == LAGUERRE_TOLERANCE);
    // The first release wrote these two defaults into every `job.yaml`.
    let usual = TessellationSpec {
        tolerance,
        from: spec.tessellation.from.clone(),
        volume_control,
        ..Default::default()
    };
    require!(
        values::to_value(&spec.tessellation) == values::to_value(&usual),
        "tessellation",
        "with `from` nothing is solved, so it takes no other key"
    );
    require!(values::other_key(&spec.domain, &[]).is_none(), "domain", "comes from the stored result");
    require!(spec.ebsd.is_none(), "ebsd", "has no use with tessellation.from");
    require!(spec.import.is_none(), "import", "has no use with tessellation.from");
    let mut microstructure = restore_microstructure(folder).under_key("tessellation.from")?;
    let change = |(index, given)| {
        change_material(given, &mut microstructure.phases, warnings).under_key(&phase_key(index))
    };
    let phases = spec.phases.iter().enumerate().map(change).collect::<Result<_>>()?;
    Ok((microstructure, JobSpec { phases, ..spec.clone() }))
}

/// Returns the keys with the material spelt out.
fn change_material(given: &PhaseSpec, phases: &mut [Phase], warnings: &mut Vec<String>) -> Result<PhaseSpec> {
    if values::other_key(given, &["name", "material"]).is_some() || given.material.is_none() {
        return Err(Error::input("with tessellation.from, a phase takes only `name` and `material`"));
    }
    let names: Vec<String> = phases.iter().map(|phase| phase.name.clone()).collect();
    let is_meant = |phase: &&mut Phase| {
        given.name.as_ref().map_or(names.len() == 1, |name| name.to_string() == phase.name)
    };
    let phase = phases
        .iter_mut()
        .find(is_meant)
        .ok_or_else(|| Error::input(format!("needs the name of a stored phase: {}", names.join(", "))))?;
    let (material, key) =
        choose_material(given.material.as_ref(), &phase.name, None, None, warnings).under_key("material")?;
    let (old, new) = (phase.symmetry.laue, material.laue);
    require!(
        material.suits(old),
        "material",
        "has the symmetry {}, and the stored orientations have {}",
        new.symbol(),
        old.symbol()
    );
    phase.material = material;
    Ok(PhaseSpec { material: key, ..given.clone() })
}

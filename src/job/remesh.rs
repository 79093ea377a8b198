//! A job with `tessellation.from`, which meshes an earlier result again without solving.

use std::path::Path;

use super::materials::choose_material;
use super::spec::{JobSpec, TessellationSpec};
use super::stored;
use crate::base::{Error, KeyContext, Result, require};
use crate::input::values;
use crate::microstructure::{Microstructure, phase_key};

/// Only the phases' materials may be changed.
pub fn restore(spec: &mut JobSpec, folder: &Path, warnings: &mut Vec<String>) -> Result<Microstructure> {
    let is_bare = |value: serde_json::Value, allowed: &[&str]| {
        values::without_nulls(value)
            .as_object()
            .is_some_and(|map| map.keys().all(|key| allowed.contains(&key.as_str())))
    };
    let usual =
        values::to_value(&TessellationSpec { from: spec.tessellation.from.clone(), ..Default::default() });
    require!(
        values::to_value(&spec.tessellation) == usual,
        "tessellation",
        "with `from` nothing is solved, so it takes no other key"
    );
    require!(is_bare(values::to_value(&spec.domain), &[]), "domain", "comes from the stored result");
    require!(spec.ebsd.is_none(), "ebsd", "has no use with tessellation.from");
    let mut microstructure = stored::read(folder).under_key("tessellation.from")?;
    for (index, given) in spec.phases.iter_mut().enumerate() {
        let (key, name) = (phase_key(index), given.name.as_ref().map(ToString::to_string));
        require!(
            is_bare(values::to_value(given), &["name", "material"]) && given.material.is_some(),
            &key,
            "with tessellation.from, a phase takes only `name` and `material`"
        );
        let names: Vec<String> = microstructure.phases.iter().map(|phase| phase.name.clone()).collect();
        let found = microstructure
            .phases
            .iter_mut()
            .find(|phase| name.as_ref().map_or(names.len() == 1, |name| *name == phase.name));
        let phase = found.ok_or_else(|| {
            Error::at_key(&key, format!("needs the name of a stored phase: {}", names.join(", ")))
        })?;
        phase.material = choose_material(&mut given.material, &phase.name, None, None, warnings)
            .under_key("material")
            .under_key(&key)?;
        let (old, new) = (phase.symmetry.laue, phase.material.lattice.laue());
        require!(
            phase.material.suits(old),
            &format!("{key}.material"),
            "has the symmetry {}, and the stored orientations have {}",
            new.symbol(),
            old.symbol()
        );
    }
    Ok(microstructure)
}

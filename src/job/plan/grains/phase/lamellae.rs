//! Checks a phase's lamellae, and gives them a phase of their own if they need one.

use super::draft::check_name;
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::crystal::{Preset, Symmetry};
use crate::input::ShortOrLong;
use crate::job::plan::grains::materials::choose_material;
use crate::job::spec::{LamellaeSpec, MaterialKey, Name};
use crate::microstructure::{Lamellae, OrientationSource, Phase, PhaseRecipe, packet_of};
use crate::tessellation::{MAX_LAMELLAE, Slicing, Spacing};

/// The lamellae of `phases[parent]`, and their keys filled in. A phase of their own is added to `phases`.
pub fn plan_lamellae(
    spec: &LamellaeSpec,
    parent: usize,
    phases: &mut Vec<PhaseRecipe>,
    warnings: &mut Vec<String>,
) -> Result<(Lamellae, LamellaeSpec)> {
    let slicing = slicing(spec)?;
    require!(spec.share > 0.0 && spec.share <= 1.0, "share", "must be above 0 and at most 1");
    let (phase, name, material) = find_or_add_phase(spec, parent, phases, warnings)?;

    let (outer, inner) = (&phases[parent].phase.material, &phases[phase].phase.material);
    let (relation, usual_habit) = match &spec.relation {
        ShortOrLong::Short(named) => named
            .spelt_out(outer.lattice, inner.lattice)
            .map(|(relation, habit)| (relation, Some(habit)))
            .under_key("relation")?,
        ShortOrLong::Long(relation) => (relation.clone(), relation.plane()),
    };
    let indices = spec.habit.clone().or(usual_habit).ok_or_else(|| {
        Error::at_key("habit", "is needed: the indices of the lamellae's plane in the parent")
    })?;
    let habit = outer.plane_normal(&indices).under_key("habit")?;
    let relation = relation.orientation(outer, inner).under_key("relation")?;

    let packet = packet_of(habit, relation, [parent, phase].map(|index| &phases[index].phase.symmetry));
    require!(
        !slicing.fills() || packet.len() > 1,
        "fraction",
        "cannot be 1, since this relation has one variant on its habit plane, and all the laths would be one crystal"
    );
    let count = if let Spacing::Count(count) = slicing.spacing { Some(count) } else { None };
    let keys = LamellaeSpec { count, habit: Some(indices), name, material, ..spec.clone() };
    Ok((Lamellae { slicing, share: spec.share, habit, relation, packet, phase }, keys))
}

fn slicing(spec: &LamellaeSpec) -> Result<Slicing> {
    require!(
        spec.count.is_none() || spec.thickness.is_none(),
        "thickness",
        "with the fraction, the count already fixes it. Give one of them"
    );
    let spacing = match spec.thickness {
        Some(thickness) => Spacing::Thickness(positive("thickness", thickness)?),
        None => Spacing::Count(spec.count.unwrap_or(1)),
    };
    require!(
        spec.count.is_none_or(|count| (1..=MAX_LAMELLAE).contains(&count)),
        "count",
        "must be from 1 to {MAX_LAMELLAE}"
    );
    require!(
        (1e-3..=0.95).contains(&spec.fraction) || spec.fraction == 1.0,
        "fraction",
        "must be from 0.001 to 0.95, or 1 for laths that fill their parent"
    );
    require!(
        spec.fraction < 1.0 || !matches!(spacing, Spacing::Count(1)),
        "fraction",
        "is 1, which needs a `thickness`, or a `count` of 2 or more"
    );
    Ok(Slicing { spacing, fraction: spec.fraction })
}

/// The index of the lamellae's phase, and the keys `name` and `material` filled in.
fn find_or_add_phase(
    spec: &LamellaeSpec,
    parent: usize,
    phases: &mut Vec<PhaseRecipe>,
    warnings: &mut Vec<String>,
) -> Result<(usize, Option<Name>, Option<MaterialKey>)> {
    let outer = &phases[parent].phase;
    let preset = if let ShortOrLong::Short(named) = spec.relation { named.child_preset() } else { None };
    let (name_key, material) = match (
        &spec.name,
        spec.material.clone().or(preset.map(|preset| ShortOrLong::Short(preset.into()))),
    ) {
        (None, Some(material)) => (Some(Name::Text(format!("{}_lamellae", outer.name))), Some(material)),
        _ => (spec.name.clone(), spec.material.clone()),
    };
    let name = name_key.as_ref().map_or_else(|| outer.name.clone(), Name::to_string);
    if let Some(phase) = phases.iter().position(|recipe| recipe.phase.name == name) {
        require!(material.is_none(), "material", "the phase `{name}` already has one");
        return Ok((phase, name_key, None));
    }
    check_name(&name, &[])?;
    let usual = match preset {
        Some(preset) => Preset::meant_by(&name).is_none().then(|| ShortOrLong::Short(preset.into())),
        None => Some(ShortOrLong::Long(outer.material.spec.clone())),
    };
    let material = material.or(usual);
    let (material, material_key) =
        choose_material(material.as_ref(), &name, None, None, warnings).under_key("material")?;
    let child = Phase::new(name, Symmetry::new(material.laue), material);
    phases.push(PhaseRecipe::new(child, Vec::new(), Some(Vec::new()), OrientationSource::Random));
    Ok((phases.len() - 1, name_key, material_key))
}

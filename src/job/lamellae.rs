//! Checks a phase's lamellae, and gives them a phase of their own if they need one.

use super::materials::choose_material;
use super::phases::check_name;
use super::spec::{LamellaeSpec, Name};
use crate::base::{Error, KeyContext, Result, positive, require};
use crate::crystal::Symmetry;
use crate::input::ShortOrLong;
use crate::microstructure::{Lamellae, MAX_LAMELLAE, OrientationSource, Phase, PhaseRecipe, Spacing};

impl LamellaeSpec {
    /// Also fills in the defaults. `parent` is an index into `phases`.
    pub(super) fn check(
        &mut self,
        parent: usize,
        phases: &mut Vec<PhaseRecipe>,
        warnings: &mut Vec<String>,
    ) -> Result<Lamellae> {
        let spacing = match (self.count, self.thickness) {
            (Some(_), Some(_)) => {
                return Err(Error::at_key(
                    "thickness",
                    "with the fraction, the count already fixes it. Give one of them",
                ));
            }
            (None, Some(thickness)) => Spacing::Thickness(positive("thickness", thickness)?),
            (count, None) => Spacing::Count(*self.count.insert(count.unwrap_or(1))),
        };
        require!(
            self.count.is_none_or(|count| (1..=MAX_LAMELLAE).contains(&count)),
            "count",
            "must be from 1 to {MAX_LAMELLAE}"
        );
        require!((1e-3..=0.95).contains(&self.fraction), "fraction", "must be from 0.001 to 0.95");
        require!(self.share > 0.0 && self.share <= 1.0, "share", "must be above 0 and at most 1");

        let usual = if let ShortOrLong::Short(named) = self.relation { named.child_preset() } else { None };
        if self.name.is_none() && (usual.is_some() || self.material.is_some()) {
            self.name = Some(Name::Text(format!("{}_lamellae", phases[parent].phase.name)));
            self.material = self.material.take().or(usual.map(|preset| ShortOrLong::Short(preset.into())));
        }
        let name = self.name.as_ref().map_or_else(|| phases[parent].phase.name.clone(), Name::to_string);
        let phase = phases.iter().position(|recipe| recipe.phase.name == name).unwrap_or(phases.len());
        require!(
            phase == phases.len() || self.material.is_none(),
            "material",
            "the phase `{name}` already has one"
        );
        if phase == phases.len() {
            check_name(&name, &[])?;
            if usual.is_none() && self.material.is_none() {
                self.material = Some(ShortOrLong::Long(phases[parent].phase.material.spec.clone()));
            }
            let material =
                choose_material(&mut self.material, &name, None, None, warnings).under_key("material")?;
            let child = Phase::new(name, Symmetry::new(material.lattice.laue()), material);
            phases.push(PhaseRecipe::new(child, Vec::new(), Some(Vec::new()), OrientationSource::Random));
        }

        let (outer, inner) = (&phases[parent].phase.material, &phases[phase].phase.material);
        let (relation, usual_habit) = match &self.relation {
            ShortOrLong::Short(named) => named
                .spelt_out(outer.lattice, inner.lattice)
                .map(|(relation, habit)| (relation, Some(habit)))
                .under_key("relation")?,
            ShortOrLong::Long(relation) => (relation.clone(), relation.plane()),
        };
        self.habit = self.habit.take().or(usual_habit);
        let habit = self.habit.as_ref().ok_or_else(|| {
            Error::at_key("habit", "is needed: the indices of the lamellae's plane in the parent")
        })?;
        let (habit, relation) = (
            outer.plane_normal(habit).under_key("habit")?,
            relation.orientation(outer, inner).under_key("relation")?,
        );
        Ok(Lamellae { spacing, fraction: self.fraction, share: self.share, habit, relation, phase })
    }
}

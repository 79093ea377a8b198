//! Checks a job's phases.

use super::materials::choose_material;
use super::measured::Measured;
use super::spec::{Name, NumberOrEbsd, OrientationWord, PhaseSpec};
use super::tables;
use crate::base::{Error, KeyContext, Result, require};
use crate::crystal::{Material, Symmetry, TextureSpec};
use crate::geometry::Unit;
use crate::input::ShortOrLong;
use crate::microstructure::{
    Demand, Distribution, Method, OrientationSource, Phase, PhaseRecipe, SizeSource,
};
use crate::table::GrainTable;

/// A phase whose grains have no volumes yet.
pub struct PhaseDraft {
    pub phase: Phase,
    pub table: Option<GrainTable>,
    pub matches_neighbours: bool,
    orientations: OrientationSource,
    /// The measured phase that it draws on.
    source: Option<usize>,
}

pub fn check_name(name: &str, taken: &[&str]) -> Result<()> {
    let is_printable =
        !name.trim().is_empty() && name.chars().count() <= 200 && !name.contains(char::is_control);
    require!(is_printable, "name", "needs 1 to 200 characters, on one line");
    require!(!taken.contains(&name), "name", "an earlier phase has the same name");
    Ok(())
}

impl PhaseSpec {
    /// The distribution that is given, if there is one.
    pub(super) fn size_source(
        &self,
        measured: impl FnOnce() -> Result<Distribution>,
    ) -> Result<Option<SizeSource>> {
        Ok(Some(match (&self.diameter, &self.volume, &self.table) {
            (None, None, _) => return Ok(None),
            (Some(ShortOrLong::Short(NumberOrEbsd::Ebsd(_))), None, None) => {
                SizeSource::Diameters(measured().under_key("diameter")?)
            }
            (Some(ShortOrLong::Short(NumberOrEbsd::Number(value))), None, None) => {
                SizeSource::Diameters(Distribution::constant(*value).under_key("diameter")?)
            }
            (Some(ShortOrLong::Long(spec)), None, None) => {
                SizeSource::Diameters(spec.check().under_key("diameter")?)
            }
            (None, Some(ShortOrLong::Short(value)), None) => {
                SizeSource::Volumes(Distribution::constant(*value).under_key("volume")?)
            }
            (None, Some(ShortOrLong::Long(spec)), None) => {
                SizeSource::Volumes(spec.check().under_key("volume")?)
            }
            _ => return Err(Error::input("takes only one of `diameter`, `volume` and `table`")),
        }))
    }

    /// The first key that draws on the measurement.
    fn measured_key(&self) -> Option<&'static str> {
        let uses = [
            ("orientations", matches!(self.orientations, Some(ShortOrLong::Short(OrientationWord::EBSD)))),
            ("diameter", matches!(self.diameter, Some(ShortOrLong::Short(NumberOrEbsd::Ebsd(_))))),
            ("fraction", matches!(self.fraction, Some(NumberOrEbsd::Ebsd(_)))),
        ];
        uses.into_iter().find(|entry| entry.1).map(|entry| entry.0)
    }

    /// Adds the placement and the lamellae to the recipe of this phase, which is `phases[index]`.
    pub(super) fn finish(
        &mut self,
        index: usize,
        phases: &mut Vec<PhaseRecipe>,
        dim: usize,
        method: &Method,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        if let Some(ShortOrLong::Long(placement)) = &self.placement {
            require!(
                phases[index].positions.is_none(),
                "placement",
                "has no use, since the grains already have positions"
            );
            phases[index].placement = placement.check(dim).under_key("placement")?;
        } else if phases[index].positions.is_none() {
            self.placement = Some(ShortOrLong::Short(Default::default()));
        }
        if let Some(lamellae) = &mut self.lamellae {
            require!(
                method.cells_per_grain.is_none(),
                "lamellae",
                "need convex grains, and tessellation.cells_per_grain makes them otherwise"
            );
            phases[index].lamellae = Some(lamellae.check(index, phases, warnings).under_key("lamellae")?);
        }
        Ok(())
    }
}

impl PhaseDraft {
    /// Also fills in the defaults of `spec`. `fitted` are the measured grains of a fit.
    pub fn new(
        spec: &mut PhaseSpec,
        taken: &[&str],
        fitted: Option<GrainTable>,
        measured: Option<&Measured>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let source = match (spec.measured_key().or(fitted.as_ref().map(|_| "table")), measured) {
            (Some(_), Some(measured)) => {
                Some(measured.find_phase(spec.ebsd_phase.as_ref(), spec.name.as_ref())?)
            }
            (Some(key), None) => {
                return Err(Error::at_key(key, "needs a measurement: add `ebsd: {file: ...}` to the job"));
            }
            (None, _) => None,
        };
        require!(
            source.is_some() || spec.ebsd_phase.is_none(),
            "ebsd_phase",
            "has no use, since nothing of this phase is `ebsd`"
        );
        let drawn = source.zip(measured);
        let mapped = drawn.map(|(source, measured)| &measured.phases[source]);
        spec.ebsd_phase = mapped.map(|phase| Name::Number(phase.id.into()));
        let usual_name = || {
            let number = taken.len() + 1;
            let name = mapped.map_or_else(
                || format!("phase{number}"),
                |phase| phase.name.replace(|c: char| ",;#\"".contains(c) || c.is_control(), " "),
            );
            Name::Text(if taken.contains(&name.as_str()) { format!("{name} {number}") } else { name })
        };
        let name = spec.name.get_or_insert_with(usual_name).to_string();
        check_name(&name, taken)?;

        let mut table =
            if fitted.is_some() { fitted } else { tables::read(spec, warnings).under_key("table")? };
        let listed = table.as_mut().and_then(|table| table.orientations.take());
        let kind = spec
            .orientations
            .get_or_insert(ShortOrLong::Short(if listed.is_some() {
                OrientationWord::TABLE
            } else {
                OrientationWord::RANDOM
            }))
            .clone();
        let is_measured = matches!(kind, ShortOrLong::Short(OrientationWord::EBSD))
            || spec.table.is_none() && matches!(kind, ShortOrLong::Short(OrientationWord::TABLE));
        let laue = mapped
            .filter(|_| is_measured && measured.is_some_and(|measured| measured.has_symmetry))
            .map(|phase| phase.laue);
        let material =
            choose_material(&mut spec.material, &name, mapped, laue, warnings).under_key("material")?;
        let orientations = match &kind {
            ShortOrLong::Long(spec) => texture(spec, &material),
            &ShortOrLong::Short(OrientationWord::RANDOM) => Ok(OrientationSource::Random),
            &ShortOrLong::Short(OrientationWord::Component(component)) => {
                texture(&TextureSpec { component: Some(component), ..TextureSpec::default() }, &material)
            }
            &ShortOrLong::Short(OrientationWord::TABLE) => listed
                .map(OrientationSource::Listed)
                .ok_or_else(|| Error::input("the phase has no table with orientations")),
            &ShortOrLong::Short(OrientationWord::EBSD) => drawn
                .map(|(source, measured)| measured.orientations[source].clone())
                .filter(|found| !found.is_empty())
                .map(OrientationSource::Measured)
                .ok_or_else(|| Error::input("the measurement has no orientations")),
        };
        let orientations = orientations.under_key("orientations")?;
        let mut phase = Phase::new(name, Symmetry::new(laue.unwrap_or(material.lattice.laue())), material);
        if let Some((source, measured)) = drawn {
            phase.measured = measured.reference(source, &phase.symmetry);
        }
        Ok(Self { phase, table, matches_neighbours: false, orientations, source })
    }

    pub fn demand(
        &mut self,
        spec: &PhaseSpec,
        dim: usize,
        unit: Unit,
        measured: Option<&Measured>,
        warnings: &mut Vec<String>,
    ) -> Result<Demand> {
        require!(spec.grains != Some(0), "grains", "must be at least 1");
        let from_measurement = || {
            let (source, measured) =
                self.source.zip(measured).ok_or_else(|| Error::input("needs a measurement"))?;
            let (distribution, moments) = measured.diameters(source, dim, warnings)?;
            self.phase.measured.diameter = Some(moments);
            Ok(distribution)
        };
        let sizes = match (spec.size_source(from_measurement)?, &self.table) {
            (Some(sizes), _) => sizes,
            (None, Some(table)) => SizeSource::Table(table.volumes(dim, unit).under_key("table")?),
            (None, None) => SizeSource::Equal,
        };
        let rows = self.table.as_ref().map(|table| table.lines.len());
        if let (Some(rows), Some(grains)) = (rows, spec.grains) {
            require!(rows == grains, "grains", "is {grains}, and the table has {rows} rows");
        }
        let fraction = spec.fraction.and_then(|fraction| {
            if let NumberOrEbsd::Number(value) = fraction {
                Some(value)
            } else {
                self.phase.measured.fraction
            }
        });
        Ok(Demand { count: rows.or(spec.grains), fraction, sizes })
    }

    pub fn into_recipe(self, volumes: Vec<f64>) -> PhaseRecipe {
        let positions = self.table.and_then(|table| table.positions);
        PhaseRecipe {
            matches_neighbours: self.matches_neighbours,
            ..PhaseRecipe::new(self.phase, volumes, positions, self.orientations)
        }
    }
}

/// One orientation with no spread keeps the very angles that were typed.
fn texture(spec: &TextureSpec, material: &Material) -> Result<OrientationSource> {
    let parts = spec.check(material)?;
    let fixed = spec.euler.filter(|_| spec.spread.is_none_or(|spread| spread == 0.0));
    Ok(fixed.map_or(OrientationSource::Texture(parts), OrientationSource::Fixed))
}

//! Checks a job's phases.

use super::budget::Demand;
use super::materials::choose_material;
use super::measured::Measured;
use super::tables::read_table;
use crate::base::{Error, KeyContext, Result, require};
use crate::crystal::{Euler, Material, Orientation, Symmetry, TextureSpec};
use crate::ebsd::MapPhase;
use crate::geometry::Unit;
use crate::input::ShortOrLong;
use crate::job::spec::{Name, NumberOrEbsd, OrientationWord, PhaseSpec};
use crate::microstructure::{OrientationSource, Phase, PhaseRecipe, SizeSource};
use crate::table::GrainTable;

/// A phase whose grains have no volumes yet.
pub struct PhaseDraft {
    /// With the name, the orientations and the material filled in.
    pub keys: PhaseSpec,
    pub phase: Phase,
    pub table: Option<GrainTable>,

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

impl PhaseDraft {
    /// `taken` are the names of the earlier phases, and `fitted` the measured grains of a fit.
    pub fn new(
        spec: &PhaseSpec,
        taken: &[&str],
        fitted: Option<GrainTable>,
        measured: Option<&Measured>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let source = measured_phase(spec, fitted.is_some(), measured)?;
        let drawn = source.zip(measured);
        let mapped = drawn.map(|(source, measured)| &measured.phases[source]);
        let name_key = spec.name.clone().unwrap_or_else(|| usual_name(mapped, taken));
        let name = name_key.to_string();
        check_name(&name, taken)?;

        let mut table =
            if fitted.is_some() { fitted } else { read_table(spec, warnings).under_key("table")? };
        let listed = table.as_mut().and_then(|table| table.orientations.take());
        let usual = if listed.is_some() { OrientationWord::TABLE } else { OrientationWord::RANDOM };
        let kind = spec.orientations.clone().unwrap_or(ShortOrLong::Short(usual));
        let is_measured = matches!(kind, ShortOrLong::Short(OrientationWord::EBSD))
            || spec.table.is_none() && matches!(kind, ShortOrLong::Short(OrientationWord::TABLE));
        let laue = mapped
            .filter(|_| is_measured && measured.is_some_and(|measured| measured.has_symmetry))
            .map(|phase| phase.laue);
        let (material, material_key) =
            choose_material(spec.material.as_ref(), &name, mapped, laue, warnings).under_key("material")?;
        let samples = drawn.map_or(&[][..], |(source, measured)| &measured.orientations[source]);
        let orientations = orientation_source(&kind, &material, listed, samples).under_key("orientations")?;

        let mut phase = Phase::new(name, Symmetry::new(laue.unwrap_or(material.lattice.laue())), material);
        if let Some((source, measured)) = drawn {
            phase.measured = measured.reference(source, &phase.symmetry);
        }
        let keys = PhaseSpec {
            name: Some(name_key),
            orientations: Some(kind),
            ebsd_phase: mapped.map(|phase| Name::Number(phase.id.into())),
            material: material_key,
            ..spec.clone()
        };
        Ok(Self { keys, phase, table, orientations, source })
    }

    pub fn has_measured_texture(&self) -> bool {
        matches!(self.orientations, OrientationSource::Measured(_))
    }

    pub fn demand(
        &mut self,
        dim: usize,
        unit: Unit,
        measured: Option<&Measured>,
        warnings: &mut Vec<String>,
    ) -> Result<Demand> {
        let spec = &self.keys;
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

    /// The recipe, with no placement or lamellae yet, and the keys.
    pub fn into_recipe(self, volumes: Vec<f64>, matches_neighbours: bool) -> (PhaseRecipe, PhaseSpec) {
        let matches_neighbours = matches_neighbours && self.has_measured_texture();
        let positions = self.table.and_then(|table| table.positions);
        (
            PhaseRecipe {
                matches_neighbours,
                ..PhaseRecipe::new(self.phase, volumes, positions, self.orientations)
            },
            self.keys,
        )
    }
}

/// The measured phase that a phase draws on, if it does.
fn measured_phase(spec: &PhaseSpec, is_fitted: bool, measured: Option<&Measured>) -> Result<Option<usize>> {
    let Some(key) = spec.measured_key().or(is_fitted.then_some("table")) else {
        require!(
            spec.ebsd_phase.is_none(),
            "ebsd_phase",
            "has no use, since nothing of this phase is `ebsd`"
        );
        return Ok(None);
    };
    let measured = measured
        .ok_or_else(|| Error::at_key(key, "needs a measurement: add `ebsd: {file: ...}` to the job"))?;
    measured.find_phase(spec.ebsd_phase.as_ref(), spec.name.as_ref()).map(Some)
}

fn usual_name(mapped: Option<&MapPhase>, taken: &[&str]) -> Name {
    let number = taken.len() + 1;
    let name = match mapped {
        Some(phase) => phase.name.replace(|c: char| ",;#\"".contains(c) || c.is_control(), " "),
        None => format!("phase{number}"),
    };
    Name::Text(if taken.contains(&name.as_str()) { format!("{name} {number}") } else { name })
}

/// `listed` are the orientations of the phase's table, and `measured` those of its measured phase.
fn orientation_source(
    kind: &ShortOrLong<OrientationWord, TextureSpec>,
    material: &Material,
    listed: Option<Vec<Euler>>,
    measured: &[Orientation],
) -> Result<OrientationSource> {
    match *kind {
        ShortOrLong::Long(ref spec) => texture(spec, material),
        ShortOrLong::Short(OrientationWord::RANDOM) => Ok(OrientationSource::Random),
        ShortOrLong::Short(OrientationWord::Component(component)) => {
            texture(&TextureSpec { component: Some(component), ..TextureSpec::default() }, material)
        }
        ShortOrLong::Short(OrientationWord::TABLE) => listed
            .map(OrientationSource::Listed)
            .ok_or_else(|| Error::input("the phase has no table with orientations")),
        ShortOrLong::Short(OrientationWord::EBSD) if measured.is_empty() => {
            Err(Error::input("the measurement has no orientations"))
        }
        ShortOrLong::Short(OrientationWord::EBSD) => Ok(OrientationSource::Measured(measured.to_vec())),
    }
}

/// One orientation with no spread keeps the very angles that were typed.
fn texture(spec: &TextureSpec, material: &Material) -> Result<OrientationSource> {
    let parts = spec.check(material)?;
    let fixed = spec.euler.filter(|_| spec.spread.is_none_or(|spread| spread == 0.0));
    Ok(fixed.map_or(OrientationSource::Texture(parts), OrientationSource::Fixed))
}

//! Checks a job's phases.

use super::tables::{read_table, table_volumes};
use crate::base::{Error, KeyContext, Notes, Result, require};
use crate::crystal::{Euler, Material, Orientation, Symmetry, from_a_star};
use crate::ebsd::MapPhase;
use crate::geometry::{Unit, Vec3};
use crate::input::ShortOrLong;
use crate::job::plan::grains::budget::Demand;
use crate::job::plan::grains::materials::{choose_material, void_material};
use crate::job::plan::grains::measured::Measured;
use crate::job::spec::{FromEbsd, Name, NumberOrEbsd, ONE_SIZE, OrientationWord, PhaseSpec};
use crate::microstructure::{OrientationSource, Phase, PhaseRecipe, ShapeSource, SizeSource, TextureSpec};
use crate::table::GrainTable;
use crate::tessellation::{Method, ShapeKind};

/// A phase whose grains have no volumes yet.
pub struct PhaseDraft {
    /// With the name, the orientations and the material filled in.
    pub keys: PhaseSpec,
    pub phase: Phase,
    pub table: Option<GrainTable>,

    orientations: OrientationSource,
    shapes: Option<ShapeSource>,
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
        notes: &mut Notes,
    ) -> Result<Self> {
        check_inclusions(spec)?;
        let source = measured_phase(spec, fitted.is_some(), measured)?;
        let drawn = source.zip(measured);
        let mapped = drawn.map(|(source, measured)| &measured.phases[source]);
        let name_key = spec.name.clone().unwrap_or_else(|| usual_name(mapped, taken));
        let name = name_key.to_string();
        check_name(&name, taken)?;

        let is_fitted = fitted.is_some();
        let mut table =
            if is_fitted { fitted } else { read_table(spec, &mut notes.warnings).under_key("table")? };
        let mut listed = table.as_mut().and_then(|table| table.orientations.take());
        let usual = if listed.is_some() { OrientationWord::TABLE } else { OrientationWord::RANDOM };
        let kind = spec.orientations.clone().unwrap_or(ShortOrLong::Short(usual));
        let is_listed = matches!(kind, ShortOrLong::Short(OrientationWord::TABLE));
        let is_measured = matches!(kind, ShortOrLong::Short(OrientationWord::EBSD)) || is_fitted && is_listed;
        let falls_back = spec.orientations.is_none()
            && listed.is_none()
            && !spec.is_void()
            && (table.is_some() || drawn.is_some());
        if falls_back {
            let reason = if table.is_none()
                && drawn.is_some_and(|(source, measured)| !measured.orientations[source].is_empty())
            {
                "it does not ask for those of `ebsd`"
            } else {
                "its file has none"
            };
            notes.warnings.push(format!("the orientations of `{name}` are random, since {reason}. If that is meant, give it `orientations: random`"));
        }

        let crystal = mapped.map(|phase| &phase.crystal);
        let laue = crystal.and_then(|crystal| crystal.laue).filter(|_| is_measured);
        let (material, material_key) = match spec.material.as_ref() {
            // This stands in until the other phases' materials are known.
            None if spec.is_void() => (void_material(&[])?, None),
            given => {
                choose_material(given, &name, crystal, laue, &mut notes.warnings).under_key("material")?
            }
        };
        let mut samples =
            drawn.map_or_else(Vec::new, |(source, measured)| measured.orientations[source].clone());
        let axes = if is_measured {
            measured.map(|measured| measured.axes)
        } else {
            table.as_ref().filter(|_| is_listed).map(|table| table.axes)
        };
        if axes.is_some_and(|axes| {
            axes.has_a_star(material_key.as_ref().map(|_| material.lattice), &mut notes.warnings)
        }) {
            listed.iter_mut().flatten().for_each(|euler| *euler = from_a_star(*euler));
            samples
                .iter_mut()
                .for_each(|sample| *sample = Orientation::from_euler(from_a_star(sample.euler())));
        }

        let mut phase = Phase::new(name, Symmetry::new(laue.unwrap_or(material.laue)), material);
        (phase.has_inclusions, phase.is_void) = (spec.inclusions.is_some(), spec.is_void());
        if let Some((source, measured)) = drawn {
            phase.measured = measured.reference(source, &samples, &phase.symmetry);
        }
        let orientations =
            orientation_source(&kind, &phase.material, listed, samples, notes).under_key("orientations")?;
        let keys = PhaseSpec {
            name: Some(name_key),
            // Left open, so that `job.yaml` warns again.
            orientations: (!falls_back).then_some(kind),
            ebsd_phase: mapped.map(|phase| Name::Number(phase.id.into())),
            material: material_key,
            ..spec.clone()
        };
        Ok(Self { keys, phase, table, orientations, shapes: None, source })
    }

    pub fn has_measured_texture(&self) -> bool {
        matches!(self.orientations, OrientationSource::Measured(_))
    }

    /// Whether it asks for anisotropic cells.
    pub fn has_shapes(&self) -> bool {
        self.keys.shape.is_some() || self.table.as_ref().is_some_and(|table| table.metrics.is_some())
    }

    /// Decides where the shapes of its cells come from, if they are anisotropic.
    pub fn plan_shapes(
        &mut self,
        dim: usize,
        method: &Method,
        measured: Option<&Measured>,
        notes: &mut Notes,
    ) -> Result<()> {
        let (metrics, spreads) =
            self.table.as_mut().map_or((None, None), |table| (table.metrics.take(), table.spreads.take()));
        require!(
            method.kind == ShapeKind::Laguerre || self.keys.lamellae.is_none(),
            "lamellae",
            "are only for `type: laguerre`, and these cells are curved"
        );
        if method.kind != ShapeKind::Anisotropic && !self.phase.has_inclusions {
            require!(self.keys.shape.is_none(), "shape", "needs `tessellation.type: anisotropic`");
            if self.keys.table.is_some() && (metrics.is_some() || spreads.is_some()) {
                notes.warnings.push(format!("the shapes in the table of `{}` were not used: they need `tessellation.type: anisotropic`", self.phase.name));
            }
            return Ok(());
        }
        self.shapes = Some(match (&self.keys.shape, metrics, spreads) {
            (Some(_), Some(_), _) => {
                return Err(Error::at_key("shape", "has no use, since the table gives each grain's matrix"));
            }
            (Some(ShortOrLong::Long(spec)), ..) => {
                spec.check(dim, &self.phase.material, notes).under_key("shape")?
            }
            (Some(ShortOrLong::Short(FromEbsd::Ebsd)), ..) => {
                let (source, measured) =
                    self.source.zip(measured).ok_or_else(|| Error::at_key("shape", "needs a measurement"))?;
                ShapeSource::Measured(
                    measured.shapes(source, dim, &mut notes.assumptions).under_key("shape")?,
                )
            }
            (None, Some(metrics), _) => {
                require!(dim == 2 || metrics[0].m33 > 0.0, "table", "has matrices for 2D, and the job is 3D");
                ShapeSource::Metrics(metrics)
            }
            (None, None, Some(spreads)) => ShapeSource::Listed(spreads),
            (None, None, None) if self.phase.has_inclusions => return Ok(()),
            (None, None, None) => ShapeSource::aligned(method.aspect),
        });
        if method.aspect != Vec3::repeat(1.0)
            && !self.phase.has_inclusions
            && (self.keys.shape.is_some() || !matches!(self.shapes, Some(ShapeSource::Drawn { .. })))
        {
            notes.warnings.push(format!(
                "tessellation.aspect does not apply to `{}`, which has shapes of its own",
                self.phase.name
            ));
        }
        Ok(())
    }

    /// Whether its table only says where the seeds are.
    pub fn has_only_seeds(&self) -> bool {
        let keys = &self.keys;
        let gives_size = keys.diameter.is_some() || keys.volume.is_some() || keys.fraction.is_some();
        !gives_size
            && self.table.as_ref().is_some_and(|table| table.sizes.is_none() && table.positions.is_some())
    }

    /// `height` is that of the columns, if the grains are such. `has_stated_control` tells whether the
    /// job says itself that volumes are, or are not, to be controlled.
    pub fn demand(
        &mut self,
        (dim, height): (usize, Option<f64>),
        unit: Unit,
        has_stated_control: bool,
        measured: Option<&Measured>,
        warnings: &mut Vec<String>,
    ) -> Result<Demand> {
        let spec = &self.keys;
        require!(spec.grains != Some(0), "grains", "must be at least 1");
        let from_measurement = |warnings: &mut Vec<String>| {
            let (source, measured) =
                self.source.zip(measured).ok_or_else(|| Error::input("needs a measurement"))?;
            let (distribution, moments) = measured.diameters(source, dim, height.is_some(), warnings)?;
            self.phase.measured.diameter = Some(moments);
            Ok(distribution)
        };
        let sizes = match (spec.size_source(from_measurement, warnings)?, &self.table) {
            (Some(_), Some(table)) if table.sizes.is_some() => return Err(Error::input(ONE_SIZE)),
            (Some(sizes), _) => sizes.in_columns(height.filter(|_| spec.inclusions.is_none())),
            // A column of unknown meaning may well be the size.
            (None, Some(table)) if table.sizes.is_some() || table.has_idle_columns && !has_stated_control => {
                SizeSource::Table(table_volumes(table, (dim, height), unit).under_key("table")?)
            }
            (None, _) => SizeSource::Equal,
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
        let (positions, weights) = self.table.map_or((None, None), |table| (table.positions, table.weights));
        // Inclusions find their own places.
        let positions = if self.phase.has_inclusions { Some(Vec::new()) } else { positions };
        (
            PhaseRecipe {
                matches_neighbours,
                inclusions: self.keys.inclusions,
                weights,
                shapes: self.shapes,
                ..PhaseRecipe::new(self.phase, volumes, positions, self.orientations)
            },
            self.keys,
        )
    }
}

fn check_inclusions(spec: &PhaseSpec) -> Result<()> {
    require!(!spec.is_void() || spec.lamellae.is_none(), "lamellae", "have no use in a void");
    let Some(inclusions) = &spec.inclusions else { return Ok(()) };
    require!(
        (0.01..=10.0).contains(&inclusions.gap),
        "inclusions.gap",
        "is a share of their size, from 0.01 to 10"
    );
    for (key, is_given) in [
        ("table", spec.table.is_some()),
        ("placement", spec.placement.is_some()),
        ("lamellae", spec.lamellae.is_some()),
    ] {
        require!(!is_given, key, "does not go with `inclusions`, which take sizes, a `shape` and a `site`");
    }
    Ok(())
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
        Some(phase) => phase.name().replace(|c: char| ",;#\"".contains(c) || c.is_control(), " "),
        None => format!("phase{number}"),
    };
    Name::Text(if taken.contains(&name.as_str()) { format!("{name} {number}") } else { name })
}

/// `listed` are the orientations of the phase's table, and `measured` those of its measured phase.
fn orientation_source(
    kind: &ShortOrLong<OrientationWord, TextureSpec>,
    material: &Material,
    listed: Option<Vec<Euler>>,
    measured: Vec<Orientation>,
    notes: &mut Notes,
) -> Result<OrientationSource> {
    match *kind {
        ShortOrLong::Long(ref spec) => spec.source(material, notes),
        ShortOrLong::Short(OrientationWord::RANDOM) => Ok(OrientationSource::Random),
        ShortOrLong::Short(OrientationWord::Component(component)) => {
            TextureSpec { component: Some(component), ..TextureSpec::default() }.source(material, notes)
        }
        ShortOrLong::Short(OrientationWord::TABLE) => listed
            .map(OrientationSource::Listed)
            .ok_or_else(|| Error::input("the phase has no table with orientations")),
        ShortOrLong::Short(OrientationWord::EBSD) if measured.is_empty() => {
            Err(Error::input("the measurement has no orientations"))
        }
        ShortOrLong::Short(OrientationWord::EBSD) => Ok(OrientationSource::Measured(measured)),
    }
}

//! What a job draws from its measurement: phases, fractions, sizes and orientations.

use nalgebra::Matrix3;

use crate::base::{Error, GrainId, KeyContext, Notes, Result, require};
use crate::crystal::{Orientation, Symmetry};
use crate::ebsd::{
    GrainSet, Map, MapPhase, MeasuredGrain, Measurement, NO_GRAIN, impose_symmetries, read_measurement,
    reconstruct,
};
use crate::geometry::{Unit, Vec3, unimodular};
use crate::job::plan::grains::materials::common_symmetry;
use crate::job::spec::{EbsdSpec, Name, PhaseSpec};
use crate::microstructure::{AngleHistogram, Distribution, POLE_FIGURE_SAMPLES, Reference, lognormal_sizes};
use crate::table::{CrystalAxes, ReadOptions, resampled};
use crate::tessellation::LabelledPoint;

/// A phase's texture is thinned to at most this many orientations.
const MOST_SAMPLES: usize = 200_000;

pub struct Measured {
    pub phases: Vec<MapPhase>,
    /// Each phase's share of the indexed points, or of a table's volume.
    pub fractions: Vec<f64>,
    /// By phase, orientations that each stand for the same area. Empty if there are none.
    pub orientations: Vec<Vec<Orientation>>,
    /// In the domain's unit. `None` for scattered points, and a list of orientations.
    pub grains: Option<GrainSet>,
    /// Those of a map's orientations are already ours.
    pub axes: CrystalAxes,
    /// For a fit to a map: its points, in the domain's unit.
    pub points: Vec<LabelledPoint>,
    pub assumptions: Vec<String>,
}

impl Measured {
    /// `phases` are the job's, whose materials stand in for a symmetry that the file does not give.
    pub fn read(spec: &EbsdSpec, phases: &[PhaseSpec], unit: Unit, notes: &mut Notes) -> Result<Self> {
        let options = ReadOptions { expected_symmetry: common_symmetry(phases), ..spec.read_options()? };
        let table = match read_measurement(&spec.file, &options, &mut notes.warnings).under_key("file")? {
            Measurement::Map(map) => return Self::from_map(*map, spec, unit, notes),
            Measurement::Table(table) => table,
        };
        require!(
            spec.min_confidence.or(spec.max_mad).is_none(),
            "file",
            "is a grain table, which has no points to filter"
        );
        let mut phases = MapPhase::all_of_table(&table);
        impose_symmetries(&mut phases, &options.symmetry).under_key("file")?;
        let is_texture = table.sizes.is_none() && table.orientations.is_some();
        let grains =
            if is_texture { None } else { Some(GrainSet::from_table(&table, unit).under_key("file")?) };
        let shares = match &grains {
            Some(set) => set.grains.iter().map(|grain| grain.volume).collect(),
            None => table.shares().under_key("file")?.unwrap_or(vec![1.0; table.lines.len()]),
        };
        let rows_of = |phase: usize| {
            let phases = &table.phases;
            (0..table.lines.len())
                .filter(move |&row| phases.as_ref().is_none_or(|(_, of_rows)| of_rows[row] as usize == phase))
        };
        let texture_of = |phase: usize| {
            let weighted =
                |row: usize| Some((Orientation::from_euler(table.orientations.as_ref()?[row]), shares[row]));
            resampled(&rows_of(phase).filter_map(weighted).collect::<Vec<_>>())
        };
        let volumes: Vec<f64> =
            (0..phases.len()).map(|phase| rows_of(phase).map(|row| shares[row]).sum()).collect();
        Ok(Self {
            fractions: volumes.iter().map(|volume| volume / volumes.iter().sum::<f64>()).collect(),
            orientations: (0..phases.len()).map(texture_of).collect(),
            phases,
            grains,
            axes: table.axes,
            points: Vec::new(),
            assumptions: table.assumptions,
        })
    }

    fn from_map(mut map: Map, spec: &EbsdSpec, unit: Unit, notes: &mut Notes) -> Result<Self> {
        map.accept(&spec.filters(), &mut notes.warnings)?;
        notes.map = map.picture();
        let counts = map.points_by_phase();
        let of_phase = |phase: usize| {
            let points = map.points.iter().filter(|point| point.phase() == Some(phase));
            points
                .step_by(counts[phase].div_ceil(MOST_SAMPLES).max(1))
                .map(|point| point.orientation())
                .collect()
        };
        let (found, scale) = (reconstruct(&map, spec.criteria(), unit)?, map.unit.convert(1.0, unit));
        let labelled = found.iter().filter(|_| spec.fit).flat_map(|found| {
            let in_grains = map
                .points
                .iter()
                .zip(&found.labels)
                .zip(&found.is_filled)
                .filter(|((_, label), _)| **label != NO_GRAIN);
            in_grains.map(|((point, &label), &is_filled)| LabelledPoint {
                position: Vec3::from_fn(|axis, _| {
                    if axis < found.set.dim { scale * point.position[axis] } else { 0.0 }
                }),
                grain: GrainId::new(label as usize),
                is_filled,
            })
        });
        Ok(Self {
            points: labelled.collect(),
            fractions: counts
                .iter()
                .map(|&count| count as f64 / counts.iter().sum::<usize>() as f64)
                .collect(),
            orientations: (0..counts.len()).map(of_phase).collect(),
            grains: found.map(|found| found.set),
            axes: CrystalAxes::default(),
            phases: map.phases,
            assumptions: map.assumptions,
        })
    }

    /// The phases that have any points.
    pub fn used_phases(&self) -> Vec<usize> {
        (0..self.phases.len()).filter(|&index| self.fractions[index] > 0.0).collect()
    }

    pub fn has_grains(&self, phase: usize) -> bool {
        self.grains.as_ref().is_some_and(|set| set.grains.iter().any(|grain| grain.phase == phase))
    }

    /// The phase that is `chosen` or, with no choice, the only one or the one called `name`.
    pub fn find_phase(&self, chosen: Option<&Name>, name: Option<&Name>) -> Result<usize> {
        let (phases, used) = (&self.phases, self.used_phases());
        let matching = |test: &dyn Fn(&MapPhase) -> bool| {
            used.iter().copied().filter(|&index| test(&phases[index])).collect::<Vec<_>>()
        };
        let found = match (chosen, name) {
            (Some(Name::Number(id)), _) => matching(&|phase| i64::from(phase.id) == *id),
            (None, _) if used.len() == 1 => used.clone(),
            (Some(text), _) | (None, Some(text)) => {
                let text = text.to_string().to_lowercase();
                let has_word = |phase: &MapPhase| {
                    phase.name().to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|word| word == text)
                };
                Some(matching(&|phase| phase.name().to_lowercase() == text))
                    .filter(|exact| !exact.is_empty())
                    .unwrap_or_else(|| matching(&has_word))
            }
            (None, None) => Vec::new(),
        };
        if let [only] = found[..] {
            return Ok(only);
        }
        let choices: Vec<String> =
            used.iter().map(|&index| format!("{} ({})", phases[index].id, phases[index].name())).collect();
        Err(Error::at_key(
            "ebsd_phase",
            format!(
                "must pick, by number or name, one of the phases with indexed points: {}",
                choices.join(", ")
            ),
        ))
    }

    /// The diameters of a phase in a job of `dim` dimensions, with their mean and deviation.
    pub fn diameters(
        &self,
        phase: usize,
        dim: usize,
        are_columns: bool,
        warnings: &mut Vec<String>,
    ) -> Result<(Distribution, [f64; 2])> {
        let name = self.phases[phase].name();
        let set = self
            .grains
            .as_ref()
            .filter(|_| self.has_grains(phase))
            .ok_or_else(|| Error::input(format!("the measurement has no grains of `{name}`")))?;
        if set.dim > dim {
            return Err(Error::input("a 3D measurement gives no sizes for a 2D job"));
        }
        let sample = set.sizes(phase);
        if sample.has_cut_grains {
            warnings.push(format!(
                "too few grains of `{name}` lie wholly inside the map, so cut ones were counted, and \
                 the sizes are too small"
            ));
        }
        // A section through columns shows their very diameters.
        if set.dim == dim || are_columns {
            let mean = sample.moment(1) / sample.moment(0);
            let sd = (sample.moment(2) / sample.moment(0) - mean * mean).max(0.0).sqrt();
            return Ok((Distribution::listed(&sample.diameters), [mean, sd]));
        }
        // The fitted tail is not followed far beyond the largest grain that was seen.
        let ((mean, sd), largest) =
            (sample.unfold(), sample.diameters.iter().map(|entry| entry.0).fold(0.0, f64::max));
        Ok((lognormal_sizes(mean, sd, 1.5 * largest)?, [mean, sd]))
    }

    /// The second moments of a phase's grains in a job of `dim` dimensions, from the smallest grain up.
    /// Those that the edge cuts are left out, if enough are whole.
    pub fn shapes(
        &self,
        phase: usize,
        dim: usize,
        assumptions: &mut Vec<String>,
    ) -> Result<Vec<Matrix3<f64>>> {
        let lacking =
            || Error::input("needs a map with grains of this phase, or a table with their ellipses");
        let set = self.grains.as_ref().filter(|_| self.has_shapes(phase)).ok_or_else(lacking)?;
        if set.dim > dim {
            return Err(Error::input("a 3D measurement gives no shapes for a 2D job"));
        }
        let mut grains: Vec<&MeasuredGrain> =
            set.grains.iter().filter(|grain| grain.phase == phase).collect();
        if grains.iter().filter(|grain| !grain.is_at_edge).count() >= 10 {
            grains.retain(|grain| !grain.is_at_edge);
        }
        grains.sort_by(|a, b| a.volume.total_cmp(&b.volume));
        let assumption =
            "normal to the map, a grain is as long as the geometric mean of its two axes in the map"
                .to_owned();
        if set.dim < dim && !assumptions.contains(&assumption) {
            assumptions.push(assumption);
        }
        Ok(grains
            .iter()
            .filter_map(|grain| grain.spread)
            .map(|spread| unimodular(set.dim, &spread))
            .collect())
    }

    pub fn has_shapes(&self, phase: usize) -> bool {
        self.grains
            .iter()
            .flat_map(|set| &set.grains)
            .any(|grain| grain.phase == phase && grain.spread.is_some())
    }

    /// What the result is to be compared with. `all` are the phase's orientations.
    pub fn reference(&self, phase: usize, all: &[Orientation], symmetry: &Symmetry) -> Reference {
        let angles = self.grains.as_ref().and_then(|set| {
            let pairs = set.neighbours.iter().map(|pair| pair.map(|grain| &set.grains[grain as usize]));
            let within = pairs.filter(|pair| pair.iter().all(|grain| grain.phase == phase));
            AngleHistogram::of(within.filter_map(|[a, b]| {
                Some(
                    symmetry
                        .disorientation(Orientation::from_euler(a.euler?), Orientation::from_euler(b.euler?)),
                )
            }))
        });

        let texture = all.iter().step_by(all.len().div_ceil(POLE_FIGURE_SAMPLES).max(1)).copied().collect();
        Reference { fraction: Some(self.fractions[phase]), diameter: None, angles, texture }
    }
}

//! A cell for each measured grain.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::measurement::Measured;
use super::roster::phase_roster;
use crate::base::{Error, Result, require};
use crate::ebsd::{GrainSet, MeasuredGrain, table_of_phase};
use crate::geometry::{Vec3, ball_diameter};
use crate::job::spec::{JobSpec, PhaseSpec, phase_key};
use crate::table::GrainTable;

/// The grains of a fit.
pub struct Fit {
    /// For each phase of the job.
    pub tables: Vec<GrainTable>,
    /// The job's phase of each measured grain.
    pub sequence: Vec<u32>,
    pub size: Vec<f64>,
    /// Where the box's origin is in the measurement.
    pub origin: Vec3,
    /// The axes along which the measurement is periodic.
    pub periodic: [bool; 3],
}

/// The fit, and the job's phases with one for each measured phase.
pub fn plan_fit(
    spec: &JobSpec,
    path: &Path,
    measured: &Measured,
    assumptions: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Result<(Fit, Vec<PhaseSpec>)> {
    let lacking = |what: &str| Error::at_key("ebsd.fit", format!("needs {what}"));
    let set = measured
        .grains
        .as_ref()
        .ok_or_else(|| lacking("a grid or a grain table, and this file has no grains"))?;
    let (sources, phases) = phase_roster(&spec.phases, measured, warnings)?;
    for (index, phase) in phases.iter().enumerate() {
        let is_bare = phase.grains.is_none()
            && phase.fraction.is_none()
            && phase.diameter.is_none()
            && phase.volume.is_none()
            && phase.table.is_none()
            && phase.shape.is_none();
        require!(
            is_bare && measured.has_grains(sources[index]),
            &phase_key(index),
            "in a fit, the measured grains fix the counts, fractions, sizes and shapes"
        );
    }
    let window = set.window().ok_or_else(|| lacking("the grains' positions: columns x, y and, in 3D, z"))?;
    let (origin, size) = match &spec.domain.size {
        Some(size) => (origin_of_box(set, window, size)?, size.clone()),
        None => (window[0], window[1].as_slice()[..set.dim].to_vec()),
    };
    assumptions
        .push(format!("the box's origin is the measurement's point {:?}", &origin.as_slice()[..set.dim]));
    let filled = set.grains.iter().map(|grain| grain.volume).sum::<f64>() / size.iter().product::<f64>();
    if (filled - 1.0).abs() > 0.01 {
        warnings.push(format!(
            "the measured grains fill {:.1} % of the box, and were all scaled to fill it",
            100.0 * filled
        ));
    }
    let grains = distinct_centroids(set, origin, 0.5 * size[0], 1e-7 * window[1].max());
    let tables = sources.iter().map(|&source| table_of_phase(path, set.dim, &grains, source)).collect();
    let phase_of = |grain: &MeasuredGrain| sources.iter().position(|&source| source == grain.phase);
    let sequence = grains.iter().filter_map(phase_of).map(|phase| phase as u32).collect();
    Ok((Fit { tables, sequence, size, origin, periodic: set.periodic }, phases))
}

/// A box of the user's size is centred on the measurement, unless a table's centroids already lie in it.
fn origin_of_box(set: &GrainSet, [mut origin, sides]: [Vec3; 2], size: &[f64]) -> Result<Vec3> {
    require!(size.len() == set.dim, "domain.size", "needs {} numbers, as the measurement does", set.dim);
    for (axis, &side) in size.iter().enumerate() {
        let mut centroids = set.grains.iter().filter_map(|grain| grain.centroid);
        let is_in_place =
            set.window.is_none() && centroids.all(|centroid| (0.0..=side).contains(&centroid[axis]));
        origin[axis] = if is_in_place { 0.0 } else { origin[axis] + 0.5 * (sides[axis] - side) };
    }
    Ok(origin)
}

/// The grains, measured from `origin`. One that encloses another can have the same centroid, to
/// within `resolution`, and is then moved along x towards `middle`.
fn distinct_centroids(set: &GrainSet, origin: Vec3, middle: f64, resolution: f64) -> Vec<MeasuredGrain> {
    let mut taken = FxHashSet::default();
    let place = |grain: &MeasuredGrain| {
        let mut position = grain.centroid.unwrap_or_default() - origin;
        let step =
            (0.01 * ball_diameter(set.dim, grain.volume)).max(resolution).copysign(middle - position.x);
        while !taken.insert(position.map(|value| (value / resolution).round() as i64)) {
            position.x += step;
        }
        MeasuredGrain { centroid: Some(position), ..grain.clone() }
    };
    set.grains.iter().map(place).collect()
}

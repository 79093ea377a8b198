//! The figures of a finished run.

use super::meshing::Meshes;
use crate::base::GrainId;
use crate::export::{
    CentroidErrors, DomainFigures, FORMAT, MeasuredFigures, PhaseFigures, Seconds, ShapeFigures,
    StiffnessBounds, SummaryFile, job_checksum,
};
use crate::geometry::{ball_diameter, mean_ratios};
use crate::job::plan::{Basis, OutputPlan};
use crate::microstructure::{AngleHistogram, Microstructure, Phase, neighbour_angles};
use crate::tessellation::TessellationFigures;

pub fn summarise(
    microstructure: &Microstructure,
    meshes: &Meshes,
    basis: &Basis,
    output: &OutputPlan,
    seconds: Seconds,
) -> SummaryFile {
    let (domain, wanted) = (&microstructure.domain, &output.deliverables);
    let TessellationFigures { kind, aspect, diagrams, .. } = microstructure.tessellation.figures();
    let has_bounds = !wanted.formats.is_empty() && meshes.figures.is_bonded_solid();
    let bounds = if has_bounds { microstructure.stiffness_bounds() } else { None };
    SummaryFile {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").into(),
        seed: wanted.spec.seed,
        input_checksum: basis.inputs.checksum,
        job_checksum: Some(job_checksum(
            microstructure,
            meshes.main.as_ref().map_or(0, |mesh| mesh.element_count()),
            &wanted.load,
        )),
        domain: DomainFigures {
            size: domain.sides().to_vec(),
            periodic: domain.periodic[..domain.dim].to_vec(),
            unit: microstructure.unit,
            volume: domain.volume(),
            walls: domain
                .walls
                .iter()
                .map(|&(normal, offset)| [normal.x, normal.y, normal.z, offset])
                .collect(),
            round_facets: Some(domain.round_facets).filter(|&facets| facets > 0),
        },
        tessellation: kind,
        aspect: aspect.into(),
        grains_in_parts: microstructure.grains_in_parts(),
        points_in_own_grain: microstructure.findings.points_in_own_grain,
        grains: microstructure.grains.len(),
        max_volume_error: microstructure.max_volume_error(),
        phases: phase_figures(microstructure),
        diagrams: (diagrams * 100.0).round() / 100.0,
        grid: meshes.grid_figures.clone(),
        mesh: meshes.figures.clone(),
        energy: microstructure.findings.energies.clone(),
        centroid_error: centroid_errors(microstructure.findings.centroid_errors.clone()),
        stiffness_bounds: bounds.map(StiffnessBounds::from),
        seconds: Some(seconds),
        assumptions: basis.assumptions.clone(),
        warnings: [basis.warnings_with(output), meshes.warnings.clone()].concat(),
        files: output.files.iter().map(|file| file.name().to_owned()).collect(),
    }
}

fn centroid_errors(mut errors: Vec<f64>) -> Option<CentroidErrors> {
    errors.sort_by(f64::total_cmp);
    let within_one_radius = errors.partition_point(|&error| error <= 1.0) as f64 / errors.len() as f64;
    Some(CentroidErrors { median: *errors.get(errors.len() / 2)?, max: *errors.last()?, within_one_radius })
}

fn phase_figures(microstructure: &Microstructure) -> Vec<PhaseFigures> {
    let mut sums = vec![[0.0; 4]; microstructure.phases.len()];
    for grain in &microstructure.grains {
        let diameter = ball_diameter(microstructure.domain.dim, grain.volume);
        sums[grain.phase as usize]
            .iter_mut()
            .zip([1.0, grain.volume, diameter, diameter * diameter])
            .for_each(|(sum, term)| *sum += term);
    }
    let figures = |(index, [count, volume, first, second]): (usize, [f64; 4])| {
        let (phase, mean) = (&microstructure.phases[index], first / count);
        PhaseFigures {
            name: phase.name.clone(),
            grains: count as usize,
            fraction: volume / microstructure.domain.volume(),
            mean_diameter: (count > 0.0).then_some(mean),
            sd_diameter: if count > 0.0 { (second / count - mean * mean).max(0.0).sqrt() } else { 0.0 },
            shape: shape_figures(microstructure, index),
            measured: measured_figures(microstructure, index),
            inclusions: phase.has_inclusions,
            void: phase.is_void,
            symmetry: phase.symmetry.laue,
            material: phase.material.spec.clone(),
        }
    };
    sums.into_iter().enumerate().map(figures).collect()
}

fn measured_figures(microstructure: &Microstructure, index: usize) -> Option<MeasuredFigures> {
    let Phase { measured, texture_fit, .. } = &microstructure.phases[index];
    let distance = |angles: &AngleHistogram| Some(angles.distance(&neighbour_angles(microstructure, index)?));
    Some(MeasuredFigures {
        fraction: measured.fraction?,
        mean_diameter: measured.diameter.map(|[mean, _]| mean),
        sd_diameter: measured.diameter.map(|[_, sd]| sd),
        texture_distance: texture_fit.map(|fit| fit.distance),
        texture_distance_of_random_draws: texture_fit.map(|fit| fit.random_draws),
        neighbour_distance: measured.angles.as_ref().and_then(distance),
    })
}

fn shape_figures(microstructure: &Microstructure, index: usize) -> Option<ShapeFigures> {
    let (dim, asked) = (microstructure.domain.dim, microstructure.phases[index].aspect?);
    let members = GrainId::all(microstructure.grains.len())
        .filter(|&grain| microstructure.grains[grain].phase as usize == index);
    let found = mean_ratios(members.map(|grain| microstructure.shape(grain).axes))?;
    Some(ShapeFigures { target_aspect: asked[..dim].to_vec(), aspect: found[..dim].to_vec() })
}

//! Roughly how many elements a conforming mesh will have. The factors are fitted to the sweeps of the tests.

use super::options::ConformingOptions;
use crate::geometry::{Domain, ball_diameter, sphericity};
use crate::mesh::shape::{BlockMethod, Shape};
use crate::tessellation::GrainExtent;

/// What is known of grains before they are made.
pub struct GrainOutlook<'a> {
    pub domain: &'a Domain,
    pub grains: &'a [GrainExtent],
    pub column_axis: Option<usize>,
    /// How many of them, from the first, are not inclusions.
    pub beneath: usize,
    /// Whether those have boundaries that are not flat.
    pub is_curved: bool,
}

/// The elements, and the simplices that there are on the way.
pub fn estimate_elements(options: &ConformingOptions, outlook: &GrainOutlook) -> [f64; 2] {
    let GrainOutlook { domain, grains, column_axis, .. } = *outlook;
    if let Some(axis) = column_axis.filter(|_| !options.shape.is_foam()) {
        let (section, length) = (domain.across(axis), domain.size[axis]);
        let flat = options.of_section(length);
        let grains: Vec<GrainExtent> = grains
            .iter()
            .map(|grain| GrainExtent { volume: grain.volume / length, surface: 0.0, layering: None })
            .collect();
        let [elements, simplices] = estimate_elements(
            &flat,
            &GrainOutlook { domain: &section, grains: &grains, column_axis: None, ..*outlook },
        );
        return [
            elements
                * flat.layer_count(&section, &grains, length)
                * if options.shape == Shape::Tet { 3.0 } else { 1.0 },
            simplices,
        ];
    }
    if options.shape == Shape::Hex && options.method == Some(BlockMethod::Fitted) {
        let Ok(spacing) = options.grid_spacing(domain, grains) else {
            return estimate_elements(&options.as_split(), outlook);
        };
        let (cells, surface) = (
            grid_cells(domain, spacing).map(|count| count as f64),
            grains.iter().map(|grain| grain.surface).sum::<f64>(),
        );
        let outer = 2.0 * domain.size.iter().map(|side| domain.volume() / side).sum::<f64>();
        let inner = (surface - outer * if domain.periodic.contains(&false) { 0.6 } else { 0.2 }).max(0.0);
        return [
            cells.iter().product::<f64>() * (1.0 + 1.5 * inner * spacing / domain.volume())
                + 6.0 * grains.len() as f64,
            0.0,
        ];
    }
    let (dim, sizing) = (domain.dim, options.sizing(domain, grains));
    let thinnest = domain.sides().iter().fold(f64::INFINITY, |a, &b| a.min(b));
    let (per_cube, at_least) = if dim == 2 { (2.4, 6.0) } else { (10.0, 25.0) };
    let (mut simplices, mut facets) = (0.0, 0.0);
    let usual = libm::pow(
        domain.volume()
            / grains
                .iter()
                .zip(&sizing.of_grains)
                .take(outlook.beneath)
                .map(|(grain, size)| grain.volume / size.powi(dim as i32))
                .sum::<f64>(),
        1.0 / dim as f64,
    );
    for (index, (grain, &size)) in grains.iter().zip(&sizing.of_grains).enumerate() {
        let squares = grain.surface.min(if options.voxel > 0.0 {
            3.0 * dim as f64 * grain.volume / ball_diameter(dim, grain.volume)
        } else {
            f64::MAX
        }) / size.powi(dim as i32 - 1);
        // A grain of a few voxels is few edges across, and its stairs are no features.
        let across = if options.voxel > 0.0 {
            (0.25 * ball_diameter(dim, grain.volume) / size).min(1.0).powi(dim as i32 - 1)
        } else {
            1.0
        };
        simplices += per_cube * grain.volume / size.powi(dim as i32) * (1.5 * size / thinnest).max(1.0);
        // Around a grain with small elements, the others' are small too.
        let graded = if dim == 2 { 2.0 } else { 6.0 } * squares * (1.0 - size / usual).max(0.0);
        simplices += across * (at_least + graded) + if sizing.are_flat[index] { 2.0 * squares } else { 0.0 };
        simplices += if index >= outlook.beneath {
            [30.0, 600.0 * (1.1 * sphericity(dim, grain.volume, grain.surface)).powi(-4).clamp(1.0, 4.0)]
                [dim - 2]
        } else if outlook.is_curved {
            across
                * [12.0, 170.0][dim - 2]
                * if options.voxel > 0.0 {
                    1.0
                } else {
                    libm::pow(sphericity(dim, grain.volume, grain.surface).min(1.0), -1.6)
                }
        } else {
            0.0
        };
        facets += squares;
    }
    let elements = match (options.shape, options.method) {
        (Shape::Shell, _) => 1.3 * facets,
        (Shape::Beam, _) if dim == 2 => 4.0 * facets,
        (Shape::Beam, _) => 24.0 * (facets * grains.len() as f64).sqrt(),
        (_, Some(BlockMethod::Fitted)) => 2.2 * simplices,
        (_, Some(BlockMethod::Split)) => (dim + 1) as f64 * simplices,
        (_, None) => simplices,
    };
    [elements, simplices]
}

/// How many cubes of about this side lie along each axis.
pub fn grid_cells(domain: &Domain, spacing: f64) -> [usize; 3] {
    [0, 1, 2].map(|axis| ((domain.size[axis] / spacing).round() as usize).max(2))
}

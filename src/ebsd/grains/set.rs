//! Measured grains: those of a table, or those reconstructed from a map.

use std::path::Path;

use nalgebra::Matrix3;

use crate::base::Result;
use crate::crystal::Euler;
use crate::geometry::{Unit, Vec3, ball_diameter, bounding_box, scaled_block, unimodular};
use crate::table::{GrainTable, SizeKind};

/// The label of a point that is in no grain.
pub const NO_GRAIN: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub struct MeasuredGrain {
    /// An index into the phases.
    pub phase: usize,
    /// The area in 2D.
    pub volume: f64,
    pub centroid: Option<Vec3>,
    pub euler: Option<Euler>,
    /// The sides of its bounding box.
    pub extent: Vec3,
    /// Its second moments about the centroid, over its volume.
    pub spread: Option<Matrix3<f64>>,
    pub is_at_edge: bool,
    /// Before gaps were filled.
    pub points: usize,
}

/// Grains in one unit of length.
#[derive(Clone, Debug)]
pub struct GrainSet {
    pub dim: usize,
    pub grains: Vec<MeasuredGrain>,
    /// Each pair of grains that touch, once.
    pub neighbours: Vec<[u32; 2]>,
    /// The low corner and the sides of the region measured, if that is known.
    pub window: Option<[Vec3; 2]>,
    /// The axes along which the grains go on across its faces.
    pub periodic: [bool; 3],
}

impl GrainSet {
    pub fn from_table(table: &GrainTable, unit: Unit) -> Result<Self> {
        let (dim, scale) = (table.measured_dim(), table.scale_to(unit));
        let shape_of = |row: usize| {
            let of_metric = || scaled_block(dim, &table.metrics.as_ref()?[row], 1.0).try_inverse();
            Some(unimodular(
                dim,
                &table
                    .spreads
                    .as_ref()
                    .filter(|_| dim == 2)
                    .map(|spreads| spreads[row])
                    .or_else(of_metric)?,
            ))
        };
        let grain = |(row, &volume): (usize, &f64)| MeasuredGrain {
            phase: table.phases.as_ref().map_or(0, |(_, of_rows)| of_rows[row] as usize),
            volume,
            centroid: table.positions.as_ref().map(|positions| {
                Vec3::from_fn(|axis, _| if axis < dim { scale * positions[row][axis] } else { 0.0 })
            }),
            euler: table.orientations.as_ref().map(|orientations| orientations[row]),
            extent: Vec3::repeat(1.2 * ball_diameter(dim, volume)),
            spread: shape_of(row).map(|shape| {
                let moment = ball_diameter(dim, volume).powi(2) / (4 * dim + 8) as f64;
                Matrix3::from_fn(
                    |row, column| if row.max(column) < dim { shape[(row, column)] * moment } else { 0.0 },
                )
            }),
            is_at_edge: table.at_edge.as_ref().is_some_and(|flags| flags[row]),
            points: 0,
        };
        let grains = table.volumes(dim, unit)?.iter().enumerate().map(grain).collect();
        Ok(Self { dim, grains, neighbours: Vec::new(), window: None, periodic: [false; 3] })
    }

    /// The low corner and the sides of the region measured. A table's is the box around its
    /// centroids, grown until it holds the grains; it starts at zero where that is near.
    pub fn window(&self) -> Option<[Vec3; 2]> {
        if self.window.is_some() {
            return self.window;
        }
        let centroids: Vec<Vec3> = self.grains.iter().map(|grain| grain.centroid).collect::<Option<_>>()?;
        let [low, high] = bounding_box(centroids);
        let volume: f64 = self.grains.iter().map(|grain| grain.volume).sum();
        let diameter = ball_diameter(self.dim, volume / self.grains.len() as f64);
        let with_margin = |margin: f64| {
            let start = low.map(|low| if (0.0..diameter).contains(&low) { 0.0 } else { low - margin });
            [
                start,
                Vec3::from_fn(
                    |axis, _| if axis < self.dim { high[axis] + margin - start[axis] } else { 0.0 },
                ),
            ]
        };
        let (mut too_little, mut enough) = (1e-3 * diameter, diameter * self.grains.len() as f64);
        for _ in 0..100 {
            let margin = 0.5 * (too_little + enough);
            *(if with_margin(margin)[1].iter().take(self.dim).product::<f64>() < volume {
                &mut too_little
            } else {
                &mut enough
            }) = margin;
        }
        Some(with_margin(enough))
    }

    /// The mean grain's extent along each axis, as a ratio with product 1.
    pub fn mean_aspect(&self) -> Option<Vec3> {
        let inner = self.grains.iter().filter(|grain| !grain.is_at_edge).count() >= 10;
        let mut sum = Vec3::zeros();
        for grain in self.grains.iter().filter(|grain| !inner || !grain.is_at_edge) {
            sum += grain.spread?.diagonal().map(f64::sqrt);
        }
        let mean = libm::pow(sum.iter().take(self.dim).product(), 1.0 / self.dim as f64);
        (mean > 0.0).then(|| Vec3::from_fn(|axis, _| if axis < self.dim { sum[axis] / mean } else { 1.0 }))
    }
}

/// The grains of one phase, as if each grain of all were a line of the file.
pub fn table_of_phase(path: &Path, dim: usize, grains: &[MeasuredGrain], phase: usize) -> GrainTable {
    let own = || grains.iter().filter(move |grain| grain.phase == phase);
    GrainTable {
        path: path.to_owned(),
        lines: (1..).zip(grains).filter(|entry| entry.1.phase == phase).map(|entry| entry.0).collect(),

        sizes: Some((
            if dim == 2 { SizeKind::Area } else { SizeKind::Volume },
            own().map(|grain| grain.volume).collect(),
        )),
        positions: own().map(|grain| grain.centroid).collect(),
        has_z: dim == 3,
        spreads: own().map(|grain| grain.spread).collect(),
        orientations: own().map(|grain| grain.euler).collect(),
        ..GrainTable::default()
    }
}

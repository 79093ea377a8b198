//! Laguerre cells of given volumes, from arrays and with no job.

use std::fmt;

use rayon::prelude::*;

use crate::base::{Cancellation, Error, GrainId, KeyContext, Monitor, Result, require};
use crate::geometry::{Domain, Polygons, Vec3, precise_sum};
use crate::input::ShortOrLong;
use crate::job::{DomainSpec, Givens, SMALLEST_SHARE, TessellationSpec, afford_grains, plan_method};
use crate::tessellation::{BuildError, Seeds, Tessellation, build_laguerre};

/// The box that [`tessellate`] fills, and how exactly. The defaults are those of a job.
#[derive(Clone, Debug)]
pub struct TessellateOptions {
    domain: DomainSpec,
    method: TessellationSpec,
    cancellation: Cancellation,
}

impl TessellateOptions {
    /// A box with these two or three sides and a corner at the origin, periodic on every axis.
    pub fn new(size: &[f64]) -> Self {
        let domain = DomainSpec { size: Some(size.to_vec()), ..DomainSpec::default() };
        Self { domain, method: TessellationSpec::default(), cancellation: Cancellation::new() }
    }

    /// A flag for each axis. An axis that is not periodic has walls.
    #[must_use]
    pub fn periodic(mut self, flags: &[bool]) -> Self {
        self.domain.periodic = Some(ShortOrLong::Long(flags.to_vec()));
        self
    }

    /// Steps that make the cells rounder; 5 by default. With 0, the points are the generators.
    #[must_use]
    pub fn lloyd_steps(mut self, steps: usize) -> Self {
        self.method.lloyd_steps = Some(steps);
        self
    }

    /// The bound on every cell's relative volume error; 1e-6 by default.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.method.tolerance = Some(tolerance);
        self
    }

    /// Lets `cancellation` stop the work.
    #[must_use]
    pub fn cancellation(mut self, cancellation: &Cancellation) -> Self {
        self.cancellation = cancellation.clone();
        self
    }
}

/// A Laguerre cell for each point, with the volumes asked for.
///
/// The points are where the generators start. They must be distinct, and are wrapped into the box
/// along its periodic axes. Only the ratios of the volumes count: they are scaled to fill the box.
pub fn tessellate<const DIM: usize>(
    points: &[[f64; DIM]],
    volumes: &[f64],
    options: &TessellateOptions,
) -> Result<Cells> {
    let (size, dim) = (options.domain.size.as_deref().unwrap_or_default(), options.domain.dim(None)?);
    require!(dim == DIM, "points", "have {DIM} coordinates each, and the box has {dim} sides");
    let domain = options.domain.domain(size, [true; 3])?;
    let (method, _) = plan_method(&options.method, dim, None, Givens::default())?;
    require!(!points.is_empty(), "points", "there are none");
    require!(
        volumes.len() == points.len(),
        "volumes",
        "there are {}, for {} points",
        volumes.len(),
        points.len()
    );
    afford_grains(points.len() as f64, dim).under_key("points")?;
    let monitor = Monitor { observer: &|_| {}, cancellation: &options.cancellation };
    rayon::scope(|_| {
        let (starts, targets) = (starting_points(points, &domain)?, filling(volumes, &domain)?);
        let (cells, _) =
            build_laguerre(&domain, Seeds { starts, ..Seeds::default() }, &targets, &method, 0, monitor)
                .map_err(advise)?;
        Ok(Cells::new(Box::new(cells), targets.len()))
    })
}

fn advise(error: BuildError) -> Error {
    match error {
        BuildError::Solve(cause) => cause.advise("the tolerance"),
        _ => unreachable!("these cells have no glue, no given weights and no inclusions"),
    }
}

fn starting_points<const DIM: usize>(points: &[[f64; DIM]], domain: &Domain) -> Result<Vec<Vec3>> {
    let start = |(index, point): (usize, &[f64; DIM])| {
        let point = Vec3::from_fn(|axis, _| point.get(axis).copied().unwrap_or(0.0));
        domain.admit(point).map_err(|cause| Error::at_key(&format!("points[{index}]"), cause))
    };
    let starts: Vec<Vec3> = points.iter().enumerate().map(start).collect::<Result<_>>()?;
    match domain.find_coincident(starts.iter().copied().zip(0_u32..), None) {
        Some([first, second]) => Err(Error::at_key(
            &format!("points[{second}]"),
            format!("is coincident with points[{first}], and each cell needs its own"),
        )),
        None => Ok(starts),
    }
}

fn filling(volumes: &[f64], domain: &Domain) -> Result<Vec<f64>> {
    if let Some(index) = volumes.iter().position(|volume| !(volume.is_finite() && *volume > 0.0)) {
        return Err(Error::at_key(
            &format!("volumes[{index}]"),
            format!("must be above zero, and is {}", volumes[index]),
        ));
    }
    let scale = domain.volume() / precise_sum(volumes.iter().copied());
    let targets: Vec<f64> = volumes.iter().map(|volume| volume * scale).collect();
    let is_sound = |target: &f64| *target > SMALLEST_SHARE * domain.volume() && target.is_finite();
    require!(
        targets.iter().all(is_sound),
        "volumes",
        "the smallest is under {SMALLEST_SHARE:e} of their sum, or that sum is out of range"
    );
    Ok(targets)
}

/// Laguerre cells, from [`tessellate`]. A point x is in the cell with the least |x − p|² − w, over
/// all periodic images of its generator p, where w is its weight.
///
/// Each list is in the order of the points that were given. In 2D every z is 0.
pub struct Cells {
    shapes: Box<dyn Tessellation>,
    generators: Vec<[f64; 3]>,
    weights: Vec<f64>,
    volumes: Vec<f64>,
    centroids: Vec<[f64; 3]>,
}

impl Cells {
    fn new(shapes: Box<dyn Tessellation>, count: usize) -> Self {
        let definitions = GrainId::par_all(count).map(|cell| shapes.definition(cell));
        let (generators, weights) =
            definitions.map(|cell| (<[f64; 3]>::from(cell.generator), cell.weight)).unzip();
        let moments = GrainId::par_all(count).map(|cell| shapes.volume_and_centroid(cell));
        let (volumes, centroids) =
            moments.map(|(volume, centroid)| (volume, <[f64; 3]>::from(centroid))).unzip();
        Self { shapes, generators, weights, volumes, centroids }
    }

    /// The generators, inside the box.
    pub fn generators(&self) -> &[[f64; 3]] {
        &self.generators
    }

    /// The weights. Adding the same number to all of them changes no cell.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The volumes that the cells have, or their areas in 2D.
    pub fn volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// The centroids, wrapped into a periodic box.
    pub fn centroids(&self) -> &[[f64; 3]] {
        &self.centroids
    }

    /// The indices of the other cells that share a face with this one, in rising order. `None` if
    /// there is no such cell.
    pub fn neighbours(&self, index: usize) -> Option<Vec<usize>> {
        let shape = self.shapes.shape(GrainId::new(index), (*self.centroids.get(index)?).into());
        Some(shape.neighbours.into_iter().map(GrainId::index).collect())
    }

    /// The cell at this index, whole and around its centroid. `None` if there is none.
    pub fn polygons(&self, index: usize) -> Option<Polygons> {
        (index < self.volumes.len()).then(|| self.shapes.polygons(GrainId::new(index)))
    }
}

impl fmt::Debug for Cells {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cells").field("count", &self.volumes.len()).finish()
    }
}

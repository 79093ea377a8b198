//! Fits an anisotropic diagram to points whose cells are known.
//!
//! A site's cost is linear in its ten coefficients, so this is a logistic regression. Each step is a
//! Newton step for every site on its own. Points that no quadratic could win soon stop counting.

use nalgebra::Matrix3;
use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::curved::cell::CellFrame;
use crate::curved::site::{Law, Site};
use crate::curved::tree::SiteTree;
use crate::geometry::{Domain, Vec3, map_eigenvalues, scaled_block};
use crate::solving::SolveError;

const ROUNDS: usize = 12;
const STEPS_PER_ROUND: usize = 12;
/// The first depth of a site's cost, from its ellipsoid's surface down to its centre.
const DEPTH: f64 = 3.0;
/// A site competes for a point if it costs at most this much more than the cheapest.
const COMPETITION: f64 = 12.0;
const MOST_COMPETITORS: usize = 8;
/// A point whose own site has less chance than this is given up.
const HOPELESS: f64 = 0.02;
/// Neighbours step at once, so each goes only part of the way; momentum makes up for that.
const STEP: f64 = 0.4;
const MOMENTUM: f64 = 0.7;
/// The longest step, over a measure of the coefficients. A longer one could win points that the site
/// does not yet compete for.
const STRIDE: f64 = 0.1;
/// The pull towards a site's first coefficients, in points.
const RIDGE: f64 = 0.002;
/// A generator stays within this many radii of its grain.
const FARTHEST: f64 = 6.0;

/// Of u's terms xx, yy, zz, 2xy, 2xz, 2yz, 2x, 2y, 2z and 1, in a frame.
type Coefficients = SVector<f64, 10>;

fn terms(&[x, y, z]: &[f32; 3]) -> Coefficients {
    let (x, y, z) = (f64::from(x), f64::from(y), f64::from(z));
    [x * x, y * y, z * z, 2.0 * x * y, 2.0 * x * z, 2.0 * y * z, 2.0 * x, 2.0 * y, 2.0 * z, 1.0].into()
}

/// A point, as one of the sites that compete for it sees it.
#[derive(Clone, Copy)]
struct Claim {
    site: u32,
    local: [f32; 3],
}

/// One site's quadratic, in the frame of its measured grain.
struct Model {
    frame: CellFrame,
    /// Of the frame's axes, which every claim needs.
    inverse: Matrix3<f64>,
    coefficients: Coefficients,
    last_step: Coefficients,
}

impl Model {
    const FIRST: Coefficients = Coefficients::from_array_storage(nalgebra::ArrayStorage([[
        DEPTH, DEPTH, DEPTH, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -DEPTH,
    ]]));

    fn square(&self) -> Matrix3<f64> {
        let c = &self.coefficients;
        Matrix3::new(c[0], c[3], c[4], c[3], c[1], c[5], c[4], c[5], c[2])
    }

    fn linear(&self) -> Vec3 {
        self.coefficients.fixed_rows::<3>(6).into()
    }

    fn site(&self, dim: usize) -> Site {
        let (square, frame) = (self.square(), &self.frame);
        let lowest = -square.try_inverse().unwrap_or_default() * self.linear();
        let metric = self.inverse * square * self.inverse;
        let weight = -(self.coefficients[9] + self.linear().dot(&lowest));
        Site {
            position: frame.centre + frame.axes * lowest,
            metric: scaled_block(dim, &(metric + metric.transpose()), 0.5),
            weight,
        }
    }

    /// `claims` are its points, each with the slope and the curvature of the loss in its cost there.
    fn step<'a>(&mut self, dim: usize, claims: impl Iterator<Item = (&'a Claim, [f32; 2])>) {
        let (mut gradient, mut hessian) = (
            (self.coefficients - Self::FIRST) * (RIDGE / DEPTH),
            SMatrix::<f64, 10, 10>::identity() * (10.0 * RIDGE),
        );
        for (claim, [slope, curvature]) in claims.filter(|(_, [slope, _])| slope.abs() > 1e-4) {
            let terms = terms(&claim.local);
            gradient += terms * f64::from(slope);
            hessian.syger(curvature.into(), &terms, &terms, 1.0);
        }
        let Some(factor) = hessian.cholesky() else { return };
        self.last_step = self.last_step * MOMENTUM - factor.solve(&gradient) * STEP;
        self.last_step *=
            (STRIDE * (DEPTH + 0.1 * self.coefficients.amax()) / self.last_step.amax()).min(1.0);
        self.coefficients += self.last_step;
        let (square, linear) = (self.square(), self.linear());
        let least =
            (linear.norm() / FARTHEST).max(0.01 * square.view((0, 0), (dim, dim)).norm()).max(0.1 * DEPTH);
        let kept = map_eigenvalues(dim, &square, |value| value.max(least));
        self.coefficients
            .fixed_rows_mut::<6>(0)
            .copy_from_slice(&[(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)].map(|place| kept[place]));
    }
}

/// The sites that put most of the points in their own cells. `frames` are the ellipsoids of those
/// points, about the origin.
pub fn fit_to_points(
    domain: &Domain,
    frames: &[CellFrame],
    points: &[(Vec3, u32)],
    report: &dyn Fn(usize, usize) -> Result<(), SolveError>,
) -> Result<Vec<Site>, SolveError> {
    let mut models: Vec<Model> = frames
        .iter()
        .map(|&frame| Model {
            frame,
            inverse: frame.inverse(),
            coefficients: Model::FIRST,
            last_step: Coefficients::zeros(),
        })
        .collect();
    let sites_of = |models: &[Model]| models.iter().map(|model| model.site(domain.dim)).collect();
    for round in 0..ROUNDS {
        report(round, ROUNDS)?;
        let tree = SiteTree::new(Law::Anisotropic, domain, sites_of(&models));
        let contests: Vec<_> = points
            .par_iter()
            .map(|point| competitors(&tree, &models, point))
            .filter(|claims| claims.len() > 1)
            .collect();
        let mut of_sites: Vec<Vec<(u32, u8)>> = vec![Vec::new(); models.len()];
        for (claims, contest) in contests.iter().zip(0..) {
            claims
                .iter()
                .zip(0..)
                .for_each(|(claim, place)| of_sites[claim.site as usize].push((contest, place)));
        }
        let mut pulls = Vec::new();
        for _ in 0..STEPS_PER_ROUND {
            contests.par_iter().map(|claims| pulls_of(claims, &models)).collect_into_vec(&mut pulls);
            models.par_iter_mut().zip(&of_sites).for_each(|(model, own)| {
                let claim = |&(contest, place): &(u32, u8)| {
                    (
                        &contests[contest as usize][usize::from(place)],
                        pulls[contest as usize][usize::from(place)],
                    )
                };
                model.step(domain.dim, own.iter().map(claim));
            });
        }
    }
    Ok(sites_of(&models))
}

/// The point's own site, and then the cheapest others.
fn competitors(tree: &SiteTree, models: &[Model], &(point, own): &(Vec3, u32)) -> SmallVec<[Claim; 4]> {
    let claim = |site: u32| {
        let Model { frame, inverse, .. } = &models[site as usize];
        Claim { site, local: (inverse * tree.domain.shortest(point - frame.centre)).cast().into() }
    };
    let mut found = SmallVec::<[(f64, u32); 16]>::new();
    tree.search(
        &point,
        &Vec3::zeros(),
        tree.cheapest(&point, own as usize).1 + COMPETITION,
        |image, level| {
            let cost = tree.cost(image, &point);
            if cost <= *level && image.site != own {
                found.push((cost, image.site));
            }
        },
    );
    found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    std::iter::once(own).chain(found.iter().map(|entry| entry.1)).take(MOST_COMPETITORS).map(claim).collect()
}

/// For each claim on a point, the slope and the curvature of the loss in its cost.
fn pulls_of(claims: &[Claim], models: &[Model]) -> [[f32; 2]; MOST_COMPETITORS] {
    let mut chances = [f32::INFINITY; MOST_COMPETITORS];
    for (cost, claim) in chances.iter_mut().zip(claims) {
        *cost = models[claim.site as usize].coefficients.dot(&terms(&claim.local)) as f32;
    }
    let least = chances.into_iter().fold(f32::INFINITY, f32::min);
    chances
        .iter_mut()
        .for_each(|cost| *cost = if *cost - least < 20.0 { libm::expf(least - *cost) } else { 0.0 });
    let total: f32 = chances.iter().sum();
    let hope = chances[0] / (chances[0] + HOPELESS as f32 * total);
    std::array::from_fn(|at| {
        let (chance, wanted) = (chances[at] / total, f32::from(at == 0));
        let slope = hope * (wanted - chance);
        // With the slope in it, a point that is far off takes no step without bound.
        [slope, (hope * chance * (1.0 - chance)).max(0.25 * slope.abs())]
    })
}

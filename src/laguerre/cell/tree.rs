//! A tree that finds the generators that may cut a cell.
//!
//! Each node bounds its generators by a box, and their weights by an affine function. A slope
//! in the weights only translates the cells, so the search stays local even where generators
//! lie far from their cells.

use fearless_simd::{f64x4, prelude::*};
use rayon::prelude::*;

use crate::geometry::{Bounds, Vec3};
use crate::solving::FAN;

type Lanes = [f64; FAN];

/// Generators in spatial order. Spare lanes have a weight of minus infinity.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Leaf {
    position: [Lanes; 3],
    weight: Lanes,
}

/// The bounds of `FAN` children: `weight <= ceiling + 2 half_slope . position` in each box.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Node {
    low: [Lanes; 3],
    high: [Lanes; 3],
    half_slope: [Lanes; 3],
    ceiling: Lanes,
}

/// One child's bounds, and the means from which its parent's slope is fitted.
#[derive(Clone, Copy, Default)]
struct Envelope {
    low: Vec3,
    high: Vec3,
    slope: Vec3,
    ceiling: f64,
    mean_weight: f64,
}

#[derive(Default)]
pub struct Tree {
    pub leaves: Vec<Leaf>,
    /// `levels[0]` bounds the leaves; the last level is a single node with a single child.
    pub levels: Vec<Vec<Node>>,
}

/// A generator's view of the tree: `origin` is its position, less the shift of the image searched.
#[derive(Clone, Copy)]
pub struct Viewpoint {
    pub origin: Vec3,
    pub weight: f64,
}

impl Tree {
    /// Recomputes every bound, for generators that are in spatial order.
    pub fn fit(&mut self, positions: &[Vec3], weights: &[f64]) {
        self.leaves.resize(positions.len().div_ceil(FAN), Leaf::default());
        let mut envelopes: Vec<Envelope> =
            (&mut self.leaves, positions.par_chunks(FAN), weights.par_chunks(FAN))
                .into_par_iter()
                .with_min_len(64)
                .map(|(leaf, positions, weights)| leaf.fill(positions, weights))
                .collect();
        for depth in 0.. {
            if self.levels.len() == depth {
                self.levels.push(vec![Node::default(); envelopes.len().div_ceil(FAN)]);
            }
            let is_root = envelopes.len() == 1;
            envelopes = (&mut self.levels[depth], envelopes.par_chunks(FAN))
                .into_par_iter()
                .with_min_len(64)
                .map(|(node, children)| node.fill(children))
                .collect();
            if is_root {
                break;
            }
        }
    }

    /// For each axis and each of the shifts -1, 0, 1: that axis's share of the bound in
    /// [`Node::may_cut`] on the whole tree. An image may cut if its shares exceed the threshold.
    #[inline(always)]
    pub fn image_shares<S: Simd>(
        &self,
        simd: S,
        view: Viewpoint,
        period: &Vec3,
        cell: &Bounds,
    ) -> ([[f64; 4]; 3], f64) {
        let root = &self.levels[self.levels.len() - 1][0];
        let mut shares = [[0.0; 4]; 3];
        for (axis, share) in shares.iter_mut().enumerate() {
            let origin = f64x4::load_array(simd, [1.0, 0.0, -1.0, 0.0]) * period[axis] + view.origin[axis];
            let child = [
                f64x4::splat(simd, root.low[axis][0]),
                f64x4::splat(simd, root.high[axis][0]),
                f64x4::splat(simd, root.half_slope[axis][0]),
            ];
            *share = axis_share(child, origin, cell.centre[axis], cell.half[axis]).to_array();
        }
        (shares, view.weight - root.ceiling[0])
    }
}

impl Envelope {
    /// Bounds several envelopes, with a slope fitted to their means axis by axis.
    #[inline(always)]
    fn around(parts: &[Self]) -> Self {
        let (mut low, mut high) = (parts[0].low, parts[0].high);
        let (mut mean, mut mean_weight) = (Vec3::zeros(), 0.0);
        let share = 1.0 / parts.len() as f64;
        for part in parts {
            low = low.zip_map(&part.low, |a, b| if a < b { a } else { b });
            high = high.zip_map(&part.high, |a, b| if a > b { a } else { b });
            mean += (part.low + part.high) * (0.5 * share);
            mean_weight += part.mean_weight * share;
        }
        let (mut covariance, mut variance) = (Vec3::zeros(), Vec3::zeros());
        for part in parts {
            let offset = (part.low + part.high) * 0.5 - mean;
            covariance += offset * (part.mean_weight - mean_weight);
            variance += offset.component_mul(&offset);
        }
        // Any slope gives a valid bound; the ridge keeps a flat group's from blowing up.
        let ridge = 1e-3 * (high - low).norm_squared() + f64::MIN_POSITIVE;
        let slope = covariance.component_div(&variance.add_scalar(ridge));
        let mut ceiling = f64::NEG_INFINITY;
        for part in parts {
            let tilt = part.slope - slope;
            let rise = (tilt.dot(&(part.low + part.high)) + tilt.abs().dot(&(part.high - part.low))) * 0.5;
            ceiling = ceiling.max(part.ceiling + rise);
        }
        Self { low, high, slope, ceiling, mean_weight }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes, first: usize) -> f64x4<S> {
    f64x4::from_slice(simd, &lanes[first..first + 4])
}

impl Leaf {
    fn fill(&mut self, positions: &[Vec3], weights: &[f64]) -> Envelope {
        let mut points = [Envelope::default(); FAN];
        self.weight = [f64::NEG_INFINITY; FAN];
        for (lane, (&position, &weight)) in positions.iter().zip(weights).enumerate() {
            for axis in 0..3 {
                self.position[axis][lane] = position[axis];
            }
            self.weight[lane] = weight;
            points[lane] = Envelope {
                low: position,
                high: position,
                slope: Vec3::zeros(),
                ceiling: weight,
                mean_weight: weight,
            };
        }
        Envelope::around(&points[..positions.len()])
    }

    #[inline(always)]
    pub fn generator(&self, lane: usize) -> (Vec3, f64) {
        let [x, y, z] = &self.position;
        (Vec3::new(x[lane], y[lane], z[lane]), self.weight[lane])
    }

    /// A bit for each generator whose plane enters both the box and the ball around the cell.
    #[inline(always)]
    pub fn may_cut<S: Simd>(&self, simd: S, view: Viewpoint, cell: &Bounds) -> u64 {
        let mut mask = 0;
        for first in [0, 4] {
            let x = load(simd, &self.position[0], first) - view.origin.x;
            let y = load(simd, &self.position[1], first) - view.origin.y;
            let z = load(simd, &self.position[2], first) - view.origin.z;
            let square = x * x + y * y + z * z;
            let offset = (square - (load(simd, &self.weight, first) - view.weight)) * 0.5;
            let gap = offset - (x * cell.centre.x + y * cell.centre.y + z * cell.centre.z);
            let in_box = gap.simd_lt(x.abs() * cell.half.x + y.abs() * cell.half.y + z.abs() * cell.half.z);
            let in_ball = (gap * gap.abs()).simd_lt(square * cell.radius_squared);
            mask |= (in_box & in_ball).to_bitmask() << first;
        }
        mask
    }
}

/// The largest `2 p v - p^2 + slope (p + origin)` along one axis, for a generator at `p` from
/// the origin within the child's box, and a point `v` within `half` of `centre`.
#[inline(always)]
fn axis_share<S: Simd>(
    [low, high, half_slope]: [f64x4<S>; 3],
    origin: f64x4<S>,
    centre: f64,
    half: f64,
) -> f64x4<S> {
    let (low, high) = (low - origin, high - origin);
    let (below, above) = (half_slope + (centre - half), half_slope + (centre + half));
    let (p, q) = (below.max(low).min(high), above.max(low).min(high));
    (p * (below + below - p)).max(q * (above + above - q)) + half_slope * (origin + origin)
}

impl Node {
    fn fill(&mut self, children: &[Envelope]) -> Envelope {
        self.ceiling = [f64::NEG_INFINITY; FAN];
        for (lane, child) in children.iter().enumerate() {
            for axis in 0..3 {
                self.low[axis][lane] = child.low[axis];
                self.high[axis][lane] = child.high[axis];
                self.half_slope[axis][lane] = 0.5 * child.slope[axis];
            }
            self.ceiling[lane] = child.ceiling;
        }
        Envelope::around(children)
    }

    /// A bit for each child that may hold a generator with less power than the viewpoint's,
    /// somewhere in the box `centre +- half`.
    #[inline(always)]
    pub fn may_cut<S: Simd>(&self, simd: S, view: Viewpoint, centre: &Vec3, half: &Vec3) -> u64 {
        let mut mask = 0;
        for first in [0, 4] {
            let mut bound = load(simd, &self.ceiling, first);
            for axis in 0..3 {
                let child = [
                    load(simd, &self.low[axis], first),
                    load(simd, &self.high[axis], first),
                    load(simd, &self.half_slope[axis], first),
                ];
                bound += axis_share(child, f64x4::splat(simd, view.origin[axis]), centre[axis], half[axis]);
            }
            mask |= bound.simd_gt(view.weight).to_bitmask() << first;
        }
        mask
    }

    /// The squared distance from `point` to a child's box.
    #[inline(always)]
    pub fn distance_squared(&self, lane: usize, point: &Vec3) -> f64 {
        let mut sum = 0.0;
        for axis in 0..3 {
            let gap = (self.low[axis][lane] - point[axis]).max(point[axis] - self.high[axis][lane]).max(0.0);
            sum += gap * gap;
        }
        sum
    }
}

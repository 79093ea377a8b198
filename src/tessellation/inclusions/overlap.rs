//! How much of each grain an inclusion takes: exactly from flat faces, and along lines where they curve.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rayon::prelude::*;

use super::body::Inclusion;
use crate::base::GrainId;
use crate::geometry::{Domain, Nearby, Polygons, Vec3, bounding_box};
use crate::tessellation::interface::{Cursor, Tessellation};

/// Lines through an inclusion of the mean grain's volume. Their error is then under a quarter of 1e-3 of that.
const LINES: f64 = 6000.0;
/// Less than this share of an inclusion is rounding.
const NOTHING: f64 = 1e-12;

/// For each inclusion, the grains beneath it and the volumes that it takes of them. These add up to its own.
pub fn overlaps(
    beneath: &dyn Tessellation,
    count: usize,
    domain: &Domain,
    inclusions: &[Inclusion],
) -> Vec<Vec<(GrainId, f64)>> {
    let mut taken = vec![Vec::new(); inclusions.len()];
    if beneath.figures().kind.law().is_some() {
        let lines = |body: &Inclusion| {
            (LINES * body.volume() * count as f64 / domain.volume()).clamp(100.0, 1e5) as usize
        };
        taken = inclusions.par_iter().map(|body| along_lines(beneath, domain, body, lines(body))).collect();
    } else {
        let nearby = Nearby::new(domain, inclusions.iter().map(|body| body.bounds(1.0)));
        let of_grain = |grain: GrainId| {
            let polygons = beneath.polygons(grain);
            let mut near: Vec<(usize, Vec3)> = nearby
                .meeting(bounding_box(polygons.vertices().iter().map(|&vertex| vertex.into())))
                .collect();
            near.sort_by(|a, b| {
                (a.0, a.1.as_slice()).partial_cmp(&(b.0, b.1.as_slice())).unwrap_or(std::cmp::Ordering::Equal)
            });
            near.dedup();
            let placed = |index: usize, translation: Vec3| {
                inclusions[index].at(inclusions[index].centre + translation)
            };
            near.into_iter().map(move |(index, translation)| {
                (index, grain, within(domain.dim, &placed(index, translation), &polygons))
            })
        };
        let found: Vec<_> = GrainId::par_all(count).flat_map_iter(of_grain).collect();
        found.into_iter().for_each(|(index, grain, volume)| taken[index].push((grain, volume)));
    }
    for (shares, body) in taken.iter_mut().zip(inclusions) {
        let total: f64 = shares.iter().map(|share| share.1).sum();
        shares.retain(|share| share.1 > NOTHING * total);
        shares.iter_mut().for_each(|share| share.1 *= body.volume() / total);
    }
    taken
}

/// The lengths of each grain on lines along x, spread evenly over the inclusion's shadow.
fn along_lines(
    beneath: &dyn Tessellation,
    domain: &Domain,
    body: &Inclusion,
    lines: usize,
) -> Vec<(GrainId, f64)> {
    let first = (body.inverse * Vec3::x()).normalize();
    let across = Vec3::z().cross(&first).try_normalize(1e-6).unwrap_or(Vec3::y());
    let (mut lengths, mut cursor) = (BTreeMap::<GrainId, f64>::new(), Cursor::default());
    for line in 0..lines {
        let share = (line as f64 + 0.5) / lines as f64;
        // In 3D, the seeds of a sunflower.
        let (sin, cos) = libm::sincos(line as f64 * PI * (3.0 - 5_f64.sqrt()));
        let spot = if domain.dim == 2 {
            across * (2.0 * share - 1.0)
        } else {
            (across * cos + first.cross(&across) * sin) * share.sqrt()
        };
        let offset = body.axes * spot;
        let Some([mut along, end]) = body.chord(&offset) else { continue };
        let least = 1e-4 * (end - along);
        while along < end {
            let point = domain.wrap(body.centre + offset + Vec3::x() * (along + 0.5 * least)).0;
            let (grain, room) = beneath.grain_at(&point, &mut cursor);
            let step = (room + 0.5 * least).max(least).min(end - along);
            grain.into_iter().for_each(|grain| *lengths.entry(grain).or_default() += step);
            along += step.max(least);
        }
    }
    lengths.into_iter().collect()
}

/// The volume that an inclusion shares with a grain, as a sum over cones from its centre.
fn within(dim: usize, body: &Inclusion, polygons: &Polygons) -> f64 {
    let points: Vec<Vec3> =
        polygons.vertices().iter().map(|&vertex| body.inverse * (Vec3::from(vertex) - body.centre)).collect();
    let mut volume = 0.0;
    for corners in polygons.iter() {
        let edges = || {
            (0..corners.len())
                .map(|at| [at, (at + 1) % corners.len()].map(|end| points[corners[end] as usize]))
        };
        let first = points[corners[0] as usize];
        let area: Vec3 = edges().map(|[from, to]| (from - first).cross(&(to - first))).sum();
        let Some(normal) = area.try_normalize(1e-20) else { continue };
        let height = if dim == 2 { 0.0 } else { normal.dot(&first) };
        volume += edges()
            .map(|edge| wedge(dim, normal, height, edge.map(|end| end - normal * height)))
            .sum::<f64>();
    }
    volume * body.axes.determinant()
}

/// The signed part of the unit ball in the cone over a triangle. That lies in a plane at `height`, from the foot of the centre to an edge.
fn wedge(dim: usize, normal: Vec3, height: f64, [from, to]: [Vec3; 2]) -> f64 {
    let (disc, step) = ((1.0 - height * height).max(0.0), to - from);
    if step.norm_squared() == 0.0 {
        return 0.0;
    }
    let nearest = -from.dot(&step) / step.norm_squared();
    let half = ((disc - (from + step * nearest).norm_squared()).max(0.0) / step.norm_squared()).sqrt();
    let [entry, exit] = [nearest - half, nearest + half].map(|share| from + step * share.clamp(0.0, 1.0));
    let beyond_disc = |[a, b]: [Vec3; 2]| {
        let (cross, depth) = (normal.dot(&a.cross(&b)), height.abs());
        let angle = libm::atan2(cross, a.dot(&b));
        if dim == 2 {
            return 0.5 * angle;
        }
        // The triangle's solid angle, by Van Oosterom and Strackee (1983), less that of the disc's sector.
        let [first, second] = [a, b].map(|end| libm::hypot(end.norm(), depth));
        let solid = 2.0 * libm::atan2(cross, first * second + depth * (first + second + depth) + a.dot(&b));
        (0.5 * height * disc * angle + (solid - angle * (1.0 - depth).max(0.0)) * height.signum()) / 3.0
    };
    let in_disc = 0.5 * normal.dot(&entry.cross(&exit)) * if dim == 2 { 1.0 } else { height / 3.0 };
    in_disc + beyond_disc([from, entry]) + beyond_disc([exit, to])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::geometry::{Polygons, Vec3};
    use crate::tessellation::inclusions::body::Inclusion;

    fn block(dim: usize, [low, high]: [Vec3; 2]) -> Polygons {
        let corner = |at: u32| {
            Vec3::from_fn(|axis, _| {
                if axis >= dim {
                    0.0
                } else if at >> axis & 1 == 1 {
                    high[axis]
                } else {
                    low[axis]
                }
            })
        };
        let faces: [&[u32]; 6] =
            [&[4, 5, 7, 6], &[0, 2, 3, 1], &[0, 1, 5, 4], &[2, 6, 7, 3], &[0, 4, 6, 2], &[1, 3, 7, 5]];
        let mut polygons = Polygons::default();
        polygons.add(
            &(0..8).map(corner).collect::<Vec<_>>(),
            faces.into_iter().take(if dim == 2 { 1 } else { 6 }),
        );
        polygons
    }

    #[test]
    fn caps_and_corners_match_their_closed_forms() {
        let shared = |dim: usize, low: [f64; 3], high: f64| {
            within(
                dim,
                &Inclusion::new(dim, Vec3::zeros(), None, 4.0),
                &block(dim, [low.into(), Vec3::repeat(high)]),
            )
        };
        let cases = [
            (shared(3, [0.5, -3.0, -4.0], 5.0), PI * 1.5 * 1.5 * (6.0 - 1.5) / 3.0),
            (shared(3, [0.0; 3], 5.0), PI * 8.0 / 6.0),
            (shared(3, [0.25; 3], 1.0), 0.75 * 0.75 * 0.75),
            (shared(3, [1.5; 3], 5.0), 0.0),
            (shared(2, [1.0, -3.0, 0.0], 5.0), 4.0 * PI / 3.0 - 3_f64.sqrt()),
            (shared(2, [0.0; 3], 5.0), PI),
        ];
        for (found, exact) in cases {
            assert!((found - exact).abs() < 1e-12, "{found} and {exact}");
        }
    }
}

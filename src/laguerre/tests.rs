//! Seeded property tests: the tuned diagram against a slow and obvious twin.

use fearless_simd::Level;
use nalgebra::Matrix3;

use super::diagram::{PowerDiagram, by_slot};
use super::locate::Walker;
use super::solver::{Watcher, relax, shortfalls, solve_diagram};
use crate::base::{CellId, Purpose, Random};
use crate::geometry::{Domain, Shift, Vec3};
use crate::solving::{SolveError, SolverSettings, solve_laplacian};

fn random(seed: u64) -> Random {
    Random::new(seed, Purpose::Estimates, 0)
}

fn point_in(domain: &Domain, random: &mut Random) -> Vec3 {
    domain.size.map(|side| side * random.unit())
}

/// Every dimension and periodicity in turn, with uneven sides.
fn domain_for(seed: u64, random: &mut Random) -> Domain {
    let size: Vec<f64> = (0..2 + seed as usize / 8 % 2).map(|_| 0.3 + 2.0 * random.unit()).collect();
    Domain::new(&size, &[seed & 1 != 0, seed & 2 != 0, seed & 4 != 0])
}

fn shifts(domain: &Domain, reach: i32) -> Vec<Shift> {
    let range = |axis: usize| if domain.periodic[axis] { -reach..=reach } else { 0..=0 };
    range(0).flat_map(|x| range(1).flat_map(move |y| range(2).map(move |z| [x, y, z]))).collect()
}

/// The volume and first moment of a cell, from a list of polygons cut by every image of every
/// generator. A 2D cell is a prism of height one.
fn brute_force_cell(domain: &Domain, points: &[Vec3], weights: &[f64], cell: usize) -> (f64, Vec3) {
    let bound = |axis: usize, high: usize| match (axis < domain.dim, domain.periodic[axis]) {
        (false, _) => high as f64 - 0.5,
        (_, true) => (3.1 * high as f64 - 1.0) * domain.size[axis],
        _ => high as f64 * domain.size[axis],
    };
    let corner = |k: usize| Vec3::new(bound(0, k & 1), bound(1, k >> 1 & 1), bound(2, k >> 2));
    let loops = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let mut faces: Vec<Vec<Vec3>> = loops.iter().map(|face| face.map(corner).to_vec()).collect();
    for shift in shifts(domain, 2) {
        for other in (0..points.len()).filter(|&other| other != cell || shift != [0; 3]) {
            let image = points[other] + domain.translation(shift);
            let excess = |x: &Vec3| {
                (x - points[cell]).norm_squared() - weights[cell] - (x - image).norm_squared()
                    + weights[other]
            };
            if faces.iter().flatten().all(|x| excess(x) < 1e-13) {
                continue;
            }
            let mut cap = Vec::new();
            for face in &mut faces {
                let mut kept = Vec::new();
                for (a, b) in face.iter().zip(face.iter().cycle().skip(1)) {
                    kept.extend((excess(a) <= 0.0).then_some(*a));
                    if (excess(a) <= 0.0) != (excess(b) <= 0.0) {
                        cap.push(a + (b - a) * excess(a) / (excess(a) - excess(b)));
                        kept.extend(cap.last());
                    }
                }
                *face = kept;
            }
            let centre = cap.iter().sum::<Vec3>() / cap.len() as f64;
            let normal = (image - points[cell]).normalize();
            let u = normal.cross(&Vec3::new(0.3, 0.5, 0.8));
            let angle = |x: &Vec3| (x - centre).dot(&normal.cross(&u)).atan2((x - centre).dot(&u));
            cap.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
            faces.push(cap);
            faces.retain(|face| face.len() > 2);
        }
    }
    let fans = faces.iter().flat_map(|face| face[1..].windows(2).map(|pair| [face[0], pair[0], pair[1]]));
    fans.fold((0.0, Vec3::zeros()), |(volume, moment), [a, b, c]| {
        let part = Matrix3::from_columns(&[a, b, c]).determinant() / 6.0;
        (volume + part, moment + part * (a + b + c) / 4.0)
    })
}

fn assert_cells_are_right(diagram: &PowerDiagram, case: &str) {
    let cells = diagram.cells();
    let points: Vec<Vec3> = cells.clone().map(|cell| diagram.generator(cell)).collect();
    let weights: Vec<f64> = cells.clone().map(|cell| diagram.weight(cell)).collect();
    let total: f64 = diagram.volumes.iter().sum();
    // Too few cuts leave a cell too large, so the total covers the cells that are not sampled.
    assert!((total / diagram.domain().volume() - 1.0).abs() < 1e-11, "{case}: total {total}");
    for cell in cells.step_by(points.len().div_ceil(12)) {
        let (volume, moment) = brute_force_cell(diagram.domain(), &points, &weights, cell.index());
        assert!((diagram.volume(cell) - volume).abs() < 1e-11, "{case}: volume of {cell:?}");
        assert!((diagram.centroid(cell) * volume - moment).norm() < 1e-10, "{case}: centroid of {cell:?}");
    }
}

/// Clustered or even points, with rough weights on a large smooth field.
fn random_sites(domain: &Domain, count: usize, random: &mut Random) -> (Vec<Vec3>, Vec<f64>) {
    let crowding = [1.0, 1.0, 3.0][random.below(3)];
    let points: Vec<Vec3> =
        (0..count).map(|_| domain.size.map(|side| side * random.unit().powf(crowding))).collect();
    let spacing_squared = (domain.volume() / count as f64).powf(2.0 / domain.dim as f64);
    let (rough, smooth) = (random.unit() * spacing_squared, 0.05 * random.unit());
    let wave = |point: &Vec3| (std::f64::consts::TAU * point.x / domain.size.x).sin();
    let weights = points.iter().map(|point| rough * random.unit() + smooth * wave(point)).collect();
    (points, weights)
}

#[test]
fn cells_match_brute_force_with_no_hints_and_with_stale_ones() {
    for seed in 0..64 {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let count = [1, 2, 3, 9, 70, 700, 3000][seed as usize % 7];
        let (points, weights) = random_sites(&domain, count, &mut random);
        let mut diagram = PowerDiagram::new(&domain, &points, &weights).unwrap();
        assert_cells_are_right(&diagram, &format!("seed {seed}, no hints"));

        let moved = diagram.sites.positions.iter().map(|x| x * 0.9 + point_in(&domain, &mut random) * 0.1);
        diagram.sites.positions = moved.collect();
        diagram.sort_generators();
        diagram.update_all().unwrap();
        assert_cells_are_right(&diagram, &format!("seed {seed}, stale hints"));
    }
}

#[test]
fn local_relaxation_leaves_the_whole_diagram_right() {
    for seed in 0..32 {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let (points, weights) = random_sites(&domain, 400, &mut random);
        let mut diagram = PowerDiagram::new(&domain, &points, &weights).unwrap();
        // The large goal swallows cells whole, and the small one uncovers them again.
        for share in [0.1, 1e-4] {
            let (slot, goal) = (seed as usize * 7, share * domain.volume());
            relax(&mut diagram, &[(slot, goal)], 1e-6).unwrap();
            assert!((diagram.volumes[slot] / goal - 1.0).abs() < 2e-6, "seed {seed}");
            assert_cells_are_right(&diagram, &format!("seed {seed}, share {share}"));
        }
    }
}

#[test]
fn lattices_and_near_lattices_fill_the_box_with_equal_cells() {
    let body = [[0.0; 3], [0.5; 3]];
    let face = [[0.0; 3], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]];
    let domain = Domain::new(&[0.7; 3], &[true; 3]);
    for basis in [&body[..1], &body, &face] {
        for noise in [0.0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-11] {
            let mut random = random(1);
            let corners = (0..125).map(|k| Vec3::new((k % 5) as f64, (k / 5 % 5) as f64, (k / 25) as f64));
            let exact =
                corners.flat_map(|corner| basis.iter().map(move |&site| (corner + Vec3::from(site)) * 0.14));
            let points: Vec<Vec3> =
                exact.map(|point| point + point_in(&domain, &mut random) * noise).collect();
            let diagram = PowerDiagram::new(&domain, &points, &vec![0.0; points.len()]).unwrap();
            for volume in &diagram.volumes {
                assert!((volume * points.len() as f64 / domain.volume() - 1.0).abs() < 1e-12 + 100.0 * noise);
            }
        }
    }
}

#[test]
fn inertia_of_a_box_matches_its_closed_form() {
    for size in [&[2.0, 3.0][..], &[2.0, 3.0, 0.5]] {
        let domain = Domain::new(size, &[true, false, false]);
        let diagram = PowerDiagram::new(&domain, &[domain.size * 0.3], &[0.0]).unwrap();
        assert!((diagram.inertias[0] - domain.volume() * domain.size.norm_squared() / 12.0).abs() < 1e-12);
    }
}

#[test]
fn the_portable_path_gives_the_same_bits() {
    for seed in [7, 15] {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let (points, weights) = random_sites(&domain, 1000, &mut random);
        let [best, portable] = [Level::new(), Level::fallback()]
            .map(|level| PowerDiagram::with_level(&domain, &points, &weights, level).unwrap());
        assert_eq!(best.volumes, portable.volumes);
        assert_eq!(best.centroids, portable.centroids);
    }
}

#[test]
fn the_hessian_matches_finite_differences() {
    for seed in 0..48 {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        // Two or three cells touch each other several times, and touch themselves.
        let count = [2, 3, 40][seed as usize % 3];
        let points: Vec<Vec3> = (0..count).map(|_| point_in(&domain, &mut random)).collect();
        let direction: Vec<f64> = (0..count).map(|_| random.normal()).collect();
        let along = |step: f64| {
            let weights: Vec<f64> = direction.iter().map(|change| step * change).collect();
            PowerDiagram::new(&domain, &points, &weights).unwrap()
        };
        let (before, at, after) = (along(-1e-7), along(0.0), along(1e-7));
        let mut product = vec![0.0; count];
        at.faces.blocks[0].multiply(0, &by_slot(&direction, &at.cell_in), &mut product);
        for (slot, derivative) in product.iter().enumerate() {
            let difference = (after.volumes[slot] - before.volumes[slot]) / 2e-7;
            assert!((derivative - difference).abs() < 1e-4 * at.faces.diagonal(slot), "seed {seed}");
        }
    }
}

#[test]
fn multigrid_reduces_the_residual_as_asked() {
    for seed in [0, 7, 8, 15] {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let points: Vec<Vec3> = (0..6000).map(|_| point_in(&domain, &mut random)).collect();
        let diagram = PowerDiagram::new(&domain, &points, &[0.0; 6000]).unwrap();
        let right_side = shortfalls(&diagram, &[domain.volume() / 6000.0; 6000]);
        let solution = solve_laplacian(&diagram.faces, right_side.clone(), 1e-4, |_| true);
        let residual = right_side.iter().enumerate().map(|(row, value)| {
            let (columns, couplings) = diagram.faces.row(row);
            let terms = columns
                .iter()
                .zip(couplings)
                .map(|(to, &h)| f64::from(h) * (solution[row] - solution[to.index()]));
            (value - terms.sum::<f64>()).powi(2)
        });
        assert!(residual.sum::<f64>() < 1.01e-8 * right_side.iter().map(|value| value * value).sum::<f64>());
    }
}

struct Unwatched;

impl Watcher for Unwatched {
    fn report(&self, _: usize, _: f64) -> Result<(), SolveError> {
        Ok(())
    }
}

fn solve(
    domain: &Domain,
    points: Vec<Vec3>,
    targets: &[f64],
    lloyd_steps: usize,
    tolerance: f64,
) -> Result<PowerDiagram, SolveError> {
    let settings = SolverSettings { lloyd_steps, tolerance, damping: 1.0, pinned_axis: None };
    solve_diagram(domain, points, Some(targets), &settings, &Unwatched).map(|solved| solved.0)
}

fn filling(domain: &Domain, sizes: Vec<f64>) -> Vec<f64> {
    let scale = domain.volume() / sizes.iter().sum::<f64>();
    sizes.iter().map(|size| size * scale).collect()
}

#[test]
fn volumes_converge_to_1e_10_from_uneven_starts() {
    for seed in 0..96 {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let count = [1, 2, 5, 30, 300][seed as usize % 5];
        let (points, _) = random_sites(&domain, count, &mut random);
        let spread = [1.0, 20.0, 1e5_f64][seed as usize % 3];
        let targets = filling(&domain, (0..count).map(|_| spread.powf(random.unit())).collect());
        let steps = random.below(3) * 2;
        let diagram = solve(&domain, points, &targets, steps, 1e-10)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(diagram.cells().all(|cell| (diagram.volume(cell) / targets[cell] - 1.0).abs() < 1e-10));
        assert_cells_are_right(&diagram, &format!("seed {seed}"));
    }
}

#[test]
fn a_few_tiny_cells_among_a_few_huge_ones_converge() {
    for seed in 0..2000 {
        let mut random = random(seed);
        let domain = Domain::new(&[1.0; 2], &[seed % 2 == 0, seed % 4 < 2]);
        let (tiny, huge) = ([1, 5][random.below(2)], 2 + random.below(15));
        let targets = filling(&domain, [vec![1.0; tiny], vec![1e5; huge]].concat());
        let points = targets.iter().map(|_| point_in(&domain, &mut random)).collect();
        let diagram = solve(&domain, points, &targets, 5 * random.below(2), 1e-6)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(
            diagram
                .cells()
                .zip(&targets)
                .all(|(cell, target)| (diagram.volume(cell) / target - 1.0).abs() < 1e-6)
        );
    }
}

#[test]
fn an_unreachable_tolerance_is_an_error() {
    let mut random = random(0);
    let domain = Domain::new(&[1.0; 3], &[true; 3]);
    let points = (0..50).map(|_| point_in(&domain, &mut random)).collect();
    let result = solve(&domain, points, &[0.02; 50], 0, 1e-18);
    assert!(matches!(result, Err(SolveError::NotConverged { .. })));
}

#[test]
fn walking_finds_the_cell_of_least_power_and_its_far_side() {
    for seed in 0..48 {
        let mut random = random(seed);
        let domain = domain_for(seed, &mut random);
        let count = [1, 3, 60][seed as usize % 3];
        let (points, _) = random_sites(&domain, count, &mut random);
        let targets = filling(&domain, (0..count).map(|_| 0.1 + random.unit()).collect());
        let diagram = solve(&domain, points, &targets, 0, 1e-3).unwrap();
        let owner = |point: Vec3| {
            let power = |&(cell, shift): &(CellId, Shift)| {
                (diagram.generator(cell) + domain.translation(shift) - point).norm_squared()
                    - diagram.weight(cell)
            };
            let images = diagram
                .cells()
                .flat_map(|cell| shifts(&domain, 2).into_iter().map(move |shift| (cell, shift)));
            images.min_by(|a, b| power(a).total_cmp(&power(b))).unwrap()
        };
        let mut walker = Walker::new(&diagram, None, [0; 3]);
        for _ in 0..20 {
            let point = point_in(&domain, &mut random);
            let room = walker.seek(&point);
            assert_eq!(walker.cell(), owner(point).0, "seed {seed}");
            if point.x + room < domain.size.x {
                assert_eq!(owner(point + Vec3::x() * (room - 1e-9)), owner(point));
                assert_ne!(owner(point + Vec3::x() * (room + 1e-9)), owner(point));
            }
        }
    }
}

//! Seeded properties: each local change keeps the complex valid and periodic.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::improve::{Standard, repair, resize};
use super::volumes::restore_volumes;
use crate::base::{Cancellation, GrainId, Monitor, Purpose, Random, SimplexId, VertexId};
use crate::geometry::{Domain, Vec3};
use crate::simplices::{
    Allowance, Boundaries, Complex, Corner, Hold, Periods, Region, Simplex, Simplices, Star, at_quality,
    collapse, flip, in_patches, split, split_if_better, stray_of_vertex,
};
use crate::solving::SolverSettings;
use crate::tessellation::{
    FirstMesh, FirstMeshRequest, LaguerreCells, Method, Seeds, ShapeKind, Slicing, Spacing, StopRule,
    Tessellation, build_laguerre,
};

const SEEDS: u64 = 32;

/// A first mesh, and what it was made for.
struct Case<'a, const N: usize> {
    seed: u64,
    complex: Complex<N>,
    boundaries: &'a dyn Boundaries,
    volumes: &'a [f64],
    is_cut_to_box: bool,
    random: Random,
}

/// Tries something on a case, and counts the changes that were made.
trait Property {
    fn holds<const N: usize>(case: &mut Case<N>) -> usize;
}

/// Both dimensions and every periodicity in turn, whole and cut to the box, some with a slanted
/// wall and some with lamellae.
fn for_every_seed<P: Property>(least_changes: usize) {
    let mut changes = [0; 2];
    for seed in 0..SEEDS {
        let mut random = Random::new(seed, Purpose::Estimates, 0);
        let dim = 2 + seed as usize / 8 % 2;
        let size: Vec<f64> = (0..dim).map(|_| 0.7 + random.unit()).collect();
        let mut domain = Domain::new(&size, &[seed & 1 != 0, seed & 2 != 0, seed & 4 != 0]);
        if seed & 3 == 0 {
            let normal = Vec3::new(0.6, 0.8, 0.0);
            let offset = 0.8 * normal.dot(&domain.size);
            domain = domain.with_walls(vec![(normal, offset)]).unwrap();
        }
        let cells = random_cells(&domain, [1, 2, 7][seed as usize % 3], seed % 5 == 0, &mut random);
        let volumes: Vec<f64> =
            GrainId::all(cells.1).map(|grain| cells.0.volume_and_centroid(grain).0).collect();
        let (sizes, is_cut_to_box) = (vec![0.35; volumes.len()], seed < SEEDS / 2);
        let cancellation = &Cancellation::new();
        let attempt = |attempt| {
            cells
                .0
                .first_mesh(&FirstMeshRequest {
                    sizes: &sizes,
                    volumes: &volumes,
                    shortest_edge: 0.0,
                    longest_edge: f64::INFINITY,
                    is_cut_to_box,
                    attempt,
                    cancellation,
                })
                .unwrap()
        };
        let volumes = &volumes[..];
        changes[dim - 2] += match (0..8).find_map(attempt).unwrap() {
            FirstMesh::Triangles(complex, boundaries) => P::holds(&mut Case {
                seed,
                complex: Complex::new(complex),
                boundaries: &*boundaries,
                volumes,
                is_cut_to_box,
                random,
            }),
            FirstMesh::Tetrahedra(complex, boundaries) => P::holds(&mut Case {
                seed,
                complex: Complex::new(complex),
                boundaries: &*boundaries,
                volumes,
                is_cut_to_box,
                random,
            }),
        };
    }
    assert!(changes.iter().all(|&count| count >= least_changes), "only {changes:?} changes were made");
}

/// The cells, and the number of their grains.
fn random_cells(
    domain: &Domain,
    count: usize,
    has_lamellae: bool,
    random: &mut Random,
) -> (LaguerreCells, usize) {
    let anywhere = std::iter::repeat_with(|| domain.size.map(|side| side * random.unit()));
    let starts = Seeds {
        starts: anywhere.filter(|point| domain.is_within_walls(point)).take(count).collect(),
        ..Seeds::default()
    };
    let method = Method {
        kind: ShapeKind::Laguerre,
        settings: SolverSettings { lloyd_steps: 1, tolerance: 1e-9, damping: 1.0, pinned_axis: None },
        has_volume_control: true,
        stop: StopRule::default(),
        aspect: Vec3::repeat(1.0),
        cells_per_grain: None,
        centroid_steps: None,
    };
    let monitor = Monitor { observer: &|_| {}, cancellation: &Cancellation::new() };
    let volumes = vec![domain.volume() / count as f64; count];
    let (mut cells, _) = build_laguerre(domain, starts, &volumes, &method, 0, monitor).unwrap();
    let lamellae =
        (GrainId::new(0), Vec3::new(0.8, -0.6, 0.0), Slicing { spacing: Spacing::Count(1), fraction: 0.3 });
    let added: usize = if has_lamellae { cells.add_lamellae(&[lamellae]).iter().sum() } else { 0 };
    (cells, count + added)
}

fn volume_of<const N: usize>(complex: &Complex<N>, corners: &[Corner; N]) -> f64 {
    let edge = |at: usize| complex.position(corners[at]) - complex.position(corners[0]);
    if N == 3 { edge(1).cross(&edge(2)).z / 2.0 } else { edge(1).cross(&edge(2)).dot(&edge(N - 1)) / 6.0 }
}

fn grain_volumes<const N: usize>(complex: &Complex<N>, grains: usize) -> Vec<f64> {
    let mut volumes = vec![0.0; grains];
    for simplex in complex.simplices() {
        volumes[complex.grain(simplex.part)] += volume_of(complex, &simplex.corners);
    }
    volumes
}

/// Whether these corners all lie on one wall, by their coordinates alone.
fn is_on_a_wall<const N: usize>(complex: &Complex<N>, side: &[Corner]) -> bool {
    let domain = &complex.domain;
    let sides = (0..domain.dim)
        .filter(|&axis| !domain.periodic[axis])
        .flat_map(|axis| [0.0, domain.size[axis]].map(|at| (Vec3::ith(axis, 1.0), at)));
    sides.chain(domain.walls.iter().copied()).any(|(normal, offset)| {
        side.iter().all(|&corner| (normal.dot(&complex.position(corner)) - offset).abs() < 1e-9)
    })
}

/// What is wrong with a complex, found from its simplices and coordinates alone.
fn fault<const N: usize>(complex: &Complex<N>, grains: usize, is_cut_to_box: bool) -> Option<&'static str> {
    let domain = &complex.domain;
    // For each side on the torus, the sense in which each of its simplices runs round it.
    let mut sides: BTreeMap<Vec<Corner>, Vec<bool>> = BTreeMap::new();
    let mut around = vec![Vec::new(); complex.vertices.len()];
    for (id, simplex) in complex.simplex_ids().filter_map(|id| Some((id, complex.simplex(id)?))) {
        let corners = simplex.corners;
        if (1..N).any(|at| corners[..at].iter().any(|other| other.vertex == corners[at].vertex)) {
            return Some("a simplex has two images of one vertex");
        }
        if volume_of(complex, &corners) <= 0.0 {
            return Some("a simplex is inverted");
        }
        let is_outside =
            |point: Vec3| (0..3).any(|axis| !(-1e-9..=domain.size[axis] + 1e-9).contains(&point[axis]));
        if is_cut_to_box && corners.iter().any(|&corner| is_outside(complex.position(corner))) {
            return Some("a simplex has left the box");
        }
        for left_out in 0..N {
            around[corners[left_out].vertex].push(id);
            let mut side: Vec<Corner> = (0..N).filter(|&at| at != left_out).map(|at| corners[at]).collect();
            let swaps: usize =
                (0..N - 1).map(|at| side[..at].iter().filter(|&&other| other > side[at]).count()).sum();
            side.sort_unstable();
            let key = side.iter().map(|corner| corner.seen_from(side[0])).collect();
            sides.entry(key).or_default().push((swaps + left_out).is_multiple_of(2));
        }
    }
    // In a box that is one element across, two different sides can have the same corners.
    let is_closed = |(side, senses): (&Vec<Corner>, &Vec<bool>)| {
        2 * senses.iter().filter(|&&sense| sense).count() == senses.len() || is_on_a_wall(complex, side)
    };
    let is_listed = |(vertex, found): (VertexId, &Vec<SimplexId>)| {
        complex.star(vertex).len() == found.len() && found.iter().all(|id| complex.star(vertex).contains(id))
    };
    let is_rated = |id: SimplexId| {
        complex.simplex(id).is_none_or(|simplex| {
            complex.rating(id) > 1e6
                || (complex.rating(id) / complex.distortion(&simplex.corners) - 1.0).abs() < 1e-5
        })
    };
    let volumes = grain_volumes(complex, grains);
    let faults = [
        (!sides.iter().all(is_closed), "a side has no partner on the torus"),
        (!complex.vertex_ids().zip(&around).all(is_listed), "a vertex does not list its simplices"),
        (!complex.simplex_ids().all(is_rated), "a simplex has a stale rating"),
        (volumes.contains(&0.0), "a grain has vanished"),
        ((volumes.iter().sum::<f64>() / domain.volume() - 1.0).abs() > 1e-9, "the domain is not filled once"),
    ];
    faults.into_iter().find(|fault| fault.0).map(|fault| fault.1)
}

impl<const N: usize> Case<'_, N> {
    fn assert_valid(&self) {
        assert_eq!(fault(&self.complex, self.volumes.len(), self.is_cut_to_box), None, "seed {}", self.seed);
    }

    fn any_simplex(&mut self) -> SimplexId {
        let alive: Vec<SimplexId> =
            self.complex.simplex_ids().filter(|&id| self.complex.simplex(id).is_some()).collect();
        alive[self.random.below(alive.len())]
    }

    fn any_edge(&mut self) -> [Corner; 2] {
        let id = self.any_simplex();
        let (corners, from) = (self.complex.simplex(id).unwrap().corners, self.random.below(N));
        [corners[from], corners[(from + 1 + self.random.below(N - 1)) % N]]
    }

    fn grain_volumes(&self) -> Vec<f64> {
        grain_volumes(&self.complex, self.volumes.len())
    }

    fn worst_distortion(&self) -> f64 {
        self.complex.simplices().map(|simplex| self.complex.distortion(&simplex.corners)).fold(0.0, f64::max)
    }

    fn farthest_stray(&self) -> f64 {
        self.complex
            .vertex_ids()
            .map(|vertex| stray_of_vertex(&self.complex, self.boundaries, vertex))
            .fold(0.0, f64::max)
    }

    fn change(&mut self, change: impl FnOnce(&mut Simplices<N>)) {
        let mut mesh = self.complex.with(self.complex.vertices.clone(), self.complex.list.clone());
        change(&mut mesh);
        self.complex = Complex::new(mesh);
    }

    /// Splits edges off their middles, which leaves poor simplices to work on.
    fn roughen(&mut self) {
        for _ in 0..30 {
            let (edge, along) = (self.any_edge(), 0.1 + 0.8 * self.random.unit());
            split(&mut self.complex, edge, along);
        }
    }
}

fn standard<'a>(boundaries: &'a dyn Boundaries, cancellation: &'a Cancellation) -> Standard<'a> {
    Standard { boundaries, cancellation, detail: 1.0, goal: at_quality(0.5), is_level: false }
}

fn agree(a: &[f64], b: &[f64], tolerance: f64) -> bool {
    a.iter().zip(b).all(|(a, b)| (a / b - 1.0).abs() < tolerance)
}

#[test]
fn the_first_mesh_is_valid_and_damage_to_it_is_seen() {
    struct Damage;
    impl Property for Damage {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            case.assert_valid();
            let id = case.any_simplex();
            let Simplex { mut corners, part } = *case.complex.simplex(id).unwrap();
            case.complex.remove(id);
            assert!(fault(&case.complex, case.volumes.len(), false).is_some());
            corners.swap(0, 1);
            case.complex.insert(corners, Region { part, frame: Periods::default() });
            assert_eq!(fault(&case.complex, case.volumes.len(), false), Some("a simplex is inverted"));
            1
        }
    }
    for_every_seed::<Damage>(16);
}

#[test]
fn a_split_keeps_every_grain_as_it_was() {
    struct Splits;
    impl Property for Splits {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            let before = case.grain_volumes();
            let try_one = |_: &usize| {
                let (edge, along) = (case.any_edge(), 0.1 + 0.8 * case.random.unit());
                let is_split = split(&mut case.complex, edge, along).is_some();
                case.assert_valid();
                assert!(agree(&case.grain_volumes(), &before, 1e-10), "seed {}", case.seed);
                is_split
            };
            (0..20).filter(try_one).count()
        }
    }
    for_every_seed::<Splits>(300);
}

#[test]
fn a_split_on_trial_stands_only_if_it_helps() {
    struct Trials;
    impl Property for Trials {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            case.roughen();
            let mut star = Star::new(case.boundaries);
            let try_one = |_: &usize| {
                let (edge, before) = (case.any_edge(), case.worst_distortion());
                let is_split =
                    split_if_better(&mut case.complex, edge, Hold::Spring(30.0), 0.3, &mut star).is_some();
                is_split.then(|| case.assert_valid());
                assert!(case.worst_distortion() <= before * (1.0 + 1e-9), "seed {}", case.seed);
                is_split
            };
            (0..60).filter(try_one).count()
        }
    }
    for_every_seed::<Trials>(30);
}

#[test]
fn a_collapse_keeps_the_complex_valid_however_much_it_is_allowed() {
    struct Collapses;
    impl Property for Collapses {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            case.roughen();
            let mut star = Star::new(case.boundaries);
            let try_one = |&round: &usize| {
                let hold = (round % 2 == 1).then_some(Hold::Spring(10.0));
                let allowance =
                    Allowance { stray: 1.0, distortion: 1e9, improvement: 1.0, length: 100.0, hold };
                let edge = case.any_edge();
                let is_gone = collapse(&mut case.complex, edge, &allowance, &mut star).is_some();
                is_gone.then(|| case.assert_valid());
                is_gone
            };
            let count = (0..80).filter(try_one).count();
            case.assert_valid();
            count
        }
    }
    for_every_seed::<Collapses>(300);
}

#[test]
fn a_flip_makes_no_simplex_worse_than_the_worst_and_no_boundary_stray() {
    struct Flips;
    impl Property for Flips {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            case.roughen();
            let try_one = |_: &usize| {
                let (id, before, stray) =
                    (case.any_simplex(), case.worst_distortion(), case.farthest_stray());
                let is_flipped = flip(&mut case.complex, id);
                is_flipped.then(|| case.assert_valid());
                assert!(case.worst_distortion() <= before * (1.0 + 1e-9), "seed {}", case.seed);
                assert!(case.farthest_stray() <= stray + 1e-12, "seed {}", case.seed);
                is_flipped
            };
            (0..50).filter(try_one).count()
        }
    }
    for_every_seed::<Flips>(100);
}

#[test]
fn smoothing_keeps_the_complex_valid() {
    struct Moves;
    impl Property for Moves {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            case.roughen();
            let cancellation = Cancellation::new();
            let try_one = |_: &usize| {
                let vertex = case.any_edge()[0].vertex;
                let before = case.complex.vertex(vertex).position;
                let standard = standard(case.boundaries, &cancellation);
                let mut star = standard.star();
                star.gather(&case.complex, vertex);
                standard.smooth(&mut case.complex, &star, vertex, 4);
                case.assert_valid();
                case.complex.vertex(vertex).position != before
            };
            (0..30).filter(try_one).count()
        }
    }
    for_every_seed::<Moves>(100);
}

#[test]
fn every_stage_keeps_the_complex_valid_and_the_last_gives_the_volumes_back() {
    struct Stages;
    impl Property for Stages {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            let (cancellation, mut had_moved, case_volumes) = (Cancellation::new(), false, case.volumes);
            for stage in 0..3 {
                had_moved = !agree(&case.grain_volumes(), case.volumes, 1e-6);
                let standard = standard(case.boundaries, &cancellation);
                case.change(|mesh| {
                    match stage {
                        0 => resize(mesh, &standard),
                        1 => repair(mesh, &standard, 8),
                        _ => restore_volumes(mesh, &standard, case_volumes, 1e-10, 40).map(drop),
                    }
                    .unwrap()
                });
                case.assert_valid();
            }
            assert!(agree(&case.grain_volumes(), case.volumes, 1e-9), "seed {}", case.seed);
            usize::from(had_moved)
        }
    }
    for_every_seed::<Stages>(5);
}

#[test]
fn patches_that_are_worked_on_apart_still_fit_together() {
    struct Patches;
    impl Property for Patches {
        fn holds<const N: usize>(case: &mut Case<N>) -> usize {
            if case.seed % 8 != 5 {
                return 0;
            }
            let (cancellation, with_rims) = (Cancellation::new(), AtomicUsize::new(0));
            let standard = standard(case.boundaries, &cancellation);
            case.change(|mesh| {
                Arc::make_mut(&mut mesh.parts).iter_mut().for_each(|part| part.size = [0.012, 0.06][N - 3]);
                resize(mesh, &standard).unwrap();
                mesh.vertices.iter_mut().for_each(|vertex| vertex.is_stirred = true);
                in_patches(mesh, 0, 1, |patch| {
                    with_rims.fetch_add(
                        usize::from(patch.vertices.iter().any(|vertex| vertex.is_frozen)),
                        Ordering::Relaxed,
                    );
                    Ok(())
                })
                .unwrap();
            });
            case.assert_valid();
            let longest = |simplex: &Simplex<N>| {
                Simplex::<N>::edges()
                    .iter()
                    .map(|&[a, b]| case.complex.relative_length(simplex.corners[a], simplex.corners[b]))
                    .fold(0.0, f64::max)
            };
            assert!(
                case.complex.simplices().all(|simplex| longest(simplex) < 2.7),
                "seed {}: an edge was left frozen",
                case.seed
            );
            with_rims.into_inner()
        }
    }
    for_every_seed::<Patches>(4);
}

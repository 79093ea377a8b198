//! Conforming meshes reach their quality, and never fail. The product checks each mesh that it
//! makes; `peers` has outside code check a sample.

use grainsmith::Job;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::support::{LATTICES, Scratch, lattice_table};

fn figures(scratch: &Scratch, job: &str) -> Value {
    let summary = Job::parse(job, scratch.path("."))
        .and_then(|parsed| parsed.run(scratch.path("out")))
        .unwrap_or_else(|error| panic!("{job}\n{error}"));
    serde_json::from_str::<Value>(&summary.to_json()).unwrap()["mesh"].take()
}

fn lognormal(dim: usize, grains: usize, mesh: &str) -> Value {
    let phases = format!("[{{grains: {grains}, diameter: {{lognormal: {{mean: 10, sd: 3.5}}}}}}]");
    figures(
        &Scratch::new(),
        &format!(
            "{{domain: {{dimensions: {dim}}}, phases: {phases}, mesh: {mesh}, output: {{formats: []}}}}"
        ),
    )
}

#[test]
fn default_meshes_reach_their_quality() {
    for (dim, mesh, angle, least, mean) in [
        (3, "{type: tet, boundary: grains}", 10.0, 0.3, 0.75),
        (3, "{type: tet}", 8.0, 0.2, 0.75),
        (3, "{type: hex}", 0.0, 0.1, 0.45),
        (2, "{type: tri}", 20.0, 0.5, 0.9),
        (2, "{type: quad}", 0.0, 0.3, 0.7),
    ] {
        let found = lognormal(dim, 200, mesh);
        let figure = |key: &str| found[key].as_f64().unwrap();
        assert!(
            (angle == 0.0 || figure("min_angle") >= angle)
                && figure("min_quality") >= least
                && figure("mean_quality") >= mean,
            "{found}"
        );
        assert!(
            figure("max_volume_error") < 1e-8
                && found["boundary_movement"]["max_over_diameter"].as_f64().unwrap() < 0.25,
            "{found}"
        );
        assert!(!mesh.contains("tet") || figure("elements") <= 300.0 * 200.0);
    }
}

#[test]
fn size_sets_the_count_and_max_edge_bounds_the_edges() {
    let count =
        |size: f64| lognormal(3, 12, &format!("{{type: tet, size: {size}}}"))["elements"].as_f64().unwrap();
    assert!((6.0..9.0).contains(&(count(0.1) / count(0.2))));
    for (dim, kind) in [(3, "tet"), (3, "hex"), (2, "tri"), (2, "quad")] {
        let longest = |rest: &str| {
            lognormal(dim, 12, &format!("{{type: {kind}, size: 0.5, {rest}}}"))["longest_edge"]
                .as_f64()
                .unwrap()
        };
        assert!(longest("") > 4.0 && (2.0..=2.5).contains(&longest("max_edge: 2.5")), "{kind}");
    }
}

#[test]
fn a_lattice_keeps_its_exact_faces() {
    for basis in LATTICES {
        let scratch = Scratch::new();
        scratch.write("seeds.csv", lattice_table(3, 2, basis));
        let found = figures(
            &scratch,
            "{domain: {size: [1, 1, 1]}, phases: [{table: seeds.csv}], mesh: {type: tet}, output: \
                 {formats: []}}",
        );
        assert!(
            found["boundary_movement"]["mean"].as_f64().unwrap() < 1e-4
                && found["min_quality"].as_f64().unwrap() > 0.4,
            "{found}"
        );
    }
}

/// Any count up to `most`, sizes, Lloyd steps, periodicity, element and boundary.
fn sweep(seeds: std::ops::Range<u64>, most: f64) {
    for seed in seeds {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut pick = |count: usize| random.next_u32() as usize % count;
        let (scratch, dim, grains) =
            (Scratch::new(), [2, 3, 3][pick(3)], most.powf(pick(101) as f64 / 100.0).round() as usize);
        let mut size = vec![1.0; dim];
        let lognormal = json!([{"grains": grains, "diameter": {"lognormal": {"mean": 1, "sd": 0.35}}}]);
        let phases = match seed % 5 {
            0 => json!([{"grains": grains}]),
            1 => {
                let dual = json!({"mixture": [{"weight": 4, "constant": 1}, {"constant": 20}]});
                json!([{"grains": grains, "volume": dual}])
            }
            2 => lognormal,
            3 => {
                size[pick(dim)] = [0.1, 0.03, 0.01][pick(3)];
                lognormal
            }
            _ => {
                let basis = LATTICES[pick(dim + 1)];
                let across = ((grains / basis.len()) as f64).powf(1.0 / dim as f64).max(1.0) as usize;
                scratch.write(
                    "seeds.csv",
                    lattice_table(dim, across, basis).replacen(",1\n", ",1.5\n", pick(2)),
                );
                json!([{"table": "seeds.csv"}])
            }
        };
        let job = json!({
            "seed": seed, "phases": phases, "output": {"formats": []},
            "domain": {"size": size, "periodic": (0..dim).map(|_| pick(2) == 0).collect::<Vec<_>>()},
            "tessellation": {"lloyd_steps": ([0, 0, 1, 2, 5, 20][pick(6)])},
            "mesh": {
                "type": ([["tri", "quad", "tri"], ["tet", "hex", "tet"]][dim - 2][pick(3)]),
                "boundary": (["box", "grains"][pick(2)]),
            },
        });
        let found = figures(&scratch, &job.to_string());
        println!("{job} {found}");
        assert!(
            found["min_quality"].as_f64().unwrap() > 0.0
                && found["max_volume_error"].as_f64().unwrap() < 1e-6
        );
    }
}

#[test]
fn a_quick_sweep_gives_valid_meshes() {
    sweep(1000..1050, 60.0);
}

#[test]
#[ignore = "takes minutes; run it with --release"]
fn the_full_sweep_gives_valid_meshes() {
    sweep(0..300, 2000.0);
}

//! Conforming meshes reach their quality, and never fail. The product checks each mesh that it
//! makes; `peers` has outside code check a sample.

use std::collections::BTreeSet;

use grainsmith::Job;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::imports::{TURNED, npy, slanted_image, tess};
use crate::support::{LATTICES, Scratch, lattice_table, number};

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
        (3, "{type: tet, boundary: grains}", 15.0, 0.5, 0.83),
        (3, "{type: tet}", 15.0, 0.5, 0.83),
        (3, "{type: hex}", 0.0, 0.2, 0.75),
        (3, "{type: hex, method: split}", 0.0, 0.1, 0.45),
        (2, "{type: tri}", 20.0, 0.5, 0.9),
        (2, "{type: quad}", 0.0, 0.45, 0.88),
        (2, "{type: quad, method: split}", 0.0, 0.3, 0.7),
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
        assert!(figure("elements") <= 200.0 * if mesh.contains("hex") { 1500.0 } else { 300.0 });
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
        assert_valid(&scratch, &job);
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

/// Lamellae, glued grains, aspect, columns, walls, bands and Voronoi cells, in any mix that a job may have.
fn sweep_of_features(seeds: std::ops::Range<u64>) {
    for seed in seeds {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut pick = |count: usize| random.next_u32() as usize % count;
        let (dim, grains) = ([2, 3, 3][pick(3)], [2, 5, 12, 25][pick(4)]);
        let mut job = json!({
            "seed": seed, "output": {"formats": []},
            "phases": [{"name": "copper", "grains": grains, "volume": {"lognormal": {"mean": 1, "sd": ([0.3, 1.5][pick(2)])}}}],
            "domain": {"size": (0..dim).map(|_| [1.0, 0.6, 1.7][pick(3)]).collect::<Vec<_>>(), "periodic": (0..dim).map(|_| pick(3) > 0).collect::<Vec<_>>()},
            "tessellation": {"lloyd_steps": ([0, 1, 5][pick(3)]), "columnar": (dim == 3 && pick(3) == 0).then_some("z")},
            "mesh": {"type": ([["tri", "quad", "tri"], ["tet", "hex", "tet"]][dim - 2][pick(3)]), "boundary": (["box", "grains"][pick(2)])},
        });
        match pick(5) {
            0 | 1 => {
                job["phases"][0]["lamellae"] =
                    json!({"count": 1 + pick(4), "fraction": ([0.05, 0.1, 0.4][pick(3)])})
            }
            2 => job["tessellation"]["cells_per_grain"] = json!(2 + pick(6)),
            _ => {}
        }
        if pick(4) == 0 && job["tessellation"]["cells_per_grain"].is_null() {
            job["tessellation"]["volume_control"] = json!(false);
        }
        if pick(4) == 0 {
            job["tessellation"]["aspect"] = json!([3, 1, 1][..dim]);
        }
        if pick(4) == 0 {
            job["phases"].as_array_mut().unwrap().push(json!({"name": "nickel", "grains": grains, "volume": 0.2, "placement": {"bands": {"axis": "x"}}}));
        }
        if pick(6) == 0 {
            (job["domain"]["periodic"], job["domain"]["shape"]) =
                (json!(false), json!({(["disc", "cylinder"][dim - 2]): {}}));
        }
        assert_valid(&Scratch::new(), &job);
    }
}

fn assert_valid(scratch: &Scratch, job: &Value) {
    let found = figures(scratch, &job.to_string());
    let estimate = Job::parse(&job.to_string(), scratch.path(".")).unwrap().check().unwrap().elements;
    println!("{job} {found} estimate {estimate}");
    assert!(number(&found["min_quality"]) > 0.0 && number(&found["max_volume_error"]) < 1e-6);
}

#[test]
fn a_quick_sweep_of_features_gives_valid_meshes() {
    sweep_of_features(1000..1020);
    // One lamella of this job cannot get its volume from flat elements.
    sweep_of_features(158..159);
}

#[test]
#[ignore = "takes minutes; run it with --release"]
fn the_full_sweep_of_features_gives_valid_meshes() {
    sweep_of_features(0..300);
}

#[test]
fn columns_and_thin_twins_get_elements_like_themselves_and_are_foreseen() {
    let columns = "domain: {size: [1, 1, 2.609]}, phases: [{grains: 12, diameter: {lognormal: {mean: 0.3, sd: 0.3}}}], tessellation: {columnar: z}";
    let twins = "phases: [{name: copper, grains: 12, lamellae: {count: 4, fraction: 0.05}}, {grains: 12}], tessellation: {lloyd_steps: 0}";
    for (keys, angle) in [(columns, 3.0), (twins, 1.5)] {
        let (scratch, job) = (
            Scratch::new(),
            format!("{{seed: 700064, {keys}, mesh: {{type: tet}}, output: {{formats: []}}}}"),
        );
        let (found, estimate) =
            (figures(&scratch, &job), Job::parse(&job, ".").unwrap().check().unwrap().elements);
        assert!(number(&found["elements"]) < 60_000.0 && number(&found["min_angle"]) > angle, "{found}");
        assert!((0.5..2.0).contains(&(estimate as f64 / number(&found["elements"]))), "{estimate} {found}");
    }
}

#[test]
fn columns_are_swept_in_layers_along_any_axis() {
    for (axis, (kind, each), layers) in [(0, ("hex", 8), 3), (1, ("tet", 4), 1), (2, ("hex", 8), 1)] {
        let job = format!(
            "{{domain: {{size: [2, 3, 4]}}, phases: [{{grains: 30}}], tessellation: {{columnar: {}}}, mesh: {{type: {kind}, layers: {layers}}}}}",
            ["x", "y", "z"][axis]
        );
        let scratch = Scratch::after(&job);
        let mesh = Job::parse(&job, ".").unwrap().generate().unwrap().mesh(&[]).unwrap();
        let levels: BTreeSet<u64> = mesh.nodes().iter().map(|node| node[axis].to_bits()).collect();
        assert_eq!((levels.len(), mesh.nodes_per_element()), (layers + 1, each));
        let found = &scratch.summary()["mesh"];
        assert!(
            kind == "tet" || number(&found["min_quality"]) > 0.45 && number(&found["mean_quality"]) > 0.88,
            "{found}"
        );
    }
    assert!(Scratch::after("{phases: [{grains: 5}], mesh: {type: tet, layers: 2}}").warns("mesh.layers"));
}

#[test]
fn hexahedra_that_cannot_be_fitted_are_split_and_say_so() {
    let job =
        "{phases: [{grains: 5}], domain: {shape: {sphere: {}}}, mesh: {type: hex}, output: {formats: []}}";
    let scratch = Scratch::after(job);
    assert!(scratch.warns("are split from simplices") && scratch.summary()["mesh"]["method"] == "split");
    assert!(!scratch.run(&job.replace("hex", "hex, method: split")).warns("are split"));
}

/// Cells on a grid, with stray voxels, grains of one voxel, a checkerboard in a corner, and gaps.
fn noisy_image(dim: usize, pick: &mut impl FnMut(usize) -> usize) -> Vec<u8> {
    let shape: Vec<usize> = (0..dim).map(|_| [[3, 10, 30, 60], [3, 6, 10, 14]][dim - 2][pick(4)]).collect();
    let (voxels, count) = (shape.iter().product::<usize>(), [1, 2, 5, 20, 40][pick(5)]);
    let site = |voxel: usize| {
        (0..dim)
            .map(|axis| voxel / shape[axis + 1..].iter().product::<usize>() % shape[axis])
            .collect::<Vec<_>>()
    };
    let seeds: Vec<Vec<usize>> = (0..count).map(|_| site(pick(voxels))).collect();
    let (strays, board, gaps) = ([0, 1, 5, 20][pick(4)], [0, 2, 3, 6][pick(4)], [0, 0, 0, 4][pick(4)]);
    let label = |voxel: usize| {
        let own = site(voxel);
        let square =
            |&seed: &usize| own.iter().zip(&seeds[seed]).map(|(a, b)| a.abs_diff(*b).pow(2)).sum::<usize>();
        match pick(100) {
            _ if own.iter().all(|&at| at < board) => 1 + own.iter().sum::<usize>() % 2,
            draw if draw < strays => 1 + pick(count),
            draw if draw >= 100 - gaps => 0,
            _ => 1 + (0..count).min_by_key(square).unwrap(),
        }
    };
    let mut labels: Vec<usize> = (0..voxels).map(label).collect();
    (0..[0, 1, 10][pick(3)]).for_each(|extra| labels[pick(voxels)] = 100 + extra);
    npy(&shape, labels.into_iter().map(|label| label as i32))
}

/// Images, polyhedra, curved cells and inclusions, with any walls, element, order and boundary.
fn sweep_of_all_kinds(seeds: std::ops::Range<u64>) {
    for seed in seeds {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut pick = |count: usize| random.next_u32() as usize % count;
        let (scratch, dim, grains) = (Scratch::new(), 2 + pick(2), [1, 2, 5, 15, 40][pick(5)]);
        let mut job = json!({
            "seed": seed, "output": {"formats": []}, "phases": [],
            "domain": {"periodic": (0..dim).map(|_| pick(2) == 0).collect::<Vec<_>>()},
            "mesh": {
                "type": ([["tri", "quad", "tri"], ["tet", "hex", "tet"]][dim - 2][pick(3)]),
                "boundary": (["box", "box", "grains"][pick(3)]), "order": ([1, 1, 2][pick(3)]),
            },
        });
        match seed % 7 {
            0..3 => {
                scratch.write("a.npy", noisy_image(dim, &mut pick));
                job["import"] = json!({"file": "a.npy", "fill": pick(2) == 0, "spacing": (0..dim).map(|_| [1, 1, 2][pick(3)]).collect::<Vec<_>>()});
            }
            3 => {
                scratch.write("a.tess", tess("3.5", TURNED));
                job["import"] = json!({"file": "a.tess", "extrude": (dim == 3).then(|| [0.3, 2.0][pick(2)])});
            }
            kind => {
                let shape = json!({"aspect": ([2, 4, 6][pick(3)]), "axes": (["fixed", "random"][pick(2)])});
                let sizes = json!({"lognormal": {"mean": 1, "sd": ([0.1, 0.5][pick(2)])}});
                job["phases"] =
                    json!([{"grains": grains, "diameter": sizes, "shape": (kind == 4).then_some(shape)}]);
                job["tessellation"] = json!({"type": (["anisotropic", "apollonius", "laguerre"][kind as usize - 4]), "lloyd_steps": ([0, 2, 5][pick(3)])});
                job["domain"]["size"] = (0..dim).map(|_| [1.0, 0.6, 1.7][pick(3)]).collect();
                if pick(5) == 0 {
                    (job["domain"]["periodic"], job["domain"]["shape"]) =
                        (json!(false), json!({(["disc", "cylinder"][dim - 2]): {}}));
                }
            }
        }
        if seed % 7 == 6 || seed % 7 >= 3 && pick(3) == 0 {
            let site = ["random", "boundary", "junction", "interior"]
                [if grains > 5 && seed % 7 > 4 { pick(4) } else { 0 }];
            let shape = (pick(2) == 0).then(|| json!({"aspect": 2, "axes": "random"}));
            let phase = json!({"fraction": ([0.003, 0.015][pick(2)]), "grains": 8 + grains / 2, "inclusions": {"site": site}, "void": pick(2) == 0, "shape": shape});
            job["phases"].as_array_mut().unwrap().push(phase);
        }
        assert_valid(&scratch, &job);
    }
}

#[test]
fn a_quick_sweep_of_all_kinds_gives_valid_meshes() {
    sweep_of_all_kinds(1000..1035);
}

#[test]
#[ignore = "takes minutes; run it with --release"]
fn the_full_sweep_of_all_kinds_gives_valid_meshes() {
    sweep_of_all_kinds(0..300);
}

#[test]
fn a_slanted_boundary_in_an_image_comes_out_with_no_stairs() {
    let scratch = Scratch::new();
    scratch.write("a.npy", slanted_image());
    let job =
        Job::parse("{import: {file: a.npy}, mesh: {type: tri, size: 0.05}}", scratch.path(".")).unwrap();
    let mesh = job.generate().unwrap().mesh(&[]).unwrap();
    let mut beyond = 0.0_f64;
    for (element, &grain) in mesh.elements().chunks(3).zip(mesh.grains().iter()) {
        for [x, y, _] in element.iter().map(|&node| mesh.nodes()[node as usize]) {
            beyond = beyond.max((y - 8.0 - 0.3 * x) * if grain == 1 { 1.0 } else { -1.0 });
        }
    }
    // The stairs themselves are off by 0.6.
    assert!(beyond < 0.2, "{beyond}");
}

#[test]
fn a_mesh_in_many_patches_is_the_same_on_any_number_of_threads() {
    for phases in [
        "[{grains: 300}]",
        "[{grains: 30, shape: {aspect: 3, axes: random}}, {fraction: 0.02, grains: 5, void: true, inclusions: {}}]",
    ] {
        let scratch = Scratch::new();
        scratch.write(
            "job.yaml",
            format!("{{phases: {phases}, mesh: {{type: tet}}, output: {{formats: [vtk]}}}}"),
        );
        for threads in ["1", "3"] {
            scratch.succeeds(&["run", "job.yaml", "--threads", threads, "-o", threads]);
        }
        assert!(scratch.snapshot("1") == scratch.snapshot("3"), "{phases}");
    }
}

//! Jobs that users wrote, each with its right result.

use std::f64::consts::PI;

use crate::deck_rules::cards;
use crate::support::{Row, Scratch, euler_of, has_modules, number, shared};

type Distance = fn(f64, f64) -> f64;

/// The scratch folder, and what the command printed.
fn run(name: &str, changes: &[&str]) -> Option<(Scratch, String)> {
    let (scratch, job) = (Scratch::new(), shared(&format!("cases/jobs/{name}.yaml"))?);
    let changes: Vec<&str> = changes.iter().flat_map(|change| ["--set", change]).collect();
    let printed =
        scratch.succeeds(&[&["run", job.to_str().unwrap(), "-o", "job.out"], &changes[..]].concat());
    Some((scratch, printed))
}

#[test]
fn what_was_not_used_or_was_changed_is_said() {
    for (name, words) in [
        ("columnar-bands", &["no effect"][..]),
        ("columnar-rescale", &["1.146"]),
        ("elastic-at-20-percent", &["linear elastic", "20 %"]),
        ("poor-fit-silent", &["do not resemble"]),
        ("scale-zero", &["5.3e-9"]),
        ("unknown-columns", &["`Euler_A`, `Euler_B`, `Euler_C`", "random"]),
        ("voronoi-with-sizes", &["`nickel` are ignored"]),
        ("walls-no-sets", &["no step"]),
    ] {
        let Some((scratch, _)) = run(name, &[]) else { return };
        assert!(words.iter().all(|words| scratch.warns(words)), "{name}: {}", scratch.summary()["warnings"]);
        assert!(scratch.output("report.html").contains(words[0]));
    }
}

#[test]
fn what_no_solver_could_do_right_is_refused() {
    for (name, words) in [("inverted-load", "det F"), ("template-in-2d", "`stiffness`")] {
        let Some(job) = shared(&format!("cases/jobs/{name}.yaml")) else { return };
        let output = Scratch::new().command(&["check", job.to_str().unwrap()]);
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(words),
            "{name}"
        );
    }
}

#[test]
fn check_counts_the_cells_of_glued_grains_and_the_nodes_of_voxels_within_walls() {
    let memory = |job: &str| grainsmith::Job::parse(job, ".").unwrap().check().unwrap().memory;
    let glued =
        memory("{phases: [{grains: 1000}], tessellation: {cells_per_grain: 500}, mesh: {type: none}}");
    assert!((250_000_000..400_000_000).contains(&glued));
    let voxels = |shape: &str| {
        memory(&format!("{{domain: {{{shape}}}, phases: [{{grains: 9}}], mesh: {{cells: 100}}}}"))
    };
    assert!(voxels("shape: {sphere: {}}") > 3 * voxels(""));
}

#[test]
fn columns_are_placed_and_sized_as_in_2d() {
    let Some((scratch, _)) = run("columnar-clusters", &[]) else { return };
    let (copper, nickel): (Vec<Row>, Vec<Row>) =
        scratch.grains().into_iter().partition(|row| row["phase_id"] == 1.0);
    let turns = |key: &str| {
        copper
            .iter()
            .map(|row| (row[key] * PI / 50.0).sin_cos())
            .fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1))
    };
    let offset = |row: &Row, key: &str| {
        (row[key] - f64::atan2(turns(key).0, turns(key).1) * 50.0 / PI + 150.0) % 100.0 - 50.0
    };
    let inside =
        nickel.iter().filter(|row| offset(row, "cx").hypot(offset(row, "cy")) < (2000.0 / PI).sqrt()).count();
    assert!(inside <= 8, "{inside}");

    let [columns, plane] = [&[][..], &["domain.size=[600, 600]", "tessellation.columnar="]]
        .map(|changes| run("columnar-from-map", changes).unwrap().0.grains());
    assert!(
        columns.len() == plane.len()
            && columns.iter().zip(&plane).all(|(a, b)| (a["volume"] / b["volume"] - 20.0).abs() < 1e-3)
    );
}

#[test]
fn a_fraction_in_a_mixture_is_of_the_volume() {
    let Some((scratch, _)) = run("mixture-fraction", &[]) else { return };
    let large: f64 =
        scratch.grains().iter().filter(|row| row["diameter"] > 1.5).map(|row| row["volume"]).sum();
    assert!((large - 90.0).abs() < PI, "{large}");
}

#[test]
fn tables_of_seeds_orientations_and_regions_are_taken_as_they_are() {
    let Some((scratch, _)) = run("orientations-only", &[]) else { return };
    assert_eq!(
        scratch.grains().iter().map(euler_of).collect::<Vec<_>>(),
        [[10.0, 20.0, 30.0], [100.0, 50.0, 70.0], [200.0, 80.0, 15.0]]
    );
    for changes in [&[][..], &["tessellation={}"]] {
        let second = &run("seeds-only", changes).unwrap().0.grains()[1];
        assert_eq!(["x", "y", "z", "weight"].map(|key| second[key]), [0.7, 0.3, 0.4, 0.0]);
    }
    let first = &run("regionprops", &["domain.size=[100, 100, 100]", "tessellation.lloyd_steps=0"])
        .unwrap()
        .0
        .grains()[0];
    assert_eq!(["x", "y", "z"].map(|key| first[key]), [76.4, 84.7, 13.4]);
    assert_eq!(run("named-laths", &[]).unwrap().0.summary()["phases"][1]["material"]["preset"], "martensite");
}

#[test]
fn the_terminal_gives_the_error_of_the_mesh_that_was_written() {
    let Some((scratch, printed)) = run("voxel-error-hidden", &[]) else { return };
    assert!(
        printed
            .contains(&format!("({:.2} %)", 100.0 * number(&scratch.summary()["mesh"]["max_volume_error"]))),
        "{printed}"
    );
}

#[test]
fn a_deck_has_a_curve_to_draw_and_a_set_on_every_wall() {
    let Some((scratch, _)) = run("no-curve-nonperiodic", &[]) else { return };
    assert!(scratch.output("rve.inp").contains("*OUTPUT, HISTORY\n*NODE OUTPUT, NSET=X1\nU,RF"));
    for (mesh, slack) in [("tri", 0.011), ("voxel", 0.2)] {
        let deck = cards(&run("walls-no-sets", &[&format!("mesh.type={mesh}")]).unwrap().0.output("rve.inp"));
        let nodes = deck.iter().find(|card| card.keyword == "*NODE").unwrap().numbers();
        let distances: [(_, Distance); 3] =
            [("WALL_1", |x, _| x), ("WALL_2", |_, y| y), ("SHAPE", |x, y| x.hypot(y) - 5.0)];
        for (name, distance) in distances {
            let set = deck
                .iter()
                .find(|card| card.options.get("NSET").is_some_and(|set| set == name))
                .unwrap()
                .numbers();
            let is_on_wall = |&node: &f64| {
                distance(nodes[3 * node as usize - 2] - 5.0, nodes[3 * node as usize - 1] - 5.0).abs() < slack
            };
            assert!(set.len() > 5 && set.iter().all(is_on_wall), "{mesh}: {name}");
        }
    }
}

#[test]
fn meshio_reads_a_periodic_deck() {
    let Some((scratch, _)) = run("meshio-deck", &[]).filter(|_| has_modules("meshio")) else { return };
    scratch.write("count.py", "import meshio, sys\nprint(len(meshio.read(sys.argv[1]).cells[0]))");
    let count =
        crate::support::python(&scratch.path("count.py"), &[scratch.path("job.out/rve.inp").as_os_str()]);
    assert_eq!(count, scratch.summary()["mesh"]["elements"]);
}

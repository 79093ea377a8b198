//! Each example shows what it claims to.

use std::fs;

use nalgebra::{Matrix3, Rotation3, Vector3};

use crate::support::{Row, Scratch, euler_of, repository, rotation};

fn example(name: &str, changes: &[&str]) -> Scratch {
    let (scratch, path) = (Scratch::new(), repository(&format!("examples/{name}.yaml")));
    let mut arguments = vec!["run", path.to_str().unwrap(), "-o", "job.out"];
    arguments.extend(changes.iter().flat_map(|change| ["--set", change]));
    scratch.succeeds(&arguments);
    scratch
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn share(rows: &[Row], phase: f64, holds: impl Fn(&Row) -> bool) -> f64 {
    mean(rows.iter().filter(|row| row["phase_id"] == phase).map(|row| f64::from(holds(row))))
}

fn energies(scratch: &Scratch) -> Vec<f64> {
    serde_json::from_value(scratch.summary()["energy"].take()).unwrap()
}

/// Also asserts that the stored result gives the same grains and the same deck again.
fn assert_meshed(scratch: &Scratch) {
    let mesh = &scratch.summary()["mesh"];
    assert!(
        mesh["max_volume_error"].as_f64().unwrap() < 1e-4 && mesh["min_angle"].as_f64().unwrap() > 5.0,
        "{mesh}"
    );
    scratch
        .write("again.yaml", "{tessellation: {from: job.out}, mesh: {type: tet}}")
        .succeeds(&["run", "again.yaml"]);
    let again = |name: &str| fs::read_to_string(scratch.path("again.out").join(name)).unwrap();
    assert!(
        again("grains.csv") == scratch.output("grains.csv")
            && again("mesh.msh") == scratch.output("mesh.msh")
    );
}

#[test]
fn the_papers_grains_have_their_ratios_and_the_energy_never_rises() {
    let fewer = ["phases.0.grains=400", "phases.1.grains=100"];
    for (name, changes, ratio, steps) in [
        ("paper-3.1", &[][..], 10.0, 0),
        ("paper-3.2", &[], 10.0, 100),
        ("paper-5.1", &fewer, 5.0, 5),
        ("paper-5.4", &fewer, 20.0, 20),
    ] {
        let scratch = example(name, changes);
        let (rows, energies) = (scratch.grains(), energies(&scratch));
        for row in &rows {
            let expected = rows[0]["target_volume"] * if row["phase_id"] == 1.0 { 1.0 } else { ratio };
            assert!((row["volume"] / expected - 1.0).abs() <= 0.01, "{name}");
        }
        assert_eq!(energies.len(), steps.max(1));
        assert!(energies.windows(2).all(|pair| pair[1] <= pair[0] * (1.0 + 1e-9)), "{name}: {energies:?}");
    }
    let roundness = |name| mean(example(name, &[]).grains().iter().map(|row| row["sphericity"]));
    assert!(roundness("paper-3.2") > roundness("paper-3.1") + 0.05);
}

#[test]
fn lognormal_sizes_have_their_mean_and_spread() {
    let rows = example("paper-5.5", &["phases.0.grains=2000"]).grains();
    assert!((mean(rows.iter().map(|row| row["diameter"])) - 2.0).abs() < 0.06);
    assert!((mean(rows.iter().map(|row| (row["diameter"] - 2.0).powi(2))).sqrt() - 0.7).abs() < 0.06);
}

#[test]
fn bands_hold_their_phase() {
    // The small grains are a sixth of the volume. A band may wander by about a large grain.
    let rows = example("paper-5.4", &["phases.0.grains=2400", "phases.1.grains=600"]).grains();
    assert!(share(&rows, 1.0, |row| (row["cz"] - 50.0).abs() < 100.0 / 12.0 + 7.0) > 0.97);
    assert!(share(&rows, 2.0, |row| (row["cz"] - 50.0).abs() < 5.0) < 0.01);
    let in_bands = |name| {
        share(&example(name, &[]).grains(), 1.0, |row| (row["cx"].fract() - 0.5).abs() < 1.0 / 12.0 + 0.18)
    };
    assert!(in_bands("banded") > 0.95 && (0.6..0.9).contains(&in_bands("mixed")));
}

#[test]
fn clustered_grains_lie_among_their_own_kind() {
    let rows = example("clustered", &[]).grains();
    let distance = |a: &Row, b: &Row| (a["cx"] - b["cx"]).hypot(a["cy"] - b["cy"]);
    // A disc of radius 0.15 holds 56 small grains in a cluster, and 9 in an even mixture.
    let near = |a: &Row| rows[..800].iter().filter(|b| distance(a, b) < 0.15).count() as f64;
    assert!(mean(rows[..800].iter().map(near)) > 35.0);
}

#[test]
fn size_follows_position() {
    for (name, peak) in [("gradient", 3.0), ("gradient-middle", 1.5)] {
        let rows = example(name, &[]).grains();
        let quarter = |row: &Row| ((row["cx"] - peak).abs() / peak * 4.0) as usize;
        let sizes = [0, 1, 2, 3]
            .map(|at| mean(rows.iter().filter(|row| quarter(row) == at).map(|row| row["volume"])));
        assert!(sizes.windows(2).all(|pair| pair[0] > 1.1 * pair[1]), "{name}: {sizes:?}");
    }
}

#[test]
fn rolled_grains_have_their_aspect_ratio() {
    assert_meshed(&example("rolled", &["phases.0.grains=40"]));
    // Mean chord lengths, counted on a section.
    let scratch = example("rolled", &["phases.0.grains=1500", "mesh.type=none", "output.formats=[ang]"]);
    let text = scratch.output("section.ang");
    let points: Vec<Vec<&str>> = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split_whitespace().collect())
        .collect();
    let crossings =
        |step: usize| points.iter().zip(&points[step..]).filter(|(a, b)| a[..3] != b[..3]).count() as f64;
    let ratio = crossings(400) / crossings(1);
    assert!((ratio / 3.0 - 1.0).abs() < 0.1, "{ratio}");
}

#[test]
fn multilevel_grains_are_connected_and_less_round_than_cells() {
    let scratch = example("multilevel", &["phases.0.grains=15"]);
    assert_meshed(&scratch);
    assert!((100..200).contains(&scratch.output("cells.csv").lines().count()));
    let rows = scratch.grains();
    assert!(
        rows.len() == 15 && rows.iter().all(|row| (row["volume"] / row["target_volume"] - 1.0).abs() < 1e-6)
    );
    assert!((0.55..0.8).contains(&mean(rows.iter().map(|row| row["sphericity"]))));
}

/// The 24 turns of a cube.
fn cubic_turns() -> Vec<Matrix3<f64>> {
    let quarter = |at: usize, place: usize| (at / place % 4) as f64 * 90.0;
    (0..64).map(|at| rotation([quarter(at, 1), quarter(at, 4), quarter(at, 16)])).collect()
}

/// The smallest angle, in degrees, and its axis, from each lamella's parent to the lamella.
fn lamella_turns(rows: &[Row]) -> Vec<(f64, Vector3<f64>)> {
    let turn = |row: &Row| {
        let between =
            rotation(euler_of(&rows[row["parent"] as usize - 1])).transpose() * rotation(euler_of(row));
        let least = cubic_turns()
            .iter()
            .map(|turn| between * turn)
            .max_by(|a, b| a.trace().total_cmp(&b.trace()))
            .unwrap();
        let (axis, angle) = Rotation3::from_matrix_unchecked(least).axis_angle().unwrap();
        (angle.to_degrees(), axis.abs())
    };
    rows.iter().filter(|row| row["parent"] > 0.0).map(turn).collect()
}

#[test]
fn twins_are_at_60_degrees_about_111_and_take_their_fraction() {
    let scratch = example("twinned", &["phases.0.grains=12"]);
    assert_meshed(&scratch);
    let (rows, total) = (scratch.grains(), scratch.summary()["domain"]["size"][0].as_f64().unwrap().powi(3));
    let turns = lamella_turns(&rows);
    assert_eq!(turns.len(), 24);
    assert!(turns.iter().all(|(angle, axis)| (angle - 60.0).abs() < 1e-6 && axis.max() - axis.min() < 1e-6));
    assert!((rows[12..].iter().map(|row| row["volume"]).sum::<f64>() / total - 0.3).abs() < 1e-6);
    // Each stack's normal is a <111> of its parent.
    for stack in scratch.table("lamellae.csv") {
        let in_crystal = rotation(euler_of(&rows[stack["parent"] as usize - 1])).transpose()
            * Vector3::new(stack["nx"], stack["ny"], stack["nz"]);
        assert!(in_crystal.amax() - in_crystal.amin() < 1e-6);
    }
}

#[test]
fn kurdjumov_sachs_laths_are_at_their_published_angle() {
    let scratch = Scratch::after(
        "{phases: [{name: austenite, grains: 9, lamellae: {relation: kurdjumov_sachs}}], mesh: {type: none}}",
    );
    let turns = lamella_turns(&scratch.grains());
    assert!(
        turns.len() == 9
            && turns
                .iter()
                .all(|(angle, axis)| (angle - 42.85).abs() < 0.01 && (axis.max() - 0.968).abs() < 1e-3)
    );
    assert_eq!(scratch.summary()["phases"][1]["material"]["lattice"], "cI");
}

#[test]
fn a_cylinder_has_the_volume_of_its_prism() {
    let scratch = example("cylinder", &["phases.0.grains=30"]);
    assert_meshed(&scratch);
    // The corners keep a millionth clear of the box.
    let prism = 12.0 * (10.0 * (1.0 - 1e-6_f64)).powi(2) * 15_f64.to_radians().sin() * 40.0;
    assert!((scratch.grains().iter().map(|row| row["volume"]).sum::<f64>() / prism - 1.0).abs() < 1e-9);
}

#[test]
fn lloyd_steps_stop_when_asked_and_voronoi_cells_have_no_weights() {
    let run = |rest: &str| {
        Scratch::after(&format!(
            "{{phases: [{{grains: 100}}], mesh: {{type: none}}, tessellation: {{{rest}}}}}"
        ))
    };
    let stopped = run("lloyd_steps: 200, stop: {sphericity: 0.89}");
    assert!(
        energies(&stopped).len() < 50 && mean(stopped.grains().iter().map(|row| row["sphericity"])) > 0.889
    );
    assert!(energies(&run("damping: 0.3"))[2] > 1.02 * energies(&run(""))[2]);
    assert!(run("volume_control: false").grains().iter().all(|row| row["weight"] == 0.0));
    assert!(
        run("columnar: z")
            .grains()
            .iter()
            .all(|row| (row["cz"] - 0.5).abs() < 1e-9 && row["aspect_ratio"] > 5.0)
    );
}

#[test]
fn the_section_of_the_additive_steel_is_fitted() {
    let steel = example("additive", &[]);
    let shape = &steel.summary()["phases"][0]["shape"];
    assert!(
        (shape["aspect"][0].as_f64().unwrap() / shape["target_aspect"][0].as_f64().unwrap() - 1.0).abs()
            < 0.05,
        "{shape}"
    );
    let fit = example("ebsd/fit", &[&format!("ebsd.file={}", steel.path("job.out/section.ang").display())]);
    assert!(fit.summary()["points_in_own_grain"].as_f64().unwrap() > 0.98);
}

//! `grainsmith results`, against closed forms and DAMASK's own package.

use std::fs;

use nalgebra::Matrix6;
use serde_json::Value;

use crate::calculix::{
    COPPER, EULER, error, job, measured_stiffness, run_calculix, single_crystal, stiffness,
};
use crate::damask_solver::assert_converges;
use crate::support::{
    Scratch, euler_of, has_modules, has_optional_program, has_program, number, python, repository, rotation,
    shared,
};

fn read(scratch: &Scratch) -> Value {
    scratch.succeeds(&["results", "job.out"]);
    serde_json::from_str(&scratch.output("results.json")).unwrap()
}

fn matrix(rows: &Value) -> Matrix6<f64> {
    Matrix6::from_fn(|row, column| number(&rows[row][column]))
}

fn assert_refused(scratch: &Scratch, words: &str) {
    let output = scratch.command(&["results", "job.out"]);
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains(words), "{message}");
}

fn assert_agrees_with_damask(scratch: &Scratch) {
    read(scratch);
    let misses =
        python(&repository("tests/peers/compare_results.py"), &[scratch.path("job.out").as_os_str()]);
    assert!(number(&misses["tensors"]) < 1e-9 && number(&misses["degrees"]) < 0.01, "{misses}");
}

#[test]
fn the_shared_results_agree_with_damasks_package() {
    let Some(folder) = shared("data/results").filter(|_| has_modules("damask")) else { return };
    for name in ["stiffness", "tension"] {
        let scratch = Scratch::after(&fs::read_to_string(folder.join(format!("{name}.yaml"))).unwrap());
        let result = fs::read(folder.join(format!("{name}.hdf5"))).unwrap();
        assert_agrees_with_damask(scratch.write("job.out/damask/a.hdf5", &result));
        assert_eq!(read(&scratch)["within_bounds"].as_bool(), (name == "stiffness").then_some(true));
        scratch.succeeds(&["run", "job.yaml", "--set", "seed=2"]);
        assert_refused(&scratch, "another job");
        assert_refused(scratch.write("job.out/damask/a.hdf5", &result[..result.len() / 2]), "a.hdf5");
    }
}

#[test]
fn a_result_of_two_phases_agrees_too_and_has_its_proof_stress() {
    if !has_optional_program("DAMASK_grid") || !has_modules("damask") {
        return;
    }
    let scratch = assert_converges(
        "{phases: [{name: ferrite, grains: 3}, {name: austenite, grains: 2}], mesh: {cells: 4}, load: {strain: 0.005}}",
    );
    assert_agrees_with_damask(&scratch);
    let (figures, curve) = (read(&scratch), scratch.table("curve.csv"));
    let [modulus, proof] = ["modulus", "proof_stress"].map(|key| number(&figures[key]));
    let at = curve.partition_point(|row| row["F11"] - 1.0 < 0.002 + proof / modulus);
    assert!(curve[at - 1]["P11"] <= proof && proof <= curve[at]["P11"], "{figures}");
}

#[test]
fn a_pulled_crystal_has_its_modulus_and_each_grain_its_stress() {
    if !has_program("ccx") {
        return;
    }
    let compliance = stiffness(COPPER, rotation(EULER)).try_inverse().unwrap();
    for (periodic, mesh) in [
        ("true", "{cells: 3}"),
        ("false", "{type: tet, size: 0.8, order: 2}"),
        ("[false, true, false]", "{cells: 3}"),
    ] {
        let scratch = Scratch::after(&job(
            &single_crystal("copper"),
            &format!("{{size: [3, 4, 5], periodic: {periodic}}}"),
            mesh,
            "{axis: y, strain: 1.0e-4}",
            "split: true",
        ));
        run_calculix(&scratch);
        let (figures, stress) = (read(&scratch), 1e-4 / compliance[(1, 1)]);
        assert!((number(&figures["modulus"]) * compliance[(1, 1)] - 1.0).abs() < 1e-5, "{figures}");
        assert!(figures["proof_stress"].is_null() && figures["complete"] == true);
        for row in scratch.table("grain_results.csv").iter().chain(scratch.table("curve.csv").last()) {
            assert!(
                (row["equivalent_stress"] / stress - 1.0).abs() < 1e-3
                    && row["stress11"].abs() < 1e-3 * stress
            );
            assert!(
                (row["strain11"] / stress / compliance[(0, 1)] - 1.0).abs() < 1e-3,
                "{periodic}: {row:?}"
            );
            assert!(
                (2.0 * row["strain23"] / stress / compliance[(5, 1)] - 1.0).abs() < 1e-3,
                "{periodic}: {row:?}"
            );
        }
    }
}

#[test]
fn the_mean_stress_is_over_the_box_with_its_pores() {
    if !has_program("ccx") {
        return;
    }
    let phases = "[{name: copper, grains: 3}, {grains: 1, fraction: 0.05, void: true, inclusions: {}}]";
    let scratch = Scratch::after(&job(phases, "{}", "{type: tet, size: 0.6}", "{type: stiffness}", ""));
    let of_solid = measured_stiffness(&scratch);
    assert!(error(matrix(&read(&scratch)["stiffness"]), of_solid * 0.95) < 1e-5);
}

#[test]
fn the_copper_example_agrees_between_meshes_and_lies_within_its_bounds() {
    if !has_program("ccx") {
        return;
    }
    let scratch = Scratch::new();
    scratch.write("job.yaml", fs::read(repository("examples/ensemble/copper.yaml")).unwrap());
    let [voxel, tet] = ["mesh={cells: 16}", "mesh={type: tet, order: 2, size: 0.35}"].map(|mesh| {
        scratch.succeeds(&["run", "job.yaml", "--set", mesh]);
        run_calculix(&scratch);
        let figures = read(&scratch);
        assert_eq!(figures["within_bounds"], true);
        matrix(&figures["stiffness"])
    });
    assert!(error(voxel, tet) < 0.01, "{voxel} {tet}");
}

#[test]
fn a_run_that_stopped_is_read_that_far_and_another_jobs_is_refused() {
    if !has_program("ccx") {
        return;
    }
    let scratch =
        Scratch::after(&job("[{name: copper, grains: 3}]", "{}", "{cells: 3}", "{type: stiffness}", ""));
    assert_refused(&scratch, "has no solver's output");
    run_calculix(&scratch);
    let whole = scratch.output("rve.dat");
    let figures = read(scratch.write("job.out/rve.dat", &whole[..whole.len() * 7 / 12]));
    assert!(
        figures["complete"] == false
            && figures["stiffness"].is_null()
            && figures["warnings"].to_string().contains("stopped early")
    );
    assert_eq!(scratch.table("curve.csv").len(), 4);
    read(scratch.write("job.out/rve.dat", &whole));
    assert_eq!(scratch.output("report.html").matches("const RESULTS").count(), 1);
    assert_refused(scratch.write("job.out/results.json", "my notes"), "would be replaced");
    scratch.succeeds(&["run", "job.yaml", "--set", "phases.0.material=nickel"]);
    assert_refused(&scratch, "another job");
}

#[test]
fn an_ensemble_has_students_intervals_and_says_how_many_seeds_it_needs() {
    if !has_program("ccx") {
        return;
    }
    let scratch = Scratch::new();
    scratch
        .write("job.yaml", job("[{name: copper, grains: 4}]", "{}", "{cells: 3}", "{strain: 1.0e-4}", ""))
        .succeeds(&["run", "job.yaml", "--seeds", "1..4"]);
    (1..=3).for_each(|seed| scratch.runs_in(&format!("job.out/seed-{seed}"), "ccx rve"));
    let figures = read(&scratch);
    let moduli = [1, 2, 3].map(|seed| scratch.table(&format!("seed-{seed}/curve.csv"))[1]["P11"] / 1e-4);
    let mean = moduli.iter().sum::<f64>() / 3.0;
    let sd = (moduli.iter().map(|modulus| (modulus - mean).powi(2)).sum::<f64>() / 2.0).sqrt();
    let interval = 4.3027 * sd / 3_f64.sqrt();
    assert!(
        (number(&figures["modulus"]) / mean - 1.0).abs() < 1e-5
            && (number(&figures["scatter"]["modulus"]["interval"]) / interval - 1.0).abs() < 1e-4
    );
    assert!((scratch.table("curve.csv")[1]["P11_interval"] / (1e-4 * interval) - 1.0).abs() < 1e-4);
    let by_normal = (1.96 * sd / (0.01 * mean)).powi(2);
    assert!((by_normal..by_normal + 4.0).contains(&(3.0 + number(&figures["more_seeds"]))), "{figures}");
    assert!(figures["warnings"].to_string().contains("seed 4 has not been solved"));
}

/// Abaqus is not here, so a stand-in for its module holds a uniform state.
#[test]
fn the_script_for_abaqus_writes_a_curve_that_is_read() {
    if !has_modules("json") {
        return;
    }
    let scratch = Scratch::after(
        "{domain: {size: [2, 3, 4]}, phases: [{name: copper, grains: 2}], mesh: {cells: 4}, load: {strain: 0.001}}",
    );
    scratch
        .write("job.out/odbAccess.py", fs::read(repository("tests/peers/uniform_odb.py")).unwrap())
        .runs_in("job.out", "python3 -B abaqus_curve.py");
    let figures = read(&scratch);
    assert!(
        figures["solver"] == "abaqus" && (number(&figures["modulus"]) / 2e5 - 1.0).abs() < 1e-9,
        "{figures}"
    );
    assert!((scratch.table("curve.csv")[1]["F22"] - 0.9997).abs() < 1e-12);
    assert_eq!(read(&scratch), figures);
}

#[test]
fn a_foam_is_not_given_the_modulus_of_its_solid() {
    let scratch = Scratch::after(
        "{domain: {size: [2, 3, 4]}, phases: [{grains: 4, material: {elastic: {E: 400, nu: 0.3}}}], mesh: {type: shell}, load: {strain: 0.001}}",
    );
    assert!(scratch.summary()["stiffness_bounds"].is_null());
    assert_refused(scratch.write("job.out/rve.dat", ""), "is of a foam");
    fs::remove_file(scratch.path("job.out/rve.dat")).unwrap();
    if has_modules("json") {
        // The stand-in's modulus is half of the solid's.
        scratch
            .write("job.out/odbAccess.py", fs::read(repository("tests/peers/uniform_odb.py")).unwrap())
            .runs_in("job.out", "python3 -B abaqus_curve.py");
        assert!((number(&read(&scratch)["modulus"]) / 2e5 - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_last_orientations_are_near_the_first_after_a_small_strain() {
    let Some(folder) = shared("data/results") else { return };
    let scratch = Scratch::after(&fs::read_to_string(folder.join("tension.yaml")).unwrap());
    read(scratch.write("job.out/damask/a.hdf5", fs::read(folder.join("tension.hdf5")).unwrap()));
    for (last, first) in scratch.table("grain_results.csv").iter().zip(scratch.grains()) {
        assert!((1e-4..0.03).contains(&(rotation(euler_of(last)) - rotation(euler_of(&first))).amax()));
    }
}

//! The commands, and what the files of a plain run hold.

use crate::support::{Scratch, euler_of};

const TWO_PHASES: &str = "
domain: {size: [30, 20, 25], periodic: [true, false, true]}
phases:
  - {name: ferrite, fraction: 0.7, diameter: {lognormal: {mean: 2, sd: 0.7}}}
  - {name: 'β, \"hard\"', grains: 2500, orientations: {euler: [30, 40, 50]}, material: titanium}
mesh: {cells: 40}
output: {formats: [abaqus, vtk, damask, gmsh]}";

#[test]
fn the_smallest_job_fills_a_periodic_unit_cube() {
    let scratch = Scratch::new();
    let printed = scratch.write("job.yaml", "phases: [{grains: 100}]").succeeds(&["run", "job.yaml"]);
    assert!(
        ["grains", "worst volume error", "elements", "rve.inp"].iter().all(|word| printed.contains(word))
    );
    let summary = scratch.summary();
    assert_eq!(
        summary["domain"].to_string(),
        r#"{"size":[1.0,1.0,1.0],"periodic":[true,true,true],"unit":"um","volume":1.0,"walls":[]}"#
    );
    assert_eq!((&summary["format"], &summary["grains"]), (&1.into(), &100.into()));
    assert!(
        scratch
            .output("grains.csv")
            .starts_with("grain,phase,x,y,z,weight,target_volume,volume,cx,cy,cz,phi1,Phi,phi2")
    );
    assert!(scratch.grains().iter().all(|row| (row["volume"] / 0.01 - 1.0).abs() < 1e-6));
    assert!(scratch.warns("placeholder"));
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_filled_in_defaults() {
    let tets = "phases: [{name: copper, grains: 30, diameter: 5}]\nmesh: {type: tet, order: 2}";
    for job in [TWO_PHASES, tets] {
        let scratch = Scratch::new();
        scratch.write("job.yaml", job).succeeds(&["run", "job.yaml", "--threads", "1"]);
        assert_eq!(scratch.succeeds(&["run", "job.yaml", "--threads", "5", "-o", "five", "--quiet"]), "");
        scratch.succeeds(&["run", "job.out/job.yaml", "-o", "again"]);
        assert!(scratch.snapshot("job.out") == scratch.snapshot("five"));
        assert!(scratch.snapshot("job.out") == scratch.snapshot("again"));
    }
}

#[test]
fn phases_get_their_fractions_sizes_and_orientations() {
    let scratch = Scratch::after(&TWO_PHASES.replace("'β, \"hard\"'", "hard"));
    let (phases, grains) = (scratch.summary()["phases"].clone(), scratch.grains());
    assert!((phases[0]["fraction"].as_f64().unwrap() - 0.7).abs() < 1e-6);
    assert!((phases[0]["mean_diameter"].as_f64().unwrap() - 2.0).abs() < 0.06);
    assert!(grains[grains.len() - 2500..].iter().all(|row| euler_of(row) == [30.0, 40.0, 50.0]));
}

#[test]
fn a_seed_keeps_its_meaning() {
    let scratch = Scratch::after(
        "{seed: 7, phases: [{grains: 2, volume: {lognormal: {mean: 1, sd: 1}}}], domain: {size: \
             [1, 1]}, tessellation: {lloyd_steps: 0}}",
    );
    let first = &scratch.grains()[0];
    assert_eq!(
        [first["x"], first["target_volume"], first["Phi"]],
        [0.5572918133679166, 0.5691394566705067, 37.8202974656]
    );
}

#[test]
fn shape_columns_match_a_cube() {
    let scratch = Scratch::new();
    scratch
        .write("cubes.csv", crate::support::lattice_table(3, 3, &[[0.5; 3]]))
        .run("{phases: [{table: cubes.csv}], domain: {size: [1, 1, 1]}}");
    for row in scratch.grains() {
        assert!(
            (row["sphericity"] - (std::f64::consts::PI / 6.0).cbrt()).abs() < 1e-9
                && (row["aspect_ratio"] - 1.0).abs() < 1e-9
        );
        assert_eq!((row["faces"], row["neighbours"]), (6.0, 6.0));
    }
}

#[test]
fn set_overrides_keys_and_names_them_when_wrong() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", "phases: [{grains: 5}]");
    scratch.succeeds(&[
        "run",
        "job.yaml",
        "--set",
        "phases.0.grains=7",
        "--set",
        "phases[1]={grains: 2}",
        "--set",
        "domain.size=[2, 1]",
    ]);
    assert_eq!((scratch.grains().len(), scratch.grains()[0]["z"]), (9, 0.0));
    for (change, words) in
        [("mesh.cels=4", "`cells`"), ("phases.3.grains=1", "counts from 0"), ("seed", "KEY=VALUE")]
    {
        let output = scratch.command(&["run", "job.yaml", "--set", change]);
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(words),
            "{change}"
        );
    }
}

#[test]
fn the_resolution_in_the_warning_gives_every_grain_a_voxel() {
    for size in ["[2, 1, 1]", "[1, 3]"] {
        let job = |cells: &str| {
            format!(
                "{{domain: {{size: {size}}}, phases: [{{name: cu, grains: 200, diameter: \
                     {{lognormal: {{mean: 1, sd: 0.6}}}}}}], mesh: {{cells: {cells}}}, output: \
                     {{formats: []}}}}"
            )
        };
        let warnings = Scratch::after(&job("12")).summary()["warnings"].to_string();
        let cure = warnings.split("mesh.cells: ").nth(1).unwrap().split(',').next().unwrap();
        assert_eq!(Scratch::after(&job(cure)).summary()["mesh"]["grains_without_voxels"], 0);
    }
}

#[test]
fn an_unreachable_tolerance_fails_and_writes_nothing() {
    let scratch = Scratch::new();
    let output = scratch
        .write("job.yaml", "{phases: [{grains: 50}], tessellation: {tolerance: 1e-18}}")
        .command(&["run", "job.yaml"]);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("did not converge")
            && !scratch.path("job.out").exists()
    );
}

#[test]
fn check_estimates_what_a_run_takes() {
    for mesh in ["voxel", "tet", "hex"] {
        let scratch = Scratch::after(&format!("{{phases: [{{grains: 40}}], mesh: {{type: {mesh}}}}}"));
        let estimate = grainsmith::Job::load(scratch.path("job.yaml")).unwrap().check().unwrap();
        let bytes: usize = scratch.snapshot("job.out").values().map(Vec::len).sum();
        let elements = scratch.summary()["mesh"]["elements"].as_f64().unwrap();
        assert!(
            (0.7..1.5).contains(&(estimate.elements as f64 / elements)),
            "{mesh}: {estimate:?} {elements}"
        );
        assert!((0.6..1.7).contains(&(estimate.disk as f64 / bytes as f64)), "{mesh}: {estimate:?} {bytes}");
        assert!(scratch.succeeds(&["check", "job.yaml"]).contains("grains    40"));
    }
}

#[test]
fn schema_and_completions_know_the_keys_and_flags() {
    let scratch = Scratch::new();
    let schema: serde_json::Value = serde_json::from_str(&scratch.succeeds(&["schema"])).unwrap();
    assert!(schema["$defs"]["MeshSpec"]["properties"]["boundary"].is_object());
    assert!(scratch.succeeds(&["completions", "bash"]).contains("--threads"));
}

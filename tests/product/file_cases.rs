//! Measurements that are easily misread, each with its right result.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_agrees, euler_of, number, same_orientation, shared, survey};

const FIRST: [f64; 3] = [55.68, 145.59, 269.68];

fn read(name: &str, flags: &[&str]) -> Option<Value> {
    Some(survey(&Scratch::new(), shared(name)?.to_str().unwrap(), flags))
}

/// A job with these further keys of `ebsd`, which writes only its tables.
fn run(name: &str, keys: &str) -> Option<Scratch> {
    let file = shared(&format!("cases/files/{name}"))?;
    Some(Scratch::after(&format!(
        "{{ebsd: {{file: {file:?}, {keys}}}, mesh: {{type: none}}, output: {{formats: []}}}}"
    )))
}

#[test]
fn each_file_gives_its_figures() {
    let table = json!({"grains": 12, "size_sum": 318, "has_orientations": true});
    let nickel = json!({"points": 36, "indexed": 36, "step": [1, 1], "grains": 4, "phases": [{"name": "Nickel", "laue": "m-3m"}]});
    let halves = json!({"indexed": 36, "phases": [{"name": "Ferrite", "points": 18}, {"name": "Austenite", "points": 18}]});
    for (name, expected, words) in [
        (
            "channel5_grains.txt",
            json!({"grains": 12, "has_orientations": true, "edge_grains": 2}),
            "`d [µm]`",
        ),
        ("azteccrystal_grains.csv", table.clone(), "hexagonal_x"),
        ("oim_both_units.txt", table.clone(), ""),
        ("mtex_notindexed.csv", table.clone(), "notIndexed"),
        ("units_row.csv", table, ""),
        ("atex_grains.csv", json!({"size_kind": "area", "size_sum": 318, "centroid_min": [2, 2]}), "`Size`"),
        (
            "mtex_notindexed_sizes.csv",
            json!({"size_sum": 318, "phases": [{"name": "Nickel", "grains": 12}]}),
            "left out 1",
        ),
        ("phase_case.csv", json!({"phases": [{"grains": 12}]}), ""),
        ("zero_based_no_ci.ang", halves.clone(), "from 0"),
        ("fit_before_phase.ang", halves, ""),
        ("cleaned.h5oina", json!({"indexed": 36, "grains": 4}), "raw: true"),
        ("sharp_texture.dream3d", json!({"grains": 8}), "FeatureIds"),
        (
            "periodic.dream3d",
            json!({"grains": 8, "largest_grain_points": 64, "edge_grains": 0, "aspect": [1, 1, 1], "phases": [{"mean_diameter": 4.962804}]}),
            "",
        ),
        ("no_structures.dream3d", json!({"points": 64, "grains": 8}), "symmetry: m-3m"),
        ("acom_in_a_word.ang", json!({"unit": "um", "step": [1, 1]}), ""),
        ("five_digits.ctf", json!({"grid": "square", "points": 72, "step": [0.25, 0.25], "grains": 8}), ""),
        ("edax.h5", nickel.clone(), ""),
        ("bruker.h5", nickel.clone(), ""),
        ("wrapped_header.ang", nickel, ""),
        ("points.txt", json!({"points": 36, "step": [1, 1], "grains": 4}), "symmetry"),
        ("texture.tex", json!({"orientations": 4, "weighted": true}), ""),
    ] {
        let Some(found) = read(&format!("cases/files/{name}"), &[]) else { return };
        assert_agrees(&expected, &found, name);
        assert!(found.to_string().contains(words), "{name}: {found}");
        assert_eq!(run(name, "grains: 100").unwrap().summary()["grains"], 100);
    }
    assert_eq!(read("cases/files/cleaned.h5oina", &["--set", "raw=true"]).unwrap()["indexed"], 18);
    assert_eq!(
        read("cases/files/sharp_texture.dream3d", &["--set", "feature_ids=false"]).unwrap()["grains"],
        1
    );
    assert_eq!(read("cases/files/points.txt", &["--set", "symmetry=m-3m"]).unwrap()["warnings"], json!([]));
    let section = read("cases/files/oim_diameter_only.txt", &[]).unwrap();
    assert!((number(&section["phases"][0]["diameter_3d"]["mean"]) - 7.07).abs() < 0.01, "{section}");
    Scratch::new().refuses(
        &format!("ebsd: {{file: {:?}}}", shared("cases/files/edax.osc").unwrap()),
        &[".osc file", ".ang"],
    );
}

#[test]
fn each_new_format_gives_the_angles_that_it_holds() {
    for name in
        ["edax.h5", "bruker.h5", "cleaned.h5oina", "points.txt", "channel5_grains.txt", "atex_grains.csv"]
    {
        let Some(scratch) = run(name, "fit: true") else { return };
        assert!(same_orientation(euler_of(&scratch.grains()[0]), FIRST), "{name}");
    }
    assert_eq!(
        run("periodic.dream3d", "fit: true").unwrap().summary()["domain"]["periodic"],
        json!([true, true, true])
    );
}

#[test]
fn real_files_of_the_new_formats_are_read() {
    let Some(edax) = read("data/EdaxAngOnly.h5", &[]) else { return };
    assert_agrees(
        &json!({"points": 28086, "indexed": 28086, "step": [1.5, 1.5], "phases": [{"preset": "nickel"}]}),
        &edax,
        "h5",
    );
    assert_agrees(
        &json!({"grains": 188, "has_orientations": true}),
        &read("data/Cu_OIM_grains.txt", &[]).unwrap(),
        "oim",
    );
    assert_agrees(
        &json!({"orientations": 1756, "weighted": true}),
        &read("data/STEEL_s0.TEX", &[]).unwrap(),
        "vpsc",
    );
    assert_eq!(
        read("data/IN100_find_shapes.dream3d", &["--set", "feature_ids=true", "--min-points", "1"]).unwrap()
            ["grains"],
        88
    );
    assert!(
        read("data/imports/2phase_v8.dream3d", &[]).unwrap()["assumptions"]
            .to_string()
            .contains("the file says m")
    );
    let [binary, text] = ["osc", "ang"].map(|kind| {
        let scratch = Scratch::new();
        survey(
            &scratch,
            shared(&format!("data/openxy_steel.{kind}")).unwrap().to_str().unwrap(),
            &["--grains", "found.csv"],
        );
        scratch.table("../found.csv")
    });
    assert!(binary.len() == text.len() && binary.len() > 3);
    assert!(
        binary.iter().zip(&text).all(|(a, b)| a.iter().all(|(key, value)| (value - b[key]).abs() < 2e-3))
    );
}

#[test]
fn materials_follow_the_crystal() {
    for (name, preset, lattice) in [
        ("niti_austenite.ctf", None, "cP"),
        ("titanium_bcc.ctf", None, "cI"),
        ("bcc_iron.ctf", Some("ferrite"), "cI"),
        ("astar_name.ang", Some("copper"), "cF"),
    ] {
        let Some(scratch) = run(name, "grains: 5") else { return };
        let material = &scratch.summary()["phases"][0]["material"];
        assert_eq!(
            (material["preset"].as_str(), material["lattice"].as_str()),
            (preset, Some(lattice)),
            "{name}"
        );
        assert_eq!(scratch.warns("placeholder"), preset.is_none());
    }
    let scratch = Scratch::new();
    let run_job = |name: &str| {
        scratch.succeeds(&[
            "run",
            shared(&format!("cases/files/{name}")).unwrap().to_str().unwrap(),
            "-o",
            "job.out",
        ])
    };
    run_job("bcc_iron_as_austenite.yaml");
    assert!(scratch.warns("space group 229 is cI"));
    run_job("euler_list.yaml");
    assert!(
        scratch.grains().len() == 10
            && scratch.grains().iter().any(|row| same_orientation(euler_of(row), FIRST))
    );
}

#[test]
fn only_the_hexagonal_phases_of_a_table_are_turned_to_our_axes() {
    let scratch = Scratch::new();
    scratch.write(
        "t.csv",
        "phase,area,x,y,Mean E1,Mean E2,Mean E3\nTitanium,1,0.5,0.5,30,40,50\nIron bcc,1,1.5,0.5,30,40,50\n",
    );
    assert!(scratch.run("ebsd: {file: t.csv, fit: true}").warns("hexagonal_x"));
    let rows = scratch.run("ebsd: {file: t.csv, fit: true, hexagonal_x: a*}").grains();
    assert_eq!([rows[0]["phi2"], rows[1]["phi2"]], [20.0, 50.0]);
}

#[test]
fn a_rare_phase_keeps_its_sizes_or_names_the_cure() {
    let Some(scratch) = run("fine_second_phase.csv", "grains: 100") else { return };
    assert!(scratch.warns("`Austenite`") && scratch.warns("`ebsd.grains`: 232"));
    let scratch = run("fine_second_phase.csv", "grains: 232").unwrap();
    assert!(
        (number(&scratch.summary()["phases"][1]["mean_diameter"]) - 0.874).abs() < 1e-3
            && !scratch.warns("Raise")
    );
}

#[test]
fn a_slice_that_is_cut_off_stops_its_stack() {
    let (scratch, whole) = (Scratch::new(), crate::maps::ctf(&[("Copper", 11)], |_, _| (FIRST, 1)));
    scratch
        .write("stack/1.ctf", &whole)
        .write("stack/2.ctf", whole.split_inclusive('\n').take(20).collect::<String>());
    scratch.refuses("ebsd: {file: stack, slice_spacing: 1}", &["2.ctf", "cut off", "partial"]);
}

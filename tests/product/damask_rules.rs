//! The rules of DAMASK's Fortran reader that its Python package does not enforce.

use std::io::Read;

use base64::prelude::*;
use serde_json::{Value, json};

use crate::support::Scratch;

pub const PRESETS: [&str; 8] =
    ["aluminium", "copper", "nickel", "austenite", "ferrite", "martensite", "titanium", "magnesium"];

/// Parses YAML that has none of what the built-in parser rejects.
fn plain_yaml(text: &str) -> Value {
    assert!(text.is_ascii() && !text.contains(['&', '*', '\t']) && !text.contains("{}"));
    for word in text
        .split(|c: char| " ,[]\n".contains(c))
        .filter(|word| word.contains('e') && word.parse::<f64>().is_ok())
    {
        assert!(word.contains('.') && (word.contains("e+") || word.contains("e-")), "{word}");
    }
    serde_yaml::from_str(text).unwrap()
}

#[test]
fn the_grid_has_the_layout_that_the_line_by_line_reader_needs() {
    let scratch = Scratch::after(
        "{phases: [{grains: 9}], domain: {size: [30, 20]}, mesh: {type: tri, cells: 600}, output: \
             {formats: [damask]}}",
    );
    let text = scratch.output("damask/grid.vti");
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    assert!(lines.iter().all(|line| line.matches('<').count() <= 1) && !text.contains("Direction"));
    assert!(
        lines[1]
            .contains(r#"byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor""#)
    );
    assert!(lines[2].contains(r#"WholeExtent="0 600 0 400 0 1""#));
    let spacing: Vec<f64> =
        lines[2].split('"').nth(5).unwrap().split(' ').map(|number| number.parse().unwrap()).collect();
    assert!(spacing.iter().all(|step| (step / 5e-8 - 1.0).abs() < 1e-15));
    let tag = lines
        .iter()
        .position(|line| {
            line.starts_with(r#"<DataArray type="Int32" Name="material""#)
                && line.contains(r#"format="binary""#)
        })
        .unwrap();

    // The block table and the blocks are encoded apart, on the one line after the tag.
    let words = |text: &str| {
        BASE64_STANDARD
            .decode(text)
            .unwrap()
            .as_chunks()
            .0
            .iter()
            .map(|&word| u64::from_le_bytes(word) as usize)
            .collect::<Vec<_>>()
    };
    let (table, data) = lines[tag + 1].split_at((8 * (3 + words(&lines[tag + 1][..32])[0])).div_ceil(3) * 4);
    let (table, data, mut bytes) = (words(table), BASE64_STANDARD.decode(data).unwrap(), Vec::new());
    let mut rest = &data[..];
    for (block, &size) in table[3..].iter().enumerate() {
        let read =
            flate2::read::ZlibDecoder::new(rest.split_off(..size).unwrap()).read_to_end(&mut bytes).unwrap();
        assert_eq!(read, table[if block + 1 == table[0] { 2 } else { 1 }]);
    }
    let materials: std::collections::BTreeSet<i32> =
        bytes.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word)).collect();
    assert!(table[0] > 1 && bytes.len() == 4 * 600 * 400 && materials.into_iter().eq(0..9));
}

#[test]
fn every_preset_gives_a_phase_that_the_solver_accepts() {
    let phases = PRESETS.map(|name| format!("{{name: {name}, grains: 3}}")).join(", ");
    let scratch =
        Scratch::after(&format!("{{phases: [{phases}, {{name: 'no', grains: 1}}], mesh: {{cells: 8}}}}"));
    let file = plain_yaml(&scratch.output("damask/material.yaml"));
    for name in PRESETS {
        let phase = &file["phase"][name];
        let (elastic, plastic) = (&phase["mechanical"]["elastic"], &phase["mechanical"]["plastic"]);
        let length = |key: &str| plastic[key].as_array().unwrap().len();
        let interactions: &[usize] = match phase["lattice"].as_str().unwrap() {
            "cF" => &[7],
            "cI" => &[7, 24],
            "hP" => &[2, 8, 19, 46, 69],
            other => panic!("{other}"),
        };
        assert!(
            ["dot_gamma_0_sl", "n_sl", "a_sl", "xi_0_sl", "xi_inf_sl", "h_0_sl-sl"]
                .iter()
                .all(|key| length(key) == length("N_sl"))
        );
        assert!(length("h_sl-sl") >= interactions[length("N_sl") - 1]);
        assert!(elastic["C_11"].as_f64().unwrap() > 1e10 && plastic["xi_0_sl"][0].as_f64().unwrap() > 1e6);
        assert!(
            [&phase["c/a"], &elastic["C_13"], &elastic["C_33"]]
                .iter()
                .all(|value| value.is_number() == (phase["lattice"] == "hP"))
        );
    }
    for material in file["material"].as_array().unwrap() {
        let part = &material["constituents"][0];
        let quaternion: [f64; 4] = serde_json::from_value(part["O"].clone()).unwrap();
        assert!(
            (quaternion.iter().map(|part| part * part).sum::<f64>() - 1.0).abs() < 1e-12
                && quaternion[0] >= 0.0
        );
        assert!(part["v"] == 1.0 && file["phase"][part["phase"].as_str().unwrap()].is_object());
    }
}

#[test]
fn a_phase_overrides_values_or_brings_its_own_block() {
    let own = json!({"lattice": "cF", "mechanical": {"elastic": {"type": "Hooke", "C_11": 1.5e20}, "plastic": {"type": "none"}}});
    let phases = format!(
        "[{{name: copper, grains: 1, material: {{elastic: {{C44: 80}}, plastic: {{n_sl: 9}}}}}}, \
             {{name: nickel, grains: 1, material: {{damask: {own}}}}}]"
    );
    let file = plain_yaml(&Scratch::after(&format!("phases: {phases}")).output("damask/material.yaml"));
    let copper = &file["phase"]["copper"]["mechanical"];
    assert_eq!(
        [&copper["elastic"]["C_11"], &copper["elastic"]["C_44"], &copper["plastic"]["n_sl"][0]],
        [168.4e9, 80e9, 9.0]
    );
    assert_eq!(file["phase"]["nickel"], own);
}

fn steps(rest: &str) -> Vec<Value> {
    let file = plain_yaml(
        &Scratch::after(&format!("{{phases: [{{grains: 2}}], mesh: {{cells: 4}}, {rest}}}"))
            .output("damask/load.yaml"),
    );
    file["loadstep"].as_array().unwrap().clone()
}

#[test]
fn each_entry_of_a_load_is_in_one_matrix_and_no_shear_pair_is_all_stress() {
    for kind in
        ["tension", "compression", "cyclic", "biaxial", "plane_strain_compression", "shear", "stiffness"]
    {
        for rest in
            ["", "domain: {dimensions: 2}", "domain: {dimensions: 2}, output: {abaqus: {plane: stress}}"]
        {
            for step in steps(&format!("load: {{type: {kind}}}, {rest}")) {
                let has = |key: &str, row: usize, column: usize| {
                    step["boundary_conditions"]["mechanical"][key][row][column].is_number()
                };
                for (row, column) in (0..9).map(|at| (at / 3, at % 3)) {
                    assert!(has("F", row, column) != has("P", row, column), "{kind}");
                    assert!(row == column || !has("P", row, column) || !has("P", column, row), "{kind}");
                }
                assert!(step["discretization"]["t"].as_f64().unwrap() > 0.0);
                assert_eq!(
                    step["discretization"]["N"].as_u64().unwrap() % step["f_out"].as_u64().unwrap(),
                    0
                );
            }
        }
    }
}

#[test]
fn a_load_is_in_pascals_and_takes_the_time_of_its_rate() {
    let steps = steps(
        "load: [{axis: y, strain: 0.02, rate: 0.01}, {axis: y, strain: -0.01, rate: 0.01}, {axis: \
             y, stress: 250, time: 7}]",
    );
    let matrix = |step: usize, key: &str| steps[step]["boundary_conditions"]["mechanical"][key].clone();
    assert_eq!(matrix(0, "F"), json!([["x", "x", 0.0], [0.0, 1.02, 0.0], ["x", "x", "x"]]));
    assert_eq!((&matrix(1, "F")[1][1], &matrix(2, "P")[1][1]), (&json!(0.99), &json!(2.5e8)));
    assert_eq!([0, 1, 2].map(|step| steps[step]["discretization"]["t"].clone()), [2.0, 3.0, 7.0]);
}

#[test]
fn increments_start_below_yield_and_the_onset_of_a_long_step_is_a_step_of_its_own() {
    let scratch =
        Scratch::after("{phases: [{name: copper, grains: 1}], mesh: {cells: 2}, load: {strain: 0.2}}");
    let file = plain_yaml(&scratch.output("damask/load.yaml"));
    let [onset, rest] = [0, 1].map(|step| &file["loadstep"][step]);
    assert_eq!(
        [onset, rest].map(|step| step["boundary_conditions"]["mechanical"]["F"][0][0].as_f64().unwrap()),
        [1.01, 1.2]
    );
    let [growth, count] = ["r", "N"].map(|key| onset["discretization"][key].as_f64().unwrap());
    let first = 0.01 * (growth - 1.0) / (growth.powf(count) - 1.0);
    assert!(first < 1.6 / 54_640.0 && first * growth.powf(count - 1.0) < 2.6e-4);
}

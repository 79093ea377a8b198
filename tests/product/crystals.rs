//! The elastic constants of every crystal system, against the matrices in Nye's tables.

use serde_json::json;

use crate::calculix::{error, job, measured_stiffness, turned};
use crate::maps::ctf;
use crate::support::{Scratch, has_program, rotation};

const ORTHOTROPIC: &str =
    "C11: 200, C22: 180, C33: 160, C12: 70, C13: 60, C23: 50, C44: 40, C55: 45, C66: 55";

#[test]
fn each_system_gives_a_rotated_crystal_its_stiffness() {
    if !has_program("ccx") {
        return;
    }
    let axial = "C11: 200, C33: 160, C12: 70, C13: 60, C44: 40";
    let in_plane = |c66: i32| format!("C22: 200, C23: 60, C55: 40, C66: {c66}");
    let isotropic = "C11: 240, C22: 240, C33: 240, C12: 80, C13: 80, C23: 80, C44: 80, C55: 80, C66: 80";
    for (lattice, given, implied, symmetry) in [
        (
            "lattice: hR",
            format!("{axial}, C14: -18"),
            format!("{}, C24: 18, C56: -18", in_plane(65)),
            json!({"trigonal": 0}),
        ),
        (
            "lattice: hR",
            format!("{axial}, C14: 9, C15: 7"),
            format!("{}, C24: -9, C56: 9, C25: -7, C46: -7", in_plane(65)),
            json!("trigonal_low"),
        ),
        (
            "lattice: tI, c/a: 2",
            format!("{axial}, C66: 30, C16: 12"),
            format!("{}, C26: -12", in_plane(30)),
            json!("tetragonal_low"),
        ),
        ("lattice: oP", ORTHOTROPIC.into(), String::new(), json!("orthorhombic")),
        (
            "lattice: mP",
            format!("{ORTHOTROPIC}, C15: 8, C25: 6, C35: -9, C46: 5"),
            String::new(),
            json!({"monoclinic": 1}),
        ),
        (
            "lattice: aP",
            format!("{ORTHOTROPIC}, C14: 3, C16: 8, C25: 6, C34: -9, C45: 5, C56: 7"),
            String::new(),
            json!("triclinic"),
        ),
        ("lattice: cI", "E: 200, nu: 0.25".into(), isotropic.into(), json!("cubic")),
    ] {
        let phases = format!(
            "[{{grains: 1, orientations: {{euler: [30, 40, 50]}}, material: {{{lattice}, elastic: {{{given}}}}}}}]"
        );
        let scratch = Scratch::after(&job(&phases, "{}", "{cells: 2}", "{type: stiffness}", ""));
        let all = format!("{given}, {implied}");
        let constant = |[i, j, k, l]: [usize; 4]| {
            let [a, b] = [(i, j), (k, l)].map(|(i, j)| if i == j { i + 1 } else { 7 - i - j });
            let key = format!("C{}{}: ", a.min(b), a.max(b));
            all.split(", ")
                .find_map(|entry| entry.strip_prefix(&key))
                .map_or(0.0, |value| value.parse().unwrap())
        };
        assert!(
            error(measured_stiffness(&scratch), turned(constant, rotation([30.0, 40.0, 50.0]))) < 1e-5,
            "{given}"
        );
        assert_eq!(scratch.summary()["phases"][0]["symmetry"], symmetry);
    }
}

#[test]
fn a_map_gives_the_lattice_and_damask_gets_only_what_it_knows() {
    let scratch = Scratch::new();
    scratch.write("scan.ctf", ctf(&[("Olivine", 3)], |_, _| ([30.0, 40.0, 50.0], 1)));
    let job = |elastic: &str| {
        format!("ebsd: {{file: scan.ctf, grains: 2}}\nphases: [{{material: {{elastic: {{{elastic}}}}}}}]\n")
    };
    let summary = scratch.run(&job(ORTHOTROPIC)).summary();
    assert!(
        summary["phases"][0]["material"]["lattice"] == "oP"
            && !summary["files"].to_string().contains("damask")
    );
    scratch.refuses(&(job(ORTHOTROPIC) + "output: {formats: [damask]}"), &["DAMASK", "mmm"]);
    assert!(scratch.run(&job("E: 200, nu: 0.25")).output("damask/material.yaml").contains("C_11: 2.4e+11"));
    scratch.refuses(&job("E: 200"), &["both E and nu"]);
    scratch.refuses(&job("E: 200000, nu: 0.3"), &["GPa"]);
}

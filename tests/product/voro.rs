//! Hard cases converge, and Voro++ finds the same volumes from `grains.csv` alone.

use std::process::Command;

use crate::support::{LATTICES, Scratch, has_program, lattice_table, shared};

/// Voro++ prints six digits.
fn assert_exact(scratch: &Scratch) {
    let (grains, summary) = (scratch.grains(), scratch.summary());
    assert!(summary["max_volume_error"].as_f64().unwrap() < 1e-10);
    if !has_program("voro++") {
        return;
    }
    let size: Vec<f64> = serde_json::from_value(summary["domain"]["size"].clone()).unwrap();
    let (dim, least) = (size.len(), grains.iter().map(|row| row["weight"]).fold(f64::MAX, f64::min));
    let unit = (size.iter().product::<f64>() / grains.len() as f64).powf(1.0 / dim as f64);
    let line = |(index, row): (usize, &crate::support::Row)| {
        let z = if dim == 2 { 0.5 } else { row["z"] / unit };
        format!(
            "{index} {:e} {:e} {z:e} {:e}\n",
            row["x"] / unit,
            row["y"] / unit,
            (row["weight"] - least).sqrt() / unit
        )
    };
    scratch.write("seeds", grains.iter().enumerate().map(line).collect::<String>());
    let periodic = (0..dim)
        .filter(|&axis| summary["domain"]["periodic"][axis] == true)
        .map(|axis| ["-px", "-py", "-pz"][axis]);
    let bounds =
        (0..3).flat_map(|axis| ["0".into(), size.get(axis).map_or(1.0, |side| side / unit).to_string()]);
    assert!(
        Command::new("voro++")
            .arg("-r")
            .args(periodic)
            .args(["-c", "%i %v"])
            .args(bounds)
            .arg(scratch.path("seeds"))
            .status()
            .unwrap()
            .success()
    );
    let volumes = std::fs::read_to_string(scratch.path("seeds.vol")).unwrap();
    assert_eq!(volumes.lines().count(), grains.len());
    for (index, volume) in volumes.lines().map(|line| line.split_once(' ').unwrap()) {
        let error = volume.parse::<f64>().unwrap() * unit.powi(dim as i32)
            / grains[index.parse::<usize>().unwrap()]["target_volume"]
            - 1.0;
        assert!(error.abs() < 1e-5, "grain {index}: {error}");
    }
}

fn job(domain: &str, phases: &str, steps: usize) -> String {
    format!(
        "{{domain: {domain}, phases: {phases}, tessellation: {{lloyd_steps: {steps}, tolerance: \
             1e-10}}, mesh: {{type: none}}, output: {{formats: []}}}}"
    )
}

#[test]
fn few_grains_thin_plates_extreme_boxes_and_extreme_sizes() {
    let lognormal = "[{grains: 300, diameter: {lognormal: {mean: 1, sd: 0.35}}}]";
    for (domain, phases) in [
        ("{}", "[{grains: 1}]"),
        ("{}", "[{grains: 2, volume: {uniform: [1, 9]}}]"),
        ("{size: [1, 1]}", "[{grains: 2, volume: {uniform: [1, 9]}}]"),
        ("{size: [1, 1, 0.002]}", lognormal),
        ("{size: [0.002, 1, 1], periodic: [false, true, true]}", lognormal),
        ("{size: [1e-8, 1e-8, 1e-8]}", lognormal),
        ("{size: [1e6, 2e6, 1e6], periodic: [true, false, false]}", lognormal),
        ("{}", "[{grains: 200, volume: 1}, {grains: 20, volume: 1e5}]"),
        ("{dimensions: 2, periodic: false}", "[{grains: 500, volume: 1}, {grains: 3, volume: 1e5}]"),
    ] {
        for steps in [0, 5] {
            assert_exact(&Scratch::after(&job(domain, phases, steps)));
        }
    }
}

#[test]
fn regular_lattices_with_unequal_volumes() {
    for basis in LATTICES {
        let table = lattice_table(3, 4, basis);
        for table in [table.clone(), table.replacen(",1\n", ",3\n", 21)] {
            assert_exact(Scratch::new().write("seeds.csv", table).run(&job(
                "{size: [1, 1, 1]}",
                "[{table: seeds.csv}]",
                0,
            )));
        }
    }
}

#[test]
fn a_real_table_whose_volumes_span_a_factor_of_125000() {
    let Some(table) = shared("data/Al1050_grains_3d.csv") else { return };
    for (periodic, steps) in [(false, 0), (true, 5)] {
        let domain = format!("{{size: [272.5, 257.5, 160], periodic: {periodic}}}");
        assert_exact(&Scratch::after(&job(&domain, &format!("[{{table: '{}'}}]", table.display()), steps)));
    }
}

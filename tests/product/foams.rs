//! The faces of the cells as shells, and their edges as beams.

use std::f64::consts::PI;

use crate::calculix::{job, run_calculix};
use crate::deck_rules::{assert_conforms, cards};
use crate::support::{LATTICES, Scratch, has_program, lattice_table, number};

fn kelvin(mesh: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a.csv", lattice_table(3, 1, LATTICES[2]));
    scratch.run(&job(
        "[{table: a.csv, material: {elastic: {E: 200, nu: 0.3}}}]",
        "{size: [1, 1, 1]}",
        mesh,
        "{stress: 0.01}",
        "",
    ));
    scratch
}

/// Along x, y and z, under the stress along x.
fn strains(scratch: &Scratch) -> Vec<f64> {
    run_calculix(scratch);
    let printed = scratch.output("rve.dat");
    let rows = printed.split(" for set REF_").skip(1).map(|block| block.lines().nth(2).unwrap());
    rows.zip(1..).map(|(row, axis)| row.split_whitespace().nth(axis).unwrap().parse().unwrap()).collect()
}

#[test]
fn a_kelvin_foam_of_beams_has_the_modulus_of_zhu_knott_and_mills() {
    // Two cells have 24 struts between them.
    let (density, length) = (0.01, 0.125_f64.sqrt());
    let (scratch, area) =
        (kelvin("{type: beam, order: 2, relative_density: 0.01}"), density / (24.0 * length));
    assert!((PI * number(&scratch.summary()["mesh"]["thickness"]).powi(2) / 4.0 / area - 1.0).abs() < 1e-9);
    if has_program("ccx") {
        let (inertia, found) = (area * area / (4.0 * PI), strains(&scratch));
        let exact = 6.0 * 2_f64.sqrt() * 2e5 * inertia
            / (length.powi(4) * (1.0 + 12.0 * inertia / (area * length * length)));
        assert!(
            (0.01 / found[0] / exact - 1.0).abs() < 0.05 && (found[1] / found[0] + 0.5).abs() < 0.02,
            "{found:?} {exact}"
        );
    }
}

#[test]
fn a_kelvin_foam_of_shells_has_all_its_faces_and_their_stiffness() {
    let scratch = kelvin("{type: shell, order: 2, relative_density: 0.01}");
    // Eight hexagons, and the six squares at which each cell meets itself. The mesher may bend them a little.
    assert!(
        (number(&scratch.summary()["mesh"]["thickness"]) * (1.5 * 3_f64.sqrt() + 0.75) / 0.01 - 1.0).abs()
            < 1e-5
    );
    // Simone and Gibson (1998) found a modulus of 0.32 times the density, and other studies a little less.
    assert!(!has_program("ccx") || (0.26..0.34).contains(&(0.01 / strains(&scratch)[0] / (2e5 * 0.01))));
}

#[test]
fn decks_of_foams_tie_their_rotations() {
    for (domain, mesh, element, freedoms) in [
        ("{}", "type: shell", "S3", 6),
        ("{periodic: [true, false, true]}", "type: shell, order: 2, boundary: box", "STRI65", 6),
        ("{}", "type: beam, order: 2", "B32", 6),
        ("{dimensions: 2}", "type: beam", "B21", 3),
    ] {
        let scratch = Scratch::after(&format!(
            "{{phases: [{{name: aluminium, grains: 20}}], domain: {domain}, mesh: {{{mesh}}}}}"
        ));
        assert_conforms(&scratch.output("rve.inp"));
        let deck = cards(&scratch.output("rve.inp"));
        let rows = &deck.iter().find(|card| card.keyword == "*EQUATION").unwrap().rows;
        let along = |freedom: usize| {
            rows.windows(2).filter(|rows| rows[0].len() == 1 && rows[1][1] == freedom.to_string()).count()
        };
        assert_eq!((1..=6).filter(|&freedom| along(freedom) == along(1)).count(), freedoms);
        assert!(scratch.summary()["mesh"]["element"] == element && scratch.warns("isotropic mean"));
    }
}

#[test]
fn a_honeycomb_has_no_lids() {
    let scratch = Scratch::after(
        "{phases: [{grains: 12}], domain: {size: [1, 1, 0.5]}, tessellation: {columnar: z}, mesh: {type: shell}}",
    );
    let walls: f64 = scratch.table("boundaries.csv").iter().map(|row| row["area"]).sum();
    assert!((number(&scratch.summary()["mesh"]["thickness"]) * walls / (0.05 * 0.5) - 1.0).abs() < 0.02);
}

#[test]
fn what_makes_no_foam_is_refused() {
    for (keys, words) in [
        ("phases: [{grains: 9}], domain: {dimensions: 2}, mesh: {type: shell}", "this job is 2D"),
        ("phases: [{grains: 9}], mesh: {type: beam, relative_density: 1.5}", "between 0 and 1"),
        ("phases: [{grains: 9}], mesh: {type: beam}, output: {abaqus: {solver: calculix}}", "order: 2"),
        ("phases: [{grains: 9}], mesh: {type: beam}, output: {formats: [damask]}", "no shells or beams"),
        (
            "phases: [{grains: 9}], mesh: {type: beam}, tessellation: {columnar: z}, domain: {size: [1, 1, 1]}",
            "does not hang together",
        ),
        ("phases: [{grains: 1}], mesh: {type: shell}, domain: {periodic: false}", "no faces or edges"),
        (
            "phases: [{grains: 30}], mesh: {type: shell}, domain: {periodic: false}, load: {stress: 1}",
            "Give a strain",
        ),
    ] {
        Scratch::new().refuses(&format!("{{{keys}}}"), &[words]);
    }
}

//! Each UMAT gets the orientation in its own convention.

use crate::deck_rules::cards;
use crate::support::{Scratch, rotation};

fn job(phase: &str, material: &str) -> String {
    format!(
        "{{phases: [{{name: {phase}, grains: 2, orientations: {{euler: [30, 40, 50]}}}}], mesh: \
             {{cells: 4}}, output: {{abaqus: {{material: {material}}}}}}}"
    )
}

/// The state variables and the constants of the second grain.
fn constants(scratch: &Scratch) -> (f64, Vec<f64>) {
    let cards = cards(&scratch.output("rve.inp"));
    let last = |keyword: &str| cards.iter().rfind(|card| card.keyword == keyword).unwrap().numbers();
    (last("*DEPVAR")[0], last("*USER MATERIAL"))
}

fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6),
        "{found:?}"
    );
}

#[test]
fn oxford_takes_degrees_and_icams_the_radians_of_the_inverse() {
    assert_eq!(
        constants(&Scratch::after(&job("magnesium", "oxford"))),
        (30.0, vec![30.0, 40.0, 50.0, 2.0, 3.0, 0.0])
    );
    assert_eq!(
        constants(&Scratch::after(
            &job("copper", "oxford").replace("phases: [", "phases: [{name: titanium, grains: 1}, ")
        ))
        .0,
        30.0
    );
    let (variables, icams) = constants(&Scratch::after(&job("ferrite", "icams")));
    assert_eq!(variables, 200.0);
    assert_eq!(icams[0], 3.0);
    let given = rotation([1, 2, 3].map(|at| icams[at].to_degrees()));
    assert!((given - rotation([30.0, 40.0, 50.0]).transpose()).amax() < 1e-9);
}

#[test]
fn huang_has_each_value_in_its_slot() {
    let (variables, props) = constants(&Scratch::after(&job("ferrite", "huang")));
    assert_eq!((variables, props.len()), (245.0, 160));
    for (slot, values) in [
        (1, &[232_200.0, 136_400.0, 117_000.0, 0.0][..]),
        (25, &[2.0]),
        (33, &[1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 2.0, 1.0, 1.0, 1.0]),
        (57, &[1.0, 0.0, 0.0, 0.263258, 0.829598, 0.492404]),
        (65, &[0.0, 1.0, 0.0, -0.909616, 0.043412, 0.413176]),
        (73, &[20.0, 0.001]),
        (98, &[222.0, 95.0, 0.0]),
        (105, &[1.4, 1.4]),
        (114, &[412.0, 96.0]),
        (145, &[0.5, 1.0]),
        (153, &[1.0, 10.0, 1e-5]),
    ] {
        assert_near(&props[slot - 1..][..values.len()], values);
    }
    // DAMASK's law, in small steps, against the closed form of Huang's.
    for (slope, start, end) in [(props[96], 95.0, 222.0), (props[112], 96.0, 412.0)] {
        let damask = (0..5000)
            .fold(start, |strength: f64, _| strength + 1e-6 * 1000.0 * (1.0 - strength / end).powf(2.25));
        assert!((start + (end - start) * (slope * 0.005 / (end - start)).tanh() - damask).abs() < 1e-4);
    }
}

#[test]
fn an_own_template_gets_every_form_of_the_orientation() {
    let scratch = Scratch::new();
    let values = "[grain, phase.number, volume, phase.elastic.C44] + quaternion + rodrigues + g[0] + R[0]";
    scratch.write(
        "own.inp",
        format!(
            "*DEPVAR\n\n{{{{ 0.1 + 0.2 + 1e-9 }}}}\n*USER MATERIAL, CONSTANTS=17\n{{{{ ({values}) | \
         constants }}}}\n"
        ),
    );
    let (r, q) = (rotation([30.0, 40.0, 50.0]), [0.71984631, 0.33682409, -0.05939117, 0.60402277]);
    let expected = [
        &[2.0, 1.0, 0.5, 75_400.0][..],
        &q,
        &[1, 2, 3].map(|at| q[at] / q[0]),
        r.column(0).as_slice(),
        r.transpose().column(0).as_slice(),
    ]
    .concat();
    assert_near(&constants(scratch.run(&job("copper", "own.inp"))).1, &expected);
}

#[test]
fn a_template_that_would_be_misread_is_refused() {
    let scratch = Scratch::new();
    for (template, words) in [
        ("*DEPVAR\n{{ grian }}", &["own.inp", "line 2"][..]),
        ("*USER MATERIAL, CONSTANTS=3\n1., 2.", &["CONSTANTS=3"]),
        ("*USER MATERIAL, CONSTANTS=9\n1,2,3,4,5,6,7,8,9", &["eight to each line"]),
        ("*ELASTIC\n1.000000000000000e-03, 0.3", &["20 characters"]),
        ("*MATERIAL, NAME=A", &["written for you"]),
    ] {
        scratch.write("own.inp", template).refuses(&job("copper", "own.inp"), words);
    }
}

#[test]
fn what_a_umat_would_stumble_on_is_refused_or_named() {
    let scratch = Scratch::new();
    scratch.refuses(&job("nickel", "icams"), &["needs an alloy"]);
    scratch.refuses(&job("copper", "icams").replace("mesh:", "domain: {dimensions: 2}, mesh:"), &["2D"]);
    assert!(
        ["Matrix.dat", "same stiffness"]
            .iter()
            .all(|words| scratch.run(&job("copper", "icams")).warns(words))
    );
    assert!(
        !scratch.warns("Tngp")
            && scratch
                .run(&job("copper", "icams").replace("cells: 4", "cells: 4, order: 2"))
                .warns("Tngp from 8 to 27")
    );
    for (order, locks) in [(1, true), (2, false)] {
        let tets = job("copper", "huang").replace("cells: 4", &format!("type: tet, size: 1, order: {order}"));
        assert_eq!(scratch.run(&tets).warns("`order: 2`"), locks);
    }
    assert!(
        scratch
            .write("own.inp", "*USER MATERIAL, CONSTANTS=1\n1.")
            .run(&job("copper", "own.inp"))
            .warns("no orientation")
    );
}

#[test]
fn a_plane_template_gets_the_stiffness_that_an_elastic_deck_has() {
    let scratch = Scratch::new();
    scratch.write("own.inp", "*ELASTIC, TYPE=ANISOTROPIC\n{{ stiffness | constants }}");
    let [own, elastic] = ["own.inp", "elastic"].map(|material| {
        let deck = scratch
            .run(&job("copper", material).replace("mesh:", "domain: {dimensions: 2}, mesh:"))
            .output("rve.inp");
        cards(&deck).iter().rfind(|card| card.keyword == "*ELASTIC").unwrap().numbers()
    });
    assert!(own == elastic && (own[0] - 199_533.2).abs() < 0.1);
}

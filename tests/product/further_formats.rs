//! The files for Neper, FEPX and MOOSE, and STL.

use std::fs;

use nalgebra::Vector3;

use crate::calculix::{COPPER, EULER, TITANIUM, single_crystal, stiffness};
use crate::support::{
    Scratch, euler_of, has_modules, has_optional_program, python, repository, rotation, same_orientation,
};

const DOMAINS: [&str; 6] = [
    "periodic: false",
    "periodic: true",
    "periodic: [true, false, true]",
    "size: [2, 3]",
    "size: [2, 3], periodic: false",
    "shape: {cylinder: {axis: z}}, periodic: false",
];

fn cells(domain: &str, format: &str) -> Scratch {
    let phases =
        "[{name: copper, grains: 9, volume: 2}, {name: nickel, grains: 6, volume: {uniform: [1, 3]}}]";
    Scratch::after(&format!(
        "{{domain: {{{domain}}}, phases: {phases}, mesh: {{type: none}}, output: {{formats: [{format}]}}}}"
    ))
}

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().filter_map(|field| field.parse().ok()).collect()
}

#[test]
fn neper_reports_our_volumes_orientations_and_phases() {
    if !has_optional_program("neper") {
        return;
    }
    for domain in DOMAINS {
        let scratch = cells(domain, "neper");
        scratch.runs_in("job.out", "neper -T -loadtess rve.tess -statcell size,euler-bunge,group -o a");
        let (found, grains): (Vec<Vec<f64>>, _) =
            (scratch.output("a.stcell").lines().map(numbers).collect(), scratch.grains());
        assert_eq!(found.len(), grains.len());
        for (cell, grain) in found.iter().zip(grains) {
            assert!(
                (cell[0] / grain["volume"] - 1.0).abs() < 1e-9 && cell[4] == grain["phase_id"],
                "{domain}"
            );
            assert!(same_orientation([cell[1], cell[2], cell[3]], euler_of(&grain)));
        }
    }
}

#[test]
fn a_tess_is_imported_as_it_was_written() {
    for domain in DOMAINS {
        let scratch = cells(domain, "neper");
        scratch
            .write("again.yaml", "{import: {file: job.out/rve.tess}, mesh: {type: none}}")
            .succeeds(&["run", "again.yaml"]);
        for (again, first) in scratch.table("../again.out/grains.csv").iter().zip(scratch.grains()) {
            assert!(
                (again["volume"] / first["volume"] - 1.0).abs() < 1e-9
                    && same_orientation(euler_of(again), euler_of(&first)),
                "{domain}"
            );
        }
    }
}

#[test]
fn fepx_gives_a_rotated_crystal_its_modulus() {
    if !has_optional_program("fepx") {
        return;
    }
    // FEPX derives C33, and its release 2.1.0 confuses C44 with C66.
    let [c11, c12, c13, _, _, c66] = TITANIUM;
    let titanium = [c11, c12, c13, c11 + c12 - c13, c66, c66];
    for (material, constants, axis, periodic) in
        [("copper", COPPER, 0, false), ("titanium", titanium, 2, true)]
    {
        let (phases, name) = (
            single_crystal(material).replace(
                "grains",
                &format!("material: {{preset: {material}, elastic: {{C44: {}}}}}, grains", constants[4]),
            ),
            ["x", "y", "z"][axis],
        );
        let scratch = Scratch::after(&format!(
            "{{domain: {{size: [1, 1, 4], periodic: {periodic}}}, phases: {phases}, mesh: {{type: tet, order: 2, size: 0.5}}, load: {{axis: {name}, strain: 1.0e-5, increments: 2}}, output: {{formats: [fepx]}}}}"
        ));
        scratch.runs_in("job.out/fepx", "fepx");
        let last = numbers(
            scratch.output(&format!("fepx/simulation.sim/results/forces/{name}1")).lines().last().unwrap(),
        );
        let share = last[2 + axis] / last[5] / 1e-5
            * stiffness(constants, rotation(EULER)).try_inverse().unwrap()[(axis, axis)];
        assert!((share - 1.0).abs() < 1e-3, "{material}: {share}");
    }
}

#[test]
fn each_solid_of_an_stl_file_encloses_its_grain() {
    let scratch = cells("size: [2, 3, 4]", "stl");
    let text = scratch.output("grains.stl");
    assert_eq!(text.matches("endsolid").count(), 15);
    for (solid, grain) in text.split("endsolid").zip(scratch.grains()) {
        let corners: Vec<Vector3<f64>> = solid
            .lines()
            .filter(|line| line.starts_with("vertex"))
            .map(|line| Vector3::from_vec(numbers(line)))
            .collect();
        let volume: f64 = corners.chunks(3).map(|own| own[0].dot(&own[1].cross(&own[2])) / 6.0).sum();
        assert!((volume / grain["volume"] - 1.0).abs() < 1e-9);
    }
}

#[test]
fn each_block_for_moose_has_its_grains_volume_and_angles() {
    if !has_modules("gmsh, vtk") {
        return;
    }
    let scratch = Scratch::after(
        "{phases: [{name: copper, grains: 5}], mesh: {type: tet}, output: {formats: [moose, stl]}}",
    );
    let found = python(&repository("tests/peers/read_blocks.py"), &[scratch.path("job.out").as_os_str()]);
    let (angles, input) = (
        scratch.output("moose/angles.txt"),
        fs::read_to_string(scratch.path("job.out/moose/rve.i")).unwrap(),
    );
    for (grain, block) in scratch.grains().iter().zip(11..) {
        assert!((found["blocks"][block.to_string()].as_f64().unwrap() / grain["volume"] - 1.0).abs() < 1e-5);
        assert!((found["solids"][block - 11].as_f64().unwrap() / grain["volume"] - 1.0).abs() < 1e-5);
        assert_eq!(numbers(angles.lines().nth(block - 1).unwrap()), euler_of(grain));
    }
    assert!(
        ["nblock = 15", "block = '11 12 13 14 15'", "auto_direction = 'x y z'"]
            .iter()
            .all(|line| input.contains(line))
    );
}

#[test]
fn what_a_program_cannot_take_is_refused() {
    let scratch = Scratch::new();
    for (format, phase, rest, words) in [
        ("neper", "lamellae: {}", "seed: 1", "Laguerre cells"),
        ("stl", "", "domain: {dimensions: 2}", "3D"),
        ("fepx", "", "mesh: {type: tet}", "order: 2"),
        ("fepx", "", "mesh: {type: tet, order: 2}, load: {type: shear}", "along one axis"),
        ("moose", "", "domain: {periodic: false}", "periodic along every axis"),
        ("moose", "", "mesh: {type: beam}", "solid elements"),
    ] {
        scratch.refuses(
            &format!(
                "{{phases: [{{name: copper, grains: 4, {phase}}}], {rest}, output: {{formats: [{format}]}}}}"
            ),
            &[format, words],
        );
    }
}

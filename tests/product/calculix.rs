//! Decks run unedited in CalculiX, and match closed forms.

use std::process::Command;

use nalgebra::{Matrix3, Matrix6, Vector6};

use crate::imports::{TURNED, npy, tess};
use crate::support::{Scratch, has_program, rotation};

pub const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];
pub const EULER: [f64; 3] = [30.0, 40.0, 50.0];
/// C11, C12, C13, C33, C44, C66 in GPa.
pub const COPPER: [f64; 6] = [168.4, 121.4, 121.4, 168.4, 75.4, 75.4];
pub const TITANIUM: [f64; 6] = [162.4, 92.0, 69.0, 181.6, 47.2, 35.2];

/// The stiffness in MPa, turned index by index.
pub fn stiffness([c11, c12, c13, c33, c44, c66]: [f64; 6], r: Matrix3<f64>) -> Matrix6<f64> {
    let crystal = |[i, j, k, l]: [usize; 4]| match () {
        () if i == j && k == l => [[c11, c12, c13], [c12, c11, c13], [c13, c13, c33]][i][k],
        () if (i, j) == (k, l) || (i, j) == (l, k) => {
            if i + j == 1 {
                c66
            } else {
                c44
            }
        }
        () => 0.0,
    };
    turned(crystal, r)
}

pub fn turned(crystal: impl Fn([usize; 4]) -> f64, r: Matrix3<f64>) -> Matrix6<f64> {
    Matrix6::from_fn(|row, column| {
        let ((i, j), (k, l)) = (PAIRS[row], PAIRS[column]);
        let all = (0..81).map(|n| [n % 3, n / 3 % 3, n / 9 % 3, n / 27]);
        1e3 * all
            .map(|[a, b, c, d]| r[(i, a)] * r[(j, b)] * r[(k, c)] * r[(l, d)] * crystal([a, b, c, d]))
            .sum::<f64>()
    })
}

/// A run that must bring no warning.
pub fn run_calculix(scratch: &Scratch) {
    let output = Command::new("ccx").arg("rve").current_dir(scratch.path("job.out")).output().unwrap();
    let log = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && !log.contains("*WARNING") && !log.contains("*ERROR"),
        "{}\n{log}",
        scratch.output("job.yaml")
    );
}

/// The mean stress of each step.
fn solve(scratch: &Scratch) -> Vec<Vector6<f64>> {
    run_calculix(scratch);
    let rows = |block: &str| -> Vec<Vec<f64>> {
        let lines = block.lines().skip(2).take_while(|line| !line.trim().is_empty());
        lines.map(|line| line.split_whitespace().map_while(|field| field.parse().ok()).collect()).collect()
    };
    let mean = |step: &str| {
        let (stresses, volumes) = (rows(step), rows(step.split(" volume (element").nth(1).unwrap()));
        let weights = || stresses.iter().map(|row| volumes[row[0] as usize - 1][1]);
        stresses
            .iter()
            .zip(weights())
            .map(|(row, weight)| Vector6::from_row_slice(&row[2..8]) * weight)
            .sum::<Vector6<f64>>()
            / weights().sum::<f64>()
    };
    scratch.output("rve.dat").split(" stresses (elem").skip(1).map(mean).collect()
}

pub fn job(phases: &str, domain: &str, mesh: &str, load: &str, deck: &str) -> String {
    format!(
        "{{phases: {phases}, domain: {domain}, mesh: {mesh}, load: {load}, output: {{formats: \
             [abaqus], abaqus: {{solver: calculix, {deck}}}}}}}"
    )
}

pub fn single_crystal(material: &str) -> String {
    format!("[{{name: {material}, grains: 2, orientations: {{euler: {EULER:?}}}}}]")
}

pub fn measured_stiffness(scratch: &Scratch) -> Matrix6<f64> {
    Matrix6::from_columns(&solve(scratch)) / 1e-4
}

pub fn error(found: Matrix6<f64>, exact: Matrix6<f64>) -> f64 {
    (found - exact).amax() / exact.amax()
}

#[test]
fn every_solid_element_gives_a_rotated_crystal_its_stiffness() {
    if !has_program("ccx") {
        return;
    }
    for (mesh, deck, material, constants) in [
        ("{cells: 3}", "", "copper", COPPER),
        ("{cells: 3}", "split: true", "titanium", TITANIUM),
        ("{cells: 3}", "reduced: true", "copper", COPPER),
        ("{cells: 2, order: 2}", "reduced: true", "copper", COPPER),
        ("{type: tet, size: 0.6}", "", "titanium", TITANIUM),
        ("{type: tet, size: 0.6, order: 2, boundary: grains}", "", "copper", COPPER),
        ("{type: hex, size: 0.4, boundary: grains}", "", "copper", COPPER),
        ("{type: hex, size: 0.5, order: 2}", "", "titanium", TITANIUM),
    ] {
        let found = measured_stiffness(&Scratch::after(&job(
            &single_crystal(material),
            "{size: [3, 4, 5]}",
            mesh,
            "{type: stiffness}",
            deck,
        )));
        assert!(error(found, stiffness(constants, rotation(EULER))) < 1e-5, "{mesh}");
        assert!(error(found, stiffness(constants, rotation(EULER).transpose())) > 1e-2, "{mesh}");
    }
}

#[test]
fn a_laminate_matches_its_closed_form() {
    if !has_program("ccx") {
        return;
    }
    // Across layers normal to z, the strains 11, 22, 12 and the stresses 33, 13, 23 are uniform.
    // Exchanging the roles of the latter makes the layers' matrices average.
    let exchange = |matrix: Matrix6<f64>| {
        [2, 4, 5].into_iter().fold(matrix, |m, p| {
            Matrix6::from_fn(|i, j| match (i == p, j == p) {
                (true, true) => 1.0 / m[(p, p)],
                (true, false) => -m[(p, j)] / m[(p, p)],
                (false, true) => m[(i, p)] / m[(p, p)],
                (false, false) => m[(i, j)] - m[(i, p)] * m[(p, j)] / m[(p, p)],
            })
        })
    };
    let layers = [EULER, [100.0, 70.0, 10.0]].map(|euler| stiffness(COPPER, rotation(euler)));
    let exact = exchange(exchange(layers[0]) * 0.25 + exchange(layers[1]) * 0.75);
    assert!(error(layers[0] * 0.25 + layers[1] * 0.75, exact) > 1e-2);
    for mesh in [
        "{cells: 4}",
        "{type: tet, size: 0.5}",
        "{type: tet, size: 0.5, boundary: grains}",
        "{type: hex, size: 0.4}",
    ] {
        let scratch = Scratch::new();
        scratch.write(
            "layers.csv",
            "x,y,z,volume,phi1,Phi,phi2\n.5,.5,.125,1,30,40,50\n.5,.5,.625,3,100,70,10\n",
        );
        scratch.run(&job(
            "[{name: copper, table: layers.csv}]",
            "{size: [1, 1, 1]}",
            mesh,
            "{type: stiffness}",
            "",
        ));
        assert!(error(measured_stiffness(&scratch), exact) < 1e-5, "{mesh}");
    }
}

/// What a component, in the order of `PAIRS`, is named to be.
#[derive(Clone, Copy, Debug)]
enum Is {
    Strain(f64),
    Stress(f64),
    Open,
}

fn named_states() -> Vec<(&'static str, Vec<[Is; 6]>)> {
    use Is::*;
    let (free, held) = (Stress(0.0), Strain(0.0));
    let along_x = |first| [first, free, free, free, free, free];
    let unit = |at: usize| std::array::from_fn(|other| Strain(if other == at { 1e-4 } else { 0.0 }));
    vec![
        ("{type: tension, axis: y}", vec![[free, Strain(0.01), free, free, free, free]]),
        ("{type: compression, axis: z, strain: 0.02}", vec![[free, free, Strain(-0.02), free, free, free]]),
        (
            "{type: biaxial, strain: [0.01, 0.005]}",
            vec![[Strain(0.01), Strain(0.005), free, Open, free, free]],
        ),
        ("{type: plane_strain_compression}", vec![[free, held, Strain(-0.01), free, free, Open]]),
        ("{type: shear, axes: [x, z]}", vec![[held, held, held, held, Strain(0.01), held]]),
        ("{type: cyclic, ratio: -0.5}", vec![along_x(Strain(0.01)), along_x(Strain(-0.005))]),
        (
            "[{strain: 0.01}, {stress: -300}, {strain: 0.002}]",
            vec![along_x(Strain(0.01)), along_x(Stress(-300.0)), along_x(Strain(0.002))],
        ),
        (
            "{type: general, F: [[1.01, 0, 0], [x, x, 0], [x, x, x]], P: [[x, x, x], [200, -400, \
                 x], [0, 0, 100]]}",
            vec![[Strain(0.01), Stress(-400.0), Stress(100.0), Stress(200.0), free, free]],
        ),
        ("{type: stiffness}", (0..6).map(unit).collect()),
    ]
}

fn assert_states(mesh: &str) {
    if !has_program("ccx") {
        return;
    }
    let compliance = stiffness(COPPER, rotation(EULER)).try_inverse().unwrap();
    for periodic in ["true", "[true, false, true]", "[false, true, false]", "false"] {
        for (load, states) in named_states() {
            let domain = format!("{{size: [3, 4, 5], periodic: {periodic}}}");
            let stresses = solve(&Scratch::after(&job(&single_crystal("copper"), &domain, mesh, load, "")));
            assert_eq!(stresses.len(), states.len());
            for (stress, state) in stresses.iter().zip(&states) {
                // Sliding faces make the field uneven, and a distorted hexahedron's points
                // weigh unequally, which the printed output does not tell.
                let is_rough = mesh.contains("hex")
                    && periodic != "true"
                    && matches!(state, [.., Is::Open, _, _] | [.., Is::Open]);
                let (strain, tolerance) = (compliance * stress, if is_rough { 5e-3 } else { 1e-5 });
                for (at, named) in state.iter().enumerate() {
                    let miss = match named {
                        Is::Strain(value) => (strain[at] - value) / strain.amax(),
                        Is::Stress(value) => (stress[at] - value) / stress.amax(),
                        Is::Open => continue,
                    };
                    assert!(
                        miss.abs() < tolerance,
                        "{mesh} {periodic} {load}: component {at} is not {named:?}: {stress}"
                    );
                }
            }
        }
    }
}

#[test]
fn each_load_gives_its_state_on_voxels() {
    assert_states("{cells: 4}");
}

#[test]
fn each_load_gives_its_state_on_tets() {
    assert_states("{type: tet, size: 0.8, order: 2, boundary: grains}");
}

#[test]
fn each_load_gives_its_state_on_hexes() {
    assert_states("{type: hex, size: 0.5}");
}

#[test]
fn a_stress_on_the_faces_of_quadratic_hexes_is_uniform() {
    if !has_program("ccx") {
        return;
    }
    let scratch = Scratch::after(&job(
        &single_crystal("copper"),
        "{periodic: false}",
        "{type: hex, size: 0.5, order: 2}",
        "{stress: 100}",
        "",
    ));
    solve(&scratch);
    let printed = scratch.output("rve.dat");
    let along_x =
        printed.lines().skip(3).map_while(|line| line.split_whitespace().nth(2)?.parse::<f64>().ok());
    assert!(along_x.map(|stress| (stress - 100.0).abs()).reduce(f64::max).unwrap() < 1e-3);
}

#[test]
fn plane_elements_give_plane_strain_and_plane_stress() {
    if !has_program("ccx") {
        return;
    }
    let (solid, plane) = (stiffness(COPPER, rotation(EULER)), [0, 1, 3]);
    let in_plane = |matrix: Matrix6<f64>| Matrix3::from_fn(|row, column| matrix[(plane[row], plane[column])]);
    let exact = [
        ("plane: strain", in_plane(solid)),
        ("plane: stress", in_plane(solid.try_inverse().unwrap()).try_inverse().unwrap()),
    ];
    for mesh in
        ["{cells: 4}", "{type: tri}", "{type: tri, order: 2, boundary: grains}", "{type: quad, order: 2}"]
    {
        for (deck, exact) in exact {
            let stresses = solve(&Scratch::after(&job(
                &single_crystal("copper"),
                "{size: [30, 40]}",
                mesh,
                "{type: stiffness}",
                deck,
            )));
            let found = Matrix3::from_fn(|row, column| stresses[column][plane[row]] / 1e-4);
            assert!((found - exact).amax() < 1e-5 * exact.amax(), "{mesh} {deck}: {found} {exact}");
        }
    }
}

#[test]
fn one_orientation_gives_its_stiffness_on_every_kind_of_shape() {
    if !has_program("ccx") {
        return;
    }
    let scratch = Scratch::new();
    scratch
        .write("a.npy", npy(&[6, 6, 6], (0..216).map(|at| 1 + (at % 6 + at / 6 % 6 + at / 36) / 6)))
        .write("a.tess", tess("3.5", TURNED));
    let copper = |keys: &str| format!("{{material: copper, orientations: {{euler: {EULER:?}}}, {keys}}}");
    for (keys, section, mesh) in [
        ("grains: 4, shape: {aspect: 2, axes: random}", "seed: 1", "{type: tet}"),
        (
            "grains: 3, volume: {list: [1, 4]}",
            "tessellation: {type: apollonius}",
            "{type: hex, size: 0.3, boundary: grains}",
        ),
        ("", "import: {file: a.npy}", "{type: tet, order: 2}"),
        ("", "import: {file: a.tess, extrude: 1}", "{type: tet}"),
        (
            "grains: 2}, {material: copper, orientations: {euler: [30, 40, 50]}, grains: 2, fraction: 0.05, inclusions: {}",
            "seed: 1",
            "{type: tet}",
        ),
    ] {
        let job =
            job(&format!("[{}], {section}", copper(keys)), "{periodic: true}", mesh, "{type: stiffness}", "");
        assert!(
            error(measured_stiffness(scratch.run(&job)), stiffness(COPPER, rotation(EULER))) < 1e-4,
            "{job}"
        );
    }
}

#[test]
fn a_few_pores_lower_the_bulk_modulus_as_in_the_dilute_limit() {
    if !has_program("ccx") {
        return;
    }
    let phases = "[{grains: 2, material: {elastic: {E: 200, nu: 0.3}}}, {grains: 1, fraction: 0.01, void: true, inclusions: {}}]";
    let (bulk, shear) = (200e3 / 1.2, 200e3 / 2.6);
    for mesh in ["{type: tet, order: 2}", "{type: hex, method: split}"] {
        let scratch = Scratch::after(&job(phases, "{size: [1, 1, 1]}", mesh, "{type: stiffness}", ""));
        // The mean is over the solid, which is 0.99 of the box.
        let found = 0.99 * measured_stiffness(&scratch).view((0, 0), (3, 3)).sum() / 9.0;
        let share = (1.0 - found / bulk) / (0.01 * (1.0 + 0.75 * bulk / shear));
        assert!((share - 1.0).abs() < 0.1, "{mesh}: {share}");
    }
}

#[test]
fn bent_elements_keep_the_volumes_of_their_grains() {
    if !has_program("ccx") {
        return;
    }
    for (size, mesh) in
        [("[1, 1, 1]", "tet"), ("[1, 1, 1]", "hex, size: 0.3"), ("[1, 1]", "tri"), ("[1, 1]", "quad")]
    {
        let phases = "[{grains: 3, shape: {aspect: 2, axes: random}}, {grains: 1, fraction: 0.03, void: true, inclusions: {}}]";
        let scratch = Scratch::after(&job(
            phases,
            &format!("{{size: {size}}}"),
            &format!("{{order: 2, type: {mesh}}}"),
            "{type: uniaxial}",
            "",
        ));
        solve(&scratch);
        let (results, deck) = (scratch.output("rve.dat"), scratch.output("rve.inp"));
        let rows = results
            .split(" volume (element")
            .nth(1)
            .unwrap()
            .lines()
            .skip(2)
            .take_while(|line| !line.trim().is_empty());
        let volumes: Vec<f64> =
            rows.map(|line| line.split_whitespace().nth(1).unwrap().parse().unwrap()).collect();
        for (grain, row) in scratch.grains()[..3].iter().enumerate() {
            let members = deck
                .split(&format!("*ELSET, ELSET=GRAIN_{}\n", grain + 1))
                .nth(1)
                .unwrap()
                .split('*')
                .next()
                .unwrap();
            let volume: f64 = members
                .split([',', '\n'])
                .filter_map(|number| number.parse::<usize>().ok())
                .map(|element| volumes[element - 1])
                .sum();
            assert!((volume / row["target_volume"] - 1.0).abs() < 1e-6, "{mesh}: {volume}");
        }
    }
}

//! Bad input gets exit status 2, a message that names the key or the line, and no output.

use crate::support::Scratch;

#[test]
fn a_wrong_key_or_value_is_named_with_its_line() {
    let scratch = Scratch::new();
    for (tail, words) in [
        ("    diamter: 3", &["line 3", "`diamter`", "Did you mean `diameter`"][..]),
        ("    diameter: -3", &["line 3", "phases[0].diameter", "above zero"]),
        ("    diameter: .nan", &["line 3", "phases[0].diameter", "finite"]),
        ("    diameter: 1,5", &["line 3", "decimal point"]),
        ("    volume: {normal: {mean: 1,5, sd: 1}}", &["line 3", "decimal point"]),
        ("    orientations: {component:goss}", &["line 3", "space after its colon"]),
        ("    placement: {clusters}", &["line 3", "exactly one of"]),
        ("    orientations: tabel", &["Did you mean `table`", "goss"]),
        ("    orientations: [30, 40, 50]", &["line 3", "found a list", "euler"]),
        ("    orientations: {euler: [30,5, 40, 50]}", &["orientations.euler", "4 entries"]),
        ("  - [copper, 10]", &["line 3", "phases[1]", "found a list"]),
        ("domain: {shape: {sphere: }}", &["domain.shape.sphere", "found nothing"]),
        ("mesh: {tet}", &["line 3", "unknown key `tet`"]),
        ("    diameter: !lognormal {mean: 1, sd: 1}", &["line 3", "!tag"]),
        ("    volume: {normal: {mean: 1, sd: -1}}", &["phases[0].volume.normal.sd"]),
        ("    volume: {normal: {mean: 1, sd: 0.01, min: 2}}", &["almost none"]),
        ("    volume: {lognormal: {mean: 1}}", &["phases[0].volume.lognormal", "`sd`"]),
        ("    volume: 1\n    diameter: 1", &["only one of"]),
        ("    grains: 6", &["`grains` is given twice"]),
        ("    fraction: 0.7\n  - {grains: 1, fraction: 0.5}", &["line 4", "phases[1].fraction", "exceeds 1"]),
        ("    fraction: 0.7", &["add up to 0.7"]),
        ("    material: coper", &["phases[0].material", "`copper`"]),
        ("    material: {lattice: cF, elastic: {C11: 1, C12: 2, C44: 1}}", &["positive definite"]),
        ("    material: {lattice: cF, elastic: {C11: 168e9, C12: 121e9, C44: 75e9}}", &["C11", "GPa"]),
        ("    material: {lattice: hP, elastic: {C11: 2, C12: 1, C44: 1}}", &["c/a"]),
        ("    orientations: ebsd", &["phases[0].orientations", "needs a measurement"]),
        ("    orientations: randon", &["`random`"]),
        ("    table: absent.csv", &["phases[0].table", "absent.csv"]),
        ("\tname: x", &["line 3", "tabs"]),
        ("domain: {size: [1, 0, 1]}", &["line 3", "domain.size"]),
        ("domain: {size: [1, 1], periodic: [true, true, true]}", &["domain.periodic"]),
        ("tessellation: {tolerance: 0}", &["tessellation.tolerance"]),
        ("mesh: {type: tri}", &["mesh.type", "3D"]),
        ("mesh: {cells: [4, 0, 4]}", &["mesh.cells"]),
        ("mesh: {type: none}\noutput: {formats: [abaqus]}", &["line 4", "need a mesh"]),
    ] {
        scratch.refuses(&format!("phases:\n  - grains: 5\n{tail}\n"), words);
    }
    scratch.refuses("", &["needs grains"]);
    scratch.refuses("phases: [{grains: 10,000}]", &["no comma"]);
    scratch.refuses("0.1 0.2 0.3\n0.4 0.5 0.6\n", &["is no job", "ebsd: {file"]);
    scratch.refuses("```yaml\nphases: [{grains: 5}]\n```\n", &["backticks"]);
    scratch.refuses("phases: [{grains: 2.5}]", &["whole number"]);
    scratch.refuses("phases: [{grains: 5", &["line"]);
    assert_eq!(scratch.command(&["run", "absent.yaml"]).status.code(), Some(2));
}

#[test]
fn a_key_with_no_value_takes_its_default_and_one_with_no_effect_brings_a_warning() {
    let clean = Scratch::after("phases:\n  - grains: 5\nmesh: {cells: 4}").snapshot("job.out");
    for job in [
        "seed:\nphases:\n  - {grains: 5, name: }\nmesh: {cells: 4, type: }",
        "phases:\n\u{a0}\u{a0}-\u{a0}grains:\u{a0}5\nmesh: {cells: 4}",
    ] {
        assert!(Scratch::after(job).snapshot("job.out") == clean, "{job}");
    }
    let uniform =
        |limits| Scratch::after(&format!("phases: [{{grains: 5, volume: {{uniform: {limits}}}}}]")).grains();
    assert_eq!(uniform("[2, 8]"), uniform("{max: 8, min: 2}"));
    assert!(
        Scratch::after("{phases: [{grains: 5}], mesh: {size: 0.1}}").warns("mesh.size is for conforming")
    );
    assert!(
        Scratch::after("{phases: [{grains: 5}], mesh: {type: tet, cells: 8}}")
            .warns("mesh.cells is for voxels")
    );
}

#[test]
fn a_stray_byte_does_not_spoil_the_names_in_a_utf_8_job() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", [b"# 5 \xb5m\n", "phases: [{name: Gefüge, grains: 2}]".as_bytes()].concat());
    scratch.succeeds(&["run", "job.yaml"]);
    assert!(scratch.summary()["phases"][0]["name"] == "Gefüge" && scratch.warns("Windows-1252"));
}

#[test]
fn a_job_too_big_is_refused_before_it_starts() {
    let scratch = Scratch::new();
    scratch.refuses("phases: [{grains: 1e12}]", &["phases[0].grains", "memory"]);
    scratch.refuses("{phases: [{diameter: 1e-6}], domain: {size: [1, 1, 1]}}", &["phases[0]", "memory"]);
    scratch.refuses("{phases: [{grains: 5}], mesh: {cells: 100000}}", &["mesh.cells", "memory"]);
    scratch.refuses("{phases: [{grains: 5}], mesh: {type: tet, size: 1e-4}}", &["mesh.size", "memory"]);
    scratch.refuses(&format!("phases: {}", "[".repeat(100_000)), &["nested"]);
    let aliases: String =
        (1..30).map(|level| format!("k{level}: &k{level} [*k{0}, *k{0}, *k{0}]\n", level - 1)).collect();
    scratch.refuses(&format!("k0: &k0 [1]\n{aliases}"), &["bad.yaml"]);
}

#[test]
fn a_load_or_deck_that_cannot_work_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    for (rest, words) in [
        ("load: {strain: 0.01, stress: 100}", &["load.stress", "over-determines"][..]),
        (
            "load: {type: general, F: [[1.1,0,0],[0,1,0],[0,0,1]], P: [[5,x,x],[x,x,x],[x,x,x]]}",
            &["over-determines", "xx"],
        ),
        ("load: {type: general, F: [[1.1,x,0],[x,1,0],[0,0,1]]}", &["spin"]),
        ("load: {type: shear, axes: [x, x]}", &["two different axes"]),
        ("load: {type: shear, axis: x}", &["load.axis", "axes"]),
        ("load: [{strain: 0.01}, {strain: -1.5}]", &["load[1].strain", "inside out"]),
        ("load: {axis: z}, domain: {size: [1, 1]}", &["no z axis"]),
        (
            "load: {type: general, F: [[x,0.1,0],[0,1,0],[0,0,1]]}, domain: {periodic: false}",
            &["not periodic", "F_xx"],
        ),
        ("output: {abaqus: {material: huang}}", &["only cubic", "titanium"]),
        ("output: {abaqus: {material: icams}}", &["only cubic"]),
        ("output: {abaqus: {material: oxford, solver: calculix}}", &["CalculiX cannot run it"]),
        ("output: {abaqus: {material: oxfrod}}", &["`oxford`"]),
        ("output: {abaqus: {reduced: true}}, mesh: {type: tet}", &["reduced"]),
        ("output: {abaqus: {plane: stress}}", &["2D"]),
        (
            "output: {abaqus: {solver: calculix}}, domain: {size: [5e-6, 5e-6, 5e-6], unit: m}",
            &["domain.unit", "smaller unit"],
        ),
    ] {
        scratch.refuses(&format!("{{phases: [{{name: titanium, grains: 5}}], {rest}}}"), words);
    }
    assert!(
        scratch
            .run("{phases: [{grains: 5}], domain: {size: [1e-4, 1e-4, 1e-4], unit: m}}")
            .warns("smaller unit")
    );
}

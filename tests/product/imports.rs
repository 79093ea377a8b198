//! Other programs' polycrystals, and measured maps, come in as they are.

use std::process::Command;

use serde_json::{Value, json};

use crate::maps::{ang, phase_block};
use crate::support::{
    Scratch, euler_of, has_modules, has_optional_program, number, python, repository, rotation,
    same_orientation, shared,
};

/// 40 by 30 pixels, with one grain on each side of the line y = 8 + 0.3 x.
pub fn slanted_image() -> Vec<u8> {
    let is_above = |at: i32| f64::from(at / 40) + 0.5 > 8.0 + 0.3 * (f64::from(at % 40) + 0.5);
    npy(&[30, 40], (0..1200).map(|at| 1 + i32::from(is_above(at))))
}

/// A NumPy file of labels, whose last axis is x.
pub fn npy(shape: &[usize], labels: impl IntoIterator<Item = i32>) -> Vec<u8> {
    let shape: String = shape.iter().map(|count| format!("{count}, ")).collect();
    let header =
        format!("{:<117}\n", format!("{{'descr': '<i4', 'fortran_order': False, 'shape': ({shape}), }}"));
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(header.bytes())
        .chain(labels.into_iter().flat_map(i32::to_le_bytes))
        .collect()
}

/// A square of side 2: a cell in one corner, and a concave one around it.
pub fn tess(version: &str, orientations: &str) -> String {
    format!(
        "***tess\n **format\n {version}\n **general\n 2 standard\n **cell\n 2\n *id\n 7 3\n *crysym\n cubic\n *ori\n {orientations}\n \
         **vertex\n 7\n 1 0 0 0 0\n 2 1 0 0 0\n 3 2 0 0 0\n 4 2 2 0 0\n 5 0 2 0 0\n 6 0 1 0 0\n 7 1 1 0 0\n **edge\n 0\n **face\n 2\n \
         1 4 1 2 7 6\n 4 1 2 3 4\n 0 0 0 1\n 0 -1 0 0 0\n 2 6 2 7 6 5 4 3\n 6 1 2 3 4 5 6\n 0 0 0 -1\n 0 -1 0 0 0\n***end\n"
    )
}

pub const TURNED: &str = "euler-bunge:passive\n 0 30 0\n 10 20 30";

pub const TESR: &str = "***tesr\n **format\n 2.2\n **general\n 2\n 3 2\n 0.5 2\n **cell\n 2\n *ori\n rodrigues\n 0 0 0\n 0.267949192 0 0\n **data\n ascii\n 1 1 2\n 1 0 2\n***end\n";

fn column(scratch: &Scratch, name: &str) -> Vec<f64> {
    scratch.grains().iter().map(|row| row[name]).collect()
}

#[test]
fn every_form_of_an_image_gives_the_same_grains() {
    if !has_modules("numpy, PIL, vtk") {
        return;
    }
    let scratch = Scratch::new();
    let names = python(&repository("tests/peers/write_labels.py"), &[scratch.path(".").as_os_str()]);
    assert!(names.as_array().unwrap().len() > 30);
    for name in names.as_array().unwrap() {
        scratch.run(&format!("{{import: {{file: {name}}}, mesh: {{type: none}}, output: {{formats: []}}}}"));
        assert_eq!(scratch.summary()["domain"]["size"], json!([5.0, 4.0, 3.0]), "{name}");
        assert_eq!(column(&scratch, "file_id"), [1.0, 2.0, 3.0, 4.0, 301.0, 302.0, 303.0, 304.0], "{name}");
        assert_eq!(column(&scratch, "volume"), [4.0, 6.0, 12.0, 18.0, 2.0, 3.0, 6.0, 9.0], "{name}");
        assert_eq!(
            ["x", "y", "z", "weight"].map(|axis| column(&scratch, axis)[1]),
            [3.5, 0.5, 1.0, 0.0],
            "{name}"
        );
    }
}

#[test]
fn a_table_gives_labels_their_phases_and_orientations() {
    let scratch = Scratch::new();
    scratch.write("a.npy", npy(&[2, 3], [5, 5, 9, 0, 2, 9]));
    let job = "{import: {file: a.npy, table: a.csv, spacing: 2, unit: mm}, domain: {unit: um}, phases: [{name: gamma, material: nickel}]}";
    for table in [
        "label,phase,phi1,Phi,phi2\n9,copper,70,80,90\n2,gamma,10,20,30\n5,copper,40,50,60\n",
        "phase,phi1,Phi,phi2\ngamma,10,20,30\ncopper,40,50,60\ncopper,70,80,90\n",
    ] {
        scratch.write("a.csv", table).run(job);
        assert_eq!(
            scratch.grains().iter().map(euler_of).collect::<Vec<_>>(),
            [[10.0, 20.0, 30.0], [40.0, 50.0, 60.0], [70.0, 80.0, 90.0]]
        );
        assert_eq!(column(&scratch, "phase_id"), [1.0, 2.0, 2.0]);
        let summary = scratch.summary();
        assert_eq!(
            [0, 1].map(|phase| summary["phases"][phase]["material"]["preset"].clone()),
            ["nickel", "copper"]
        );
        assert_eq!(
            (&summary["domain"]["size"], &summary["mesh"]["cells"]),
            (&json!([6000.0, 4000.0]), &json!([3, 2]))
        );
        assert!(scratch.warns("1 points, 16.7 %, are in no grain") && summary["tessellation"] == "image");
    }
    scratch
        .write("a.csv", "label,phi1,Phi,phi2\n9,70,80,90\n2,10,20,30\n")
        .refuses(job, &["no row for the label 5"]);
    scratch.write("a.csv", "phi1,Phi,phi2\n70,80,90\n10,20,30\n").refuses(job, &["2 rows", "3 labels"]);
    scratch
        .write("a.csv", "label,phi1,Phi,phi2\n9,70,80,90\n9,10,20,30\n")
        .refuses(job, &["line 3", "same label"]);
    scratch.write("a.csv", "id,phi1,Phi,phi2\n0,1,20,3\n2,1,20,3\n5,1,20,3\n9,1,20,3\n").run(job);
    assert_eq!(column(&scratch, "file_id"), [0.0, 2.0, 5.0, 9.0]);
}

#[test]
fn a_map_is_cropped_and_extruded() {
    let scratch = Scratch::new();
    scratch.write(
        "scan.ang",
        ang(&phase_block(Some(1), "Nickel", "43"), |x, _| ([30.0, 40.0, 20.0 * (x / 3) as f64], 0.9, 0)),
    );
    let (whole, size) =
        (scratch.run("import: {file: scan.ang}").grains(), scratch.summary()["domain"]["size"].clone());
    assert!(
        same_orientation(euler_of(&whole[1]), [30.0, 40.0, 20.0])
            && scratch.summary()["domain"]["periodic"] == json!([false, false])
    );
    let step = number(&size[0]) / number(&scratch.summary()["mesh"]["cells"][0]);
    scratch.run(&format!(
        "{{import: {{file: scan.ang, crop: {{x: [{}, {}]}}, extrude: {}}}, mesh: {{type: tet}}}}",
        3.0 * step,
        5.0 * step,
        4.0 * step
    ));
    let part = &scratch.grains()[..];
    assert!(part.len() == 1 && part[0]["file_id"] == 2.0 && euler_of(&part[0]) == euler_of(&whole[1]));
    assert!((part[0]["volume"] / (8.0 * step * step * number(&size[1])) - 1.0).abs() < 1e-12);
    let is_too_stiff = |keys: &str| {
        scratch.run(&format!("{{import: {{file: scan.ang, extrude: {step}}}, {keys}}}")).warns("too stiff")
    };
    let periodic = "load: {type: shear}, domain: {periodic: [false, false, true]}";
    assert_eq!(
        ["load: {type: shear}", "load: {type: tension}", periodic].map(is_too_stiff),
        [true, false, false]
    );
}

#[test]
fn gaps_are_void_on_request_and_nothing_floats() {
    // An island in a moat.
    let labels = (0..81).map(|at: i32| [2, 2, 0, 1, 1][(at % 9 - 4).abs().max((at / 9 - 4).abs()) as usize]);
    let scratch = Scratch::new();
    scratch.write("a.npy", npy(&[9, 9], labels));
    for kind in ["voxel", "tri"] {
        scratch.run(&format!("{{import: {{file: a.npy, fill: false}}, mesh: {{type: {kind}}}}}"));
        assert_eq!(
            (column(&scratch, "volume"), &scratch.summary()["phases"][1]["void"]),
            (vec![56.0, 9.0, 16.0], &json!(true))
        );
        let deck = scratch.output("rve.inp");
        assert!(
            deck.contains("ELSET=GRAIN_1\n")
                && !deck.contains("GRAIN_2")
                && !deck.contains("GRAIN_3")
                && deck.contains("*SURFACE, NAME=VOID_3")
        );
        assert!(
            scratch.warns("left out, so that nothing floats")
                && number(&scratch.summary()["mesh"]["loose_elements"]) > 0.0
        );
    }
    let before = scratch.output("mesh.vtu");
    scratch
        .write("again.yaml", "{tessellation: {from: job.out}, mesh: {type: tri}}")
        .succeeds(&["run", "again.yaml"]);
    assert_eq!(before, scratch.output("../again.out/mesh.vtu"));
    scratch.write("a.npy", npy(&[3, 4], [1, 0, 1, 1].repeat(3)));
    scratch.refuses(
        "{import: {file: a.npy, fill: false}, domain: {periodic: true}}",
        &["cut right through the solid along x"],
    );
}

#[test]
fn nepers_descriptors_and_its_change_of_words_are_followed() {
    // Neper's manual gives a turn of 30 degrees about x in each of these ways.
    let turns = [
        ("rodrigues", "0.267949192 0 0"),
        ("euler-bunge", "0 30 0"),
        ("euler-kocks", "270 30 90"),
        ("euler-roe", "270 30 90"),
        ("rotmat", "1 0 0 0 0.866025404 0.5 0 -0.5 0.866025404"),
        ("axis-angle", "1 0 0 30"),
        ("quaternion", "0.965925826 0.258819045 0 0"),
    ];
    let scratch = Scratch::new();
    for (name, numbers) in turns {
        for (version, word, sign) in [
            ("3.5", ":passive", 1.0),
            ("3.5", ":active", -1.0),
            ("3.4", ":active", 1.0),
            ("3.4", ":passive", -1.0),
            ("3.4", "", 1.0),
        ] {
            scratch.write("a.tess", tess(version, &format!("{name}{word}\n{numbers}\n{numbers}")));
            let row = &scratch
                .run("{import: {file: a.tess}, mesh: {type: none}, output: {formats: []}}")
                .grains()[0];
            assert!(same_orientation(euler_of(row), [0.0, sign * 30.0, 0.0]), "{version} {name}{word}");
        }
    }
    assert_eq!((column(&scratch, "volume"), column(&scratch, "file_id")), (vec![1.0, 3.0], vec![7.0, 3.0]));
    scratch.write("a.tess", tess("3.4", TURNED).replace("cubic", "hexagonal"));
    assert!(
        scratch
            .run("{import: {file: a.tess}, phases: [{material: titanium}]}")
            .warns("changed its hexagonal directions")
    );
    scratch.write("a.tesr", TESR).run("import: {file: a.tesr, fill: false}");
    assert!(
        column(&scratch, "volume") == [3.0, 2.0, 1.0]
            && same_orientation(euler_of(&scratch.grains()[1]), [0.0, 30.0, 0.0])
    );
}

#[test]
fn neper_finds_the_same_volumes_and_orientations() {
    if !has_optional_program("neper") {
        return;
    }
    for (flags, ending) in [
        ("-periodicity all", "tess"),
        ("-reg 1 -group id>6?2:1", "tess"),
        ("-domain cylinder(1,1,12)", "tess"),
        ("-tesrsize 12", "tesr"),
    ] {
        let scratch = Scratch::new();
        let arguments = format!("-T -n 12 {flags} -format {ending} -o a -statcell vol,euler-bunge");
        assert!(
            Command::new("neper")
                .args(arguments.split(' '))
                .current_dir(scratch.path("."))
                .output()
                .unwrap()
                .status
                .success()
        );
        let ours = scratch
            .run(&format!("{{import: {{file: a.{ending}}}, mesh: {{type: tet}}, output: {{formats: []}}}}"))
            .grains();
        let theirs = scratch.output("../a.stcell");
        assert_eq!(theirs.lines().count(), ours.len());
        for (line, row) in theirs.lines().zip(&ours) {
            let values: Vec<f64> = line.split_whitespace().map(|word| word.parse().unwrap()).collect();
            assert!((values[0] - row["volume"]).abs() < 1e-9, "{flags}: {line} and {row:?}");
            assert!(
                (rotation([values[1], values[2], values[3]]) - rotation(euler_of(row))).amax() < 1e-9,
                "{flags}"
            );
            assert_eq!(
                row["phase_id"],
                if flags.contains("group") && row["grain"] > 6.0 { 2.0 } else { 1.0 }
            );
        }
    }
}

#[test]
fn a_damask_grid_comes_back_as_it_was() {
    let Some(grid) = shared("data/imports/20grains32x32x32.vti").filter(|_| has_modules("damask")) else {
        return;
    };
    let scratch = Scratch::after(&format!("{{import: {{file: {grid:?}}}, output: {{formats: [damask]}}}}"));
    let same = python(
        &repository("tests/peers/compare_damask.py"),
        &[grid.as_os_str(), scratch.path("job.out/damask/grid.vti").as_os_str()],
    );
    assert_eq!(same, json!({"voxels": true, "phases": true, "orientations": true}));
    let material = &scratch.summary()["phases"][0]["material"];
    assert_eq!(
        (&material["elastic"]["C11"], &material["plastic"]["xi_0_sl"]),
        (&json!(106.75), &json!([31.0]))
    );
}

/// What the shared checker finds in a folder, which must have no fault.
pub fn checked(scratch: &Scratch, flags: &[&str]) -> Option<Value> {
    let tool = shared("tools/check_rve.py").filter(|_| has_modules("numpy, scipy, vtk, damask"))?;
    let folder = scratch.path("job.out");
    Some(python(
        &tool,
        &[folder.as_os_str()].into_iter().chain(flags.iter().map(AsRef::as_ref)).collect::<Vec<_>>(),
    ))
}

#[test]
fn real_files_are_meshed_as_they_are() {
    for (file, kind, grains, angle, mean, own) in [
        ("twins.ctf", "tri", 82, 20.0, 0.85, 0.97),
        ("ebsd_316L_500x500.ang", "tri", 227, 20.0, 0.85, 0.97),
        ("copper_hex.ang", "tri", 16, 20.0, 0.85, 0.97),
        ("imports/20grains32x32x32.vti", "tet", 20, 8.0, 0.75, 0.95),
        ("imports/2phase_v8.dream3d", "tet", 18, 5.0, 0.7, 0.88),
        ("imports/periodic10.tess", "tet", 10, 10.0, 0.75, 0.0),
        ("imports/regularised.tess", "tet", 8, 10.0, 0.75, 0.0),
    ] {
        let Some(path) = shared(&format!("data/{file}")) else { return };
        let scratch = Scratch::after(&format!("{{import: {{file: {path:?}}}, mesh: {{type: {kind}}}}}"));
        let Some(found) = checked(&scratch, if own == 0.0 { &["--no-cells"] } else { &[] }) else { return };
        let figure = |key: &str| found[key].as_f64().unwrap_or(0.0);
        assert!(found["grains"] == grains && number(&found["mesh_volume_error"]) < 1e-6, "{file}: {found}");
        assert!(
            figure("min_angle") >= angle
                && figure("mean_quality") >= mean
                && figure("volume_in_own_cell") >= own,
            "{file}: {found}"
        );
    }
}

#[test]
fn what_an_import_cannot_use_is_named() {
    let scratch = Scratch::new();
    scratch
        .write("a.npy", npy(&[2, 2], [1, 2, 2, 1]))
        .write("a.tess", tess("3.5", TURNED))
        .write("zeros.npy", npy(&[2, 2], [0; 4]));
    scratch
        .write("short.npy", npy(&[2, 3], [1; 5]))
        .write("a.csv", "volume\n1\n2\n")
        .write("new.tess", tess("4.0", TURNED));
    for (job, words) in [
        ("{import: {file: a.npy}, tessellation: {lloyd_steps: 2}}", "tessellation: has no use"),
        ("{import: {file: a.npy}, ebsd: {file: a.csv}}", "ebsd: has no use"),
        ("{import: {file: a.npy}, phases: [{grains: 3}]}", "phases[0].grains: has no use"),
        ("{import: {file: a.npy}, domain: {size: [1, 1, 1]}}", "is not 2D"),
        ("{import: {file: a.npy}, domain: {shape: {disc: {}}}}", "domain.shape"),
        ("{import: {file: a.npy, crop: {x: [1, 5]}}}", "within the image's 0 to 2"),
        ("{import: {file: a.npy, extrude: 0}}", "import.extrude"),
        ("{import: {file: a.tess, crop: {x: [0, 1]}}}", "is for images"),
        ("{import: {file: a.tess, spacing: 2}}", "import.spacing: has no use"),
        ("{import: {file: zeros.npy}}", "no point of it has a label"),
        ("{import: {file: short.npy}}", "20 bytes"),
        ("{import: {file: new.tess}}", "the format is 4"),
        ("{import: {file: a.csv}}", "has no grid of points"),
        ("{phases: [{grains: 2}], tessellation: {type: image}}", "name the file under `import`"),
    ] {
        scratch.refuses(job, &[words]);
    }
    assert!(scratch.run("import: {file: a.tess, threshold: 5}").warns("import.threshold has no effect"));
    assert!(
        scratch.run("{import: {file: a.npy}, domain: {size: [1, 2]}}").warns("stretched")
            && scratch.warns("are random")
    );
}

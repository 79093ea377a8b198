//! Grain tables, in the forms in which people and programs save them.

use crate::support::{Scratch, euler_of, same_orientation};

const CLEAN: &str = "x,y,z,volume,phi1,Phi,phi2\n1.5,2,3,1250.5,30,40,50\n7,8.25,1,20,100,70,10\n";

fn job(table: &str) -> String {
    format!(
        "{{domain: {{size: [10, 10, 10], periodic: false}}, phases: [{{table: {table}}}], \
             tessellation: {{lloyd_steps: 0}}, mesh: {{type: none}}}}"
    )
}

fn result(bytes: impl AsRef<[u8]>) -> String {
    Scratch::new().write("t.csv", bytes).run(&job("t.csv")).output("grains.csv")
}

#[test]
fn saved_forms_give_the_same_grains() {
    let (clean, semicolons) = (result(CLEAN), CLEAN.replace(',', ";").replace('.', ","));
    for text in [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        format!("sep=;\n{}", semicolons.replace("1250", "1.250")),
        format!("Grain volume and position, sample 7\n,,,,,,\n{},,,,,,\n\n", CLEAN.replace("50\n", "50\n\n")),
        CLEAN
            .replace("x,y,z,volume,phi1,Phi", "\"X (µm)\", Y ,Z,Volume [µm³],PHI1 (°),PHI")
            .replace("1250.5", "\"1,250.5\""),
        CLEAN.replace("phi2\n", "phi2\num,um,um,um3,deg,deg,deg\n"),
        CLEAN.replace('\n', ",\n").replace("phi2,", "phi2,edge"),
        format!("{CLEAN}Total,,,1270.5,,,\n"),
    ] {
        assert_eq!(result(&text), clean, "{text}");
    }
    assert_eq!(
        result(format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
        clean
    );
    assert_eq!(result(CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), clean);
    assert_eq!(result([b"Gef\xfcge\n", CLEAN.as_bytes()].concat()), clean);
}

#[test]
fn every_form_of_an_orientation_means_the_same() {
    for (names, values) in [
        ("phi1_rad,Phi_rad,phi2_rad", "0.5235988,0.6981317,0.8726646"),
        ("AvgEulerAngles_0,AvgEulerAngles_1,AvgEulerAngles_2", "0.5235988,0.6981317,0.8726646"),
        ("qw,qx,qy,qz", "0.71984631,0.33682409,-0.05939117,0.60402277"),
        ("AvgQuats_0,AvgQuats_1,AvgQuats_2,AvgQuats_3", "-0.33682409,0.05939117,-0.60402277,0.71984631"),
        ("r1,r2,r3", "0.467911,-0.082505,0.839100"),
        (
            "g11,g12,g13,g21,g22,g23,g31,g32,g33",
            "0.263258,0.829598,0.492404,-0.909616,0.043412,0.413176,0.321394,-0.556670,0.766044",
        ),
    ] {
        let grains = Scratch::new()
            .write("t.csv", format!("volume,{names}\n1,{values}\n"))
            .run(&job("t.csv"))
            .grains();
        assert!(same_orientation(euler_of(&grains[0]), [30.0, 40.0, 50.0]), "{names}");
    }
}

#[test]
fn sizes_units_and_mapped_columns_are_converted() {
    let scratch = Scratch::new();
    let volume = |table: &str, key: &str| {
        scratch.write("t.txt", table).run(&format!("phases: [{{table: {key}}}]")).grains()[0]["target_volume"]
    };
    assert!((volume("radius (mm)\n0.001\n", "t.txt") - 4.0 / 3.0 * std::f64::consts::PI).abs() < 1e-12);
    assert!(
        (volume("1 0.5 0.5 7\n2 2 1 2\n", "{file: t.txt, columns: {x: 2, y: 3, area: 4}}") - 7.0).abs()
            < 1e-12
    );
    assert_eq!(scratch.summary()["domain"]["size"], serde_json::json!([3.0, 3.0]));
}

#[test]
fn a_faulty_or_ambiguous_table_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (table, words) in [
        (CLEAN.replace(",20,", ",-20,"), &["line 3", "above zero"][..]),
        (CLEAN.replace(",20,", ",NaN,"), &["line 3", "finite"]),
        (CLEAN.replace(",20,", ",,"), &["line 3", "volume"]),
        (CLEAN[..CLEAN.len() - 9].to_owned(), &["line 3", "cut off"]),
        (CLEAN.replace("7,8.25,1", "1.5,2,3"), &["line 3", "coincident", "line 2"]),
        (CLEAN.replace("7,8.25", "17,8.25"), &["line 3", "outside the box"]),
        (CLEAN.replace("8.25", "8,25"), &["line 3", "Decimal commas"]),
        (CLEAN.replace("phi2", "other"), &["line 1", "phi2"]),
        ("volume,phi1,Phi,phi2\n1,1,2,3\n".into(), &["degrees or radians"]),
        ("volume\tid\n1,250\t1\n".into(), &["line 2", "decimal: comma"]),
        ("size,colour\n1,2\n".into(), &["columns: {area: 4}"]),
        ("volume\n".into(), &["t.csv"]),
    ] {
        scratch.write("t.csv", table).refuses(&job("t.csv"), words);
    }
    scratch
        .write("t.csv", "x,y,volume\n0,0.5,1\n1,0.5,1\n")
        .refuses("{domain: {size: [1, 1]}, phases: [{table: t.csv}]}", &["coincident"]);
}

#[test]
fn a_row_that_starts_with_a_spreadsheet_error_is_no_comment() {
    let scratch = Scratch::new();
    scratch
        .write("t.csv", "volume,x,y,z\n1,1,1,1\n#DIV/0!,2,2,2\n1,3,3,3\n")
        .refuses(&job("t.csv"), &["line 3", "#DIV/0!"]);
    scratch
        .write("sizes.txt", "3\n#N/A\n5\n")
        .refuses("phases: [{grains: 4, diameter: {list: {file: sizes.txt}}}]", &["line 2"]);
}

#[test]
fn a_file_of_sizes_is_not_misread_in_silence() {
    let (scratch, job) = (Scratch::new(), "phases: [{grains: 4, diameter: {list: {file: sizes.csv}}}]");
    scratch
        .write("sizes.csv", "Count,Diameter\n10,2.5\n30,4\n")
        .refuses(job, &["line 1", "sizes must come first"]);
    assert!(scratch.write("sizes.csv", "diameter,count\nn/a,10\n4,30\n").run(job).warns("line 2, `n/a,10`"));
    assert!(!scratch.write("sizes.csv", "diameter,count\n2.5,10\n4,30\n").run(job).warns("header"));
}

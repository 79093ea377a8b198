//! Seeds, orientations, sizes and laths that users bring.

use crate::support::{Row, Scratch, euler_of, rotation, same_orientation, shared};

fn grains(scratch: &Scratch, phase: &str, rest: &str) -> Vec<Row> {
    scratch
        .run(&format!(
            "{{phases: [{{name: copper, {phase}}}], mesh: {{type: none}}, output: {{formats: []}}, {rest}}}"
        ))
        .grains()
}

fn share(rows: &[Row], test: impl Fn(&Row) -> bool) -> f64 {
    rows.iter().filter(|row| test(row)).map(|row| row["volume"]).sum::<f64>()
        / rows.iter().map(|row| row["volume"]).sum::<f64>()
}

#[test]
fn weighted_seeds_give_their_laguerre_cells() {
    let (scratch, walls) = (Scratch::new(), "domain: {size: [1, 1], periodic: false}");
    // The wall between them is at x = 0.5 + (w1 - w2) / (2 distance).
    let rows =
        grains(scratch.write("s.csv", "x,y,weight\n0.25,0.5,0.1\n0.75,0.5,0\n"), "table: s.csv", walls);
    assert!((rows[0]["volume"] - 0.6).abs() < 1e-12);
    let rows = grains(&scratch, "table: s.csv, volume: 0.5", walls);
    assert!((rows[0]["volume"] - 0.5).abs() < 1e-6 && scratch.warns("weights in the table"));
    scratch
        .write("s.csv", "x,y,weight\n0.25,0.5,9\n0.75,0.5,0\n")
        .refuses(&format!("{{phases: [{{table: s.csv}}], {walls}}}"), &["grain 2 has no cell"]);
    scratch
        .write("s.csv", "x,y,Size\n0.25,0.5,9\n0.75,0.5,1\n")
        .refuses("phases: [{table: s.csv}]", &["no column is named volume"]);
}

#[test]
fn each_form_of_a_list_gives_the_same_orientation() {
    let scratch = Scratch::new();
    let vpsc = |row: &str| format!("title\n1 1 1\ntitle\n{row} 1.0\n");
    for (name, text) in [
        ("bare.txt", "30 40 50\n".into()),
        ("bunge.tex", vpsc("B 1\n30 40 50")),
        ("kocks.tex", vpsc("K 1\n300 40 40")),
        ("roe.tex", vpsc("R 1\n300 40 140")),
        ("rodrigues.ori", "0.46791112 -0.08250535 0.83909963\n".into()),
        ("quaternion.ori", "0.71984631 0.33682409 -0.05939117 0.60402277\n".into()),
        ("euler.ori", "30 40 50\n".into()),
    ] {
        let rows =
            grains(scratch.write(name, text), &format!("grains: 1, orientations: {{file: {name}}}"), "");
        assert!(same_orientation(euler_of(&rows[0]), [30.0, 40.0, 50.0]), "{name}");
    }
    assert!(
        grains(&scratch, "grains: 2, orientations: {file: bare.txt}", "").len() == 2
            && scratch.warns("not row by row")
    );
    if let Some(file) = shared("data/imports/n100.ori") {
        let first = rotation(euler_of(
            &grains(&scratch, &format!("grains: 100, orientations: {{file: {file:?}}}"), "")[0],
        ));
        let axis = nalgebra::Vector3::new(0.919953402851, 1.412193625247, -0.358468593221);
        assert!((first * axis - axis).norm() < 1e-9);
    }
}

#[test]
fn a_weighted_texture_is_matched_by_volume_alone_or_in_a_mixture() {
    let scratch = Scratch::new();
    scratch.write("t.tex", "a\nb\nc\nB 2\n30 40 50 0.75\n100 70 10 0.25\n");
    for (texture, expected, slack) in
        [("{file: t.tex}", 0.75, 0.01), ("{mixture: [{file: t.tex}, {component: cube}]}", 0.375, 0.06)]
    {
        let rows = grains(
            &scratch,
            &format!("grains: 400, diameter: {{uniform: [1, 2]}}, orientations: {texture}"),
            "",
        );
        assert!(
            (share(&rows, |row| same_orientation(euler_of(row), [30.0, 40.0, 50.0])) - expected).abs()
                < slack,
            "{texture}"
        );
    }
}

#[test]
fn histograms_and_lists_give_their_shares_by_number_or_by_volume() {
    let scratch = Scratch::new();
    scratch.write("bins.csv", "from;to;share\n1;2;30,0\n2;3;70,0\n").write("middles.txt", "1.5 3\n2.5 7\n");
    for bins in ["edges: [1, 2, 3], weights: [3, 7]", "file: bins.csv", "file: middles.txt"] {
        let rows = grains(&scratch, &format!("grains: 200, diameter: {{histogram: {{{bins}}}}}"), "");
        assert!(rows.iter().filter(|row| row["diameter"] < 2.0).count().abs_diff(60) <= 1, "{bins}");
        let rows =
            grains(&scratch, &format!("grains: 200, diameter: {{histogram: {{{bins}, by: volume}}}}"), "");
        assert!((share(&rows, |row| row["diameter"] < 2.0) - 0.3).abs() < 0.01, "{bins}");
    }
    let mut volumes: Vec<f64> = grains(&scratch, "grains: 4, volume: {list: [1, 2, 3, 9]}", "")
        .iter()
        .map(|row| row["target_volume"].round())
        .collect();
    volumes.sort_by(f64::total_cmp);
    assert_eq!(volumes, [1.0, 2.0, 3.0, 9.0]);
    scratch.refuses(
        "phases: [{grains: 9, diameter: {histogram: {edges: [1, 2], weights: [1, 2]}}}]",
        &["weights", "2, for 1"],
    );
}

#[test]
fn laths_fill_their_parents_and_are_stored_whole() {
    let lamellae = "lamellae: {count: 4, fraction: 1, relation: kurdjumov_sachs}";
    let scratch = Scratch::after(&format!(
        "{{phases: [{{name: austenite, grains: 5, {lamellae}}}], mesh: {{type: tet, size: 0.6}}}}"
    ));
    let (rows, phases) = (scratch.grains(), scratch.summary()["phases"].clone());
    assert!(rows.len() == 20 && phases[0]["grains"] == 0 && phases[1]["material"]["preset"] == "martensite");
    for parent in 0..5 {
        let packet: Vec<&Row> = [&rows[parent]].into_iter().chain(&rows[5 + 3 * parent..][..3]).collect();
        assert!((packet.iter().map(|row| row["volume"]).sum::<f64>() - 0.2).abs() < 1e-6);
        assert!(packet.windows(2).all(|pair| !same_orientation(euler_of(pair[0]), euler_of(pair[1]))));
        // Every lath has a {011} plane on the habit plane.
        let habit = &scratch.table("lamellae.csv")[3 * parent];
        for lath in packet {
            let normal = (rotation(euler_of(lath)).transpose()
                * nalgebra::Vector3::new(habit["nx"], habit["ny"], habit["nz"]))
            .abs();
            assert!(normal.min() < 1e-9 && (normal.max() - 0.5_f64.sqrt()).abs() < 1e-9);
        }
    }
    scratch
        .write("again.yaml", "{tessellation: {from: job.out}, mesh: {type: tet, size: 0.6}}")
        .succeeds(&["run", "again.yaml"]);
    assert!(scratch.snapshot("again.out")["rve.inp"] == scratch.snapshot("job.out")["rve.inp"]);
    scratch
        .refuses("phases: [{name: copper, grains: 2, lamellae: {count: 3, fraction: 1}}]", &["one variant"]);
}

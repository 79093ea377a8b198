//! Grains found in maps, and polycrystals made like them or fitted to them.

use serde_json::Value;

use crate::maps::{ang, ctf, phase_block};
use crate::support::{Scratch, assert_agrees, euler_of, number, rotation, same_orientation, shared, survey};

const A: [f64; 3] = [30.0, 40.0, 50.0];
const B: [f64; 3] = [100.0, 70.0, 10.0];

#[test]
fn real_files_give_their_reference_figures() {
    let Some(data) = shared("data") else { return };
    let (scratch, mut expected): (_, Value) = (
        Scratch::new(),
        serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap(),
    );
    let read = |name: &str, flags: &[&str]| survey(&scratch, data.join(name).to_str().unwrap(), flags);
    for (name, figures) in expected["maps"].as_object().unwrap() {
        assert_agrees(
            figures,
            &read(name, if name == "iron3d" { &["--set", "slice_spacing=0.12"] } else { &[] }),
            name,
        );
    }
    for (name, figures) in expected["tables"].as_object_mut().unwrap() {
        let columns = ["--set", "columns={x: 2, y: 3, area: 4}"];
        let found = read(name, if name.starts_with("bourne") { &columns } else { &[] });
        for (theirs, value) in figures.as_object().unwrap() {
            let ours = theirs
                .replace("volume", "size")
                .replace("rows", "grains")
                .replace("touching_box", "edge_grains");
            if !["box", "area_per_point", "size_column_1based", "orientation_grains"].contains(&ours.as_str())
            {
                assert_agrees(value, &found[&ours], &format!("{name}.{ours}"));
            }
        }
    }
}

#[test]
fn a_mean_orientation_allows_for_symmetry_and_the_last_point_counts() {
    let scratch = Scratch::new();
    // The left grain alternates between two descriptions of orientations 2 degrees apart.
    let point = |x: usize, y: usize| (if x > 1 { B } else { [30.0, 40.0, [49.0, 141.0][y % 2]] }, 0.9, 0);
    scratch.write("scan", ang(&phase_block(Some(1), "Nickel", "43"), point).trim_end());
    survey(&scratch, "scan", &["--grains", "found.csv"]);
    let rows = scratch.table("../found.csv");
    assert_eq!(
        rows.iter().map(|row| [row["points"], row["area_um2"], row["neighbours"]]).collect::<Vec<_>>(),
        [[8.0, 2.0, 1.0], [16.0, 4.0, 1.0]]
    );
    let found = ["phi1_deg", "Phi_deg", "phi2_deg"].map(|name| rows[0][name]);
    assert!([50.0, 140.0].iter().any(|&last| same_orientation(found, [30.0, 40.0, last])), "{found:?}");
    assert_eq!(survey(&scratch, "scan", &["--threshold", "1", "--min-points", "1"])["grains"], 5);
}

#[test]
fn a_hexagonal_grid_has_six_neighbours_even_with_rows_missing() {
    let mut file = phase_block(Some(1), "Copper", "43")
        + "# GRID: HexGrid\n# NCOLS_ODD: 8\n# NCOLS_EVEN: 7\n# NROWS: 7\n";
    for (row, column) in (0..6).flat_map(|row| (0..8 - row % 2).map(move |column| (row, column))) {
        // A line one point wide runs along a diagonal of the grid, and splits the rest in two.
        let [a, b, c] = if column == 2 + row / 2 { A } else { B }.map(f64::to_radians);
        file += &format!(
            "{a:.5} {b:.5} {c:.5} {:.5} {:.5} 80 0.9 0\n",
            f64::from(column) + 0.5 * f64::from(row % 2),
            f64::from(row) * 0.86603
        );
    }
    let found = survey(Scratch::new().write("scan.ang", file), "scan.ang", &[]);
    assert_agrees(&serde_json::json!({"grid": "hex", "points": 45, "grains": 3}), &found, "hex");
}

#[test]
fn slices_in_one_file_or_in_many_make_one_3d_map() {
    let scratch = Scratch::new();
    let slice = |z: usize| ctf(&[("Copper", 11)], move |x, _| (if x < 2 + z { A } else { B }, 1));
    let mut whole = String::from(
        "Channel Text File\nJobMode\tGrid\nPhases\t1\n3.6;3.6;3.6\t90;90;90\tCopper\t11\t225\n\
         Phase\tX\tY\tZ\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS\n",
    );
    for z in 0..3 {
        scratch.write(&format!("stack/slice{}.ctf", z + 9), slice(z));
        whole.extend(
            slice(z)
                .lines()
                .skip(7)
                .map(|line| line.replacen("\t8\t0\t", &format!("\t{}\t8\t0\t", 2 * z), 1) + "\n"),
        );
    }
    scratch.write("slice77.ctf", whole);
    for (file, flags) in [("slice77.ctf", &[][..]), ("stack", &["--set", "slice_spacing=2"])] {
        assert_eq!(survey(&scratch, file, &[flags, &["--grains", "found.csv"]].concat())["points"], 72);
        let first = &scratch.table("../found.csv")[0];
        assert!(first["volume_um3"] == 18.0 && (first["z_um"] - 22.0 / 9.0).abs() < 1e-9, "{first:?}");
    }
}

pub const PROJECT: &str = "[Job]\nxCells=6\nyCells=4\nGridDistX=0.5\nGridDistY=0.5\n\
    [Fields]\nCount=3\nField1=3\nField2=4\nField3=5\n\
    [Phases]\nCount=1\n[Phase1]\nStructureName=Iron bcc\nLaueGroup=11\n";

pub fn records() -> Vec<u8> {
    let record = |at: usize| {
        [1].into_iter()
            .chain([A, B][at / 12].into_iter().flat_map(|angle| (angle.to_radians() as f32).to_le_bytes()))
    };
    (0..24).flat_map(record).collect()
}

#[test]
fn a_binary_oxford_map_keeps_its_symmetry_and_is_refused_if_cut_off() {
    let scratch = Scratch::new();
    scratch.write("scan.cpr", PROJECT).write("scan.crc", records());
    assert_agrees(
        &serde_json::json!({"grains": 2, "phases": [{"laue": "m-3m", "points": 24}]}),
        &survey(&scratch, "scan.cpr", &[]),
        "cpr",
    );
    let rows = scratch.run("ebsd: {file: scan.cpr, fit: true}").grains();
    assert!(
        same_orientation(euler_of(&rows[0]), A)
            && same_orientation(euler_of(&rows[1]), B)
            && (rows[0]["volume"] - 3.0).abs() < 1e-5
    );
    scratch.write("scan.crc", &records()[..300]).refuses("ebsd: {file: scan.cpr}", &["cut off"]);
}

#[test]
fn columns_of_a_ctf_are_found_by_name_and_fractions_follow_its_numbering() {
    let file =
        ctf(&[("Unused", 11), ("Copper", 11), ("Nickel", 11)], |x, _| if x < 2 { (A, 2) } else { (B, 3) });
    let file = file.replace("\tBands\tError", "\tError").replace("\t8\t0\t", "\t0\t").replace("\n", "\t\r\n");
    let summary = Scratch::new().write("scan", file).run("ebsd: {file: scan, grains: 9}").summary();
    assert_agrees(
        &serde_json::json!([{"name": "Copper", "fraction": 1.0 / 3.0}, {"name": "Nickel", "fraction": 2.0 / 3.0}]),
        &summary["phases"],
        "ctf",
    );
}

#[test]
fn a_section_gives_back_the_sizes_that_it_was_cut_from() {
    let phase = "{name: copper, diameter: {lognormal: {mean: 10, sd: 3.5}}}";
    let scratch = Scratch::after(&format!(
        "{{domain: {{size: [500, 500, 80]}}, phases: [{phase}], tessellation: {{tolerance: 0.01}}, \
             mesh: {{type: none}}, output: {{formats: [ang, ctf], section: {{points: 800}}}}}}"
    ));
    let [edax, oxford] = ["ang", "ctf"]
        .map(|kind| survey(&scratch, &format!("job.out/section.{kind}"), &["--threshold", "2"]));
    assert_eq!(edax["grains"], oxford["grains"]);
    let found = &edax["phases"][0]["diameter_3d"];
    assert!(
        (number(&found["mean"]) / 10.0 - 1.0).abs() < 0.05 && (number(&found["sd"]) / 3.5 - 1.0).abs() < 0.15,
        "{found}"
    );
}

#[test]
fn a_hexagonal_section_reads_back_in_both_formats() {
    let scratch = Scratch::after(
        "{phases: [{name: magnesium, grains: 1, orientations: {euler: [30, 40, 50]}}], output: \
             {formats: [ang, ctf], section: {points: 6}}}",
    );
    for kind in ["ang", "ctf"] {
        let path = scratch.path(&format!("job.out/section.{kind}"));
        assert!(same_orientation(
            euler_of(&Scratch::after(&format!("ebsd: {{file: {path:?}, fit: true}}")).grains()[0]),
            A
        ));
    }
}

#[test]
fn few_grains_match_a_real_texture_far_better_than_random_draws() {
    let Some(data) = shared("data") else { return };
    for name in ["twins.ctf", "ebsd_316L_500x500.ang", "Out_Of_Order.ang"] {
        let job = format!(
            "{{ebsd: {{file: {:?}, grains: 200, match_neighbours: true}}, mesh: {{type: none}}, \
                 output: {{formats: []}}}}",
            data.join(name)
        );
        let found = &Scratch::after(&job).summary()["phases"][0]["measured"];
        assert!(
            number(&found["texture_distance"]) < 0.5 * number(&found["texture_distance_of_random_draws"])
                && number(&found["neighbour_distance"]) < 0.15,
            "{name}: {found}"
        );
    }
}

#[test]
fn a_fit_brings_the_centroids_to_the_measured_ones() {
    let Some(table) = shared("data/tata_lc_steel_OIM_grain_file.txt") else { return };
    let summary = Scratch::after(&format!(
        "{{ebsd: {{file: {table:?}, fit: true}}, domain: {{size: [900, 999]}}, mesh: {{type: none}}, \
         output: {{formats: []}}}}"
    ))
    .summary();
    let errors = &summary["centroid_error"];
    assert!(summary["grains"] == 4798 && number(&summary["max_volume_error"]) <= 1e-6);
    assert!(number(&errors["within_one_radius"]) >= 0.9 && number(&errors["median"]) <= 0.11, "{errors}");
}

#[test]
fn components_and_fibres_lie_where_their_indices_say() {
    let draws = |texture: &str| {
        Scratch::after(&format!(
            "{{phases: [{{name: copper, grains: 300, orientations: {texture}}}], mesh: {{type: none}}, \
             output: {{formats: []}}}}"
        ))
        .grains()
    };
    let indices = |row: &crate::support::Row, axis: usize| {
        let mut sorted = <[f64; 3]>::from(rotation(euler_of(row)).row(axis).transpose().abs());
        sorted.sort_by(f64::total_cmp);
        nalgebra::Vector3::from(sorted)
    };
    for (texture, normal, rolling) in [
        ("cube", [0, 0, 1], Some([0, 0, 1])),
        ("goss", [0, 1, 1], Some([0, 0, 1])),
        ("brass", [0, 1, 1], Some([1, 1, 2])),
        ("copper", [1, 1, 2], Some([1, 1, 1])),
        ("s", [1, 2, 3], Some([3, 4, 6])),
        ("{fibre: gamma}", [1, 1, 1], None),
    ] {
        let is_along = |row, axis, ideal: [i32; 3]| {
            indices(row, axis).angle(&nalgebra::Vector3::from(ideal.map(f64::from))) < 1e-4
        };
        let rows = draws(texture);
        assert!(
            rows.iter()
                .all(|row| is_along(row, 2, normal) && rolling.is_none_or(|ideal| is_along(row, 0, ideal))),
            "{texture}"
        );
    }
    let angle =
        |row: &crate::support::Row| (0.5 * (rotation(euler_of(row)).trace() - 1.0)).acos().to_degrees();
    let spread = (draws("{euler: [0, 0, 0], spread: 8}").iter().map(|row| angle(row).powi(2)).sum::<f64>()
        / 300.0)
        .sqrt();
    assert!((spread - 8.0).abs() < 0.6, "{spread}");
}

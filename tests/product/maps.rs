//! Orientations from small EBSD files, each with a quirk that real ones have.

use crate::support::{Scratch, euler_of, same_orientation};

const A: [f64; 3] = [30.0, 40.0, 50.0];
const B: [f64; 3] = [100.0, 70.0, 10.0];

pub fn phase_block(id: Option<i32>, name: &str, symmetry: &str) -> String {
    let start = id.map_or_else(String::new, |id| format!("# Phase {id}\n"));
    format!("{start}# MaterialName  \t{name}\n# Symmetry  {symmetry}\n# LatticeConstants 3 3 4.8 90 90 90\n")
}

/// Six points by four; `point` gives the angles in degrees, the confidence and the phase.
pub fn ang(header: &str, point: impl Fn(usize, usize) -> ([f64; 3], f64, i32)) -> String {
    let row = |at: usize| {
        let (degrees, confidence, phase) = point(at % 6, at / 6);
        let [a, b, c] = degrees.map(f64::to_radians);
        format!(
            " {a:.5} {b:.5} {c:.5} {:.2} {:.2} 80.0 {confidence:.3} {phase} 1 0.5\n",
            (at % 6) as f64 * 0.5,
            (at / 6) as f64 * 0.5
        )
    };
    format!(
        "{header}# GRID: SqrGrid\n# NCOLS_ODD: 6\n# NCOLS_EVEN: 6\n# NROWS: 4\n#\n{}",
        (0..24).map(row).collect::<String>()
    )
}

pub fn ctf(phases: &[(&str, u32)], point: impl Fn(usize, usize) -> ([f64; 3], i32)) -> String {
    let row = |at: usize| {
        let ([a, b, c], phase) = point(at % 6, at / 6);
        format!(
            "{phase}\t{:.1}\t{:.1}\t8\t0\t{a:.3}\t{b:.3}\t{c:.3}\t0.5\t99\t0\n",
            (at % 6) as f64 * 0.5,
            (at / 6) as f64 * 0.5
        )
    };
    let declared: String =
        phases.iter().map(|(name, laue)| format!("3.2;3.2;5.2\t90;90;120\t{name}\t{laue}\t0\n")).collect();
    let names = "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS";
    format!(
        "Channel Text File\nJobMode\tGrid\nXCells\t6\nYCells\t4\nPhases\t{}\n{declared}{names}\n{}",
        phases.len(),
        (0..24).map(row).collect::<String>()
    )
}

fn job(ebsd: &str, phase: &str) -> String {
    format!(
        "{{ebsd: {{file: scan, {ebsd}}}, phases: [{{grains: 30, orientations: ebsd, {phase}}}], \
             mesh: {{type: none}}}}"
    )
}

/// Asserts that every grain gets one orientation.
fn assert_draws(file: &str, ebsd: &str, phase: &str, expected: [f64; 3]) -> Scratch {
    let scratch = Scratch::new();
    let grains = scratch.write("scan", file).run(&job(ebsd, phase)).grains();
    assert!(
        grains.iter().all(|row| same_orientation(euler_of(row), expected)),
        "{file}\n{:?}",
        euler_of(&grains[0])
    );
    scratch
}

#[test]
fn each_kind_of_unindexed_point_is_left_out() {
    let unindexed = [
        ([720.0; 3], -1.0, 0),
        ([720.0; 3], 0.0, 0),
        ([0.0, 720.0, 720.0], 0.5, 0),
        (B, -1.0, 0),
        (B, 0.5, -1),
    ];
    let file =
        ang(&phase_block(Some(1), "Nickel", "43"), |x, _| unindexed.get(x).copied().unwrap_or((A, 0.9, 0)));
    assert!(assert_draws(&file, "", "", A).output("job.yaml").contains("preset: nickel"));
    assert_draws(&ctf(&[("Copper", 11)], |x, _| if x == 5 { (A, 1) } else { (B, 0) }), "", "", A);
}

#[test]
fn phases_are_told_apart_however_the_header_lists_them() {
    let halves = |first: i32| move |x, _| if x < 3 { (A, 0.9, first) } else { (B, 0.9, first + 1) };
    let [iron, nickel] =
        [(1, "Iron (Alpha)"), (2, "Nickel")].map(|(id, name)| phase_block(Some(id), name, "43"));
    let note =
        "# VERSION 7\n# NOTES: Start\n# Phase index 0 for single phase, starting at 1 for multiphase\n";
    for file in [
        ang(&format!("{nickel}{iron}"), halves(1)),
        ang(&format!("{iron}{nickel}{note}"), halves(1)),
        ang(&format!("{iron}{nickel}"), halves(0)),
        ang(&(phase_block(None, "Iron (Alpha)", "m-3m") + &phase_block(None, "Nickel", "131")), halves(1)),
        ang(&format!("{iron}{nickel}"), halves(1))
            .replace(" 1 0.5\n", &format!(" 1 0.5{}\r\n", " 7".repeat(30))),
        ang(&format!("{iron}{nickel}"), halves(1)).replace(" 1 0.5\n", "\n"),
        ctf(&[("Iron (Alpha)", 11), ("Nickel", 11)], |x, _| if x < 3 { (A, 1) } else { (B, 2) })
            .replace('.', ","),
    ] {
        assert_draws(&file, "", "ebsd_phase: 1", A);
        assert_draws(&file, "", "name: nickel", B)
            .refuses(&job("", ""), &["ebsd_phase", "1 (Iron (Alpha)), 2 (Nickel)"]);
    }
}

#[test]
fn oxford_hexagonal_axes_are_turned_to_ours() {
    for laue in [7, 9] {
        let file = ctf(&[("Crystal", laue)], |_, _| (A, 1));
        assert_draws(&file, "", "", [30.0, 40.0, 20.0]);
        assert_draws(&file, "hexagonal_x: a", "", A);
    }
    let edax = ang(&phase_block(Some(1), "Magnesium", "62"), |_, _| (A, 0.9, 0));
    assert_draws(&edax, "", "", A).refuses(&job("", "material: copper"), &["does not suit", "6/mmm"]);
}

#[test]
fn each_frame_is_its_half_turn() {
    let file = ang(&phase_block(Some(1), "Copper", "43"), |_, _| (A, 0.9, 0));
    for (frame, sum) in [
        ("edax1", 270.0),
        ("edax2", 90.0),
        ("edax3", 180.0),
        ("edax4", 360.0),
        ("oxford_mtex", 180.0),
        ("oxford_dream3d", 360.0),
    ] {
        assert_draws(&file, &format!("frame: {frame}"), "", [sum - A[0], 180.0 - A[1], A[2] + 180.0]);
    }
}

#[test]
fn angles_in_the_other_unit_are_never_taken_silently() {
    assert!(
        assert_draws(
            &ctf(&[("Copper", 11)], |_, _| (A.map(f64::to_radians).map(|a| (a * 1e3).round() / 1e3), 1)),
            "",
            "",
            [0.524, 0.698, 0.873].map(f64::to_degrees)
        )
        .warns("radians")
    );
    let degrees = ang(&phase_block(Some(1), "Copper", "43"), |_, _| (A.map(f64::to_degrees), 0.9, 0));
    assert_draws(&degrees, "angles: degrees", "", A).refuses(&job("", ""), &["angles: degrees"]);
}

#[test]
fn a_cut_off_or_empty_map_is_refused_with_its_line() {
    let (scratch, header) = (Scratch::new(), phase_block(Some(1), "Copper", "43"));
    let whole = ang(&header, |_, _| (A, 0.9, 0));
    let first_lines = |count: usize| whole.split_inclusive('\n').take(count).collect::<String>();
    for (file, words) in [
        (whole[..whole.len() - 20].to_owned(), &["line 33", "cut off"][..]),
        (first_lines(25), &["line 25", "cut off", "16 of 24", "partial"]),
        (first_lines(6), &["line 6", "cut off"]),
        (whole.replacen("0.52360", "0.5x360", 1), &["line 10", "column 1"]),
        (whole.replace("Symmetry  43", "Symmetry  99"), &["line 3", "symmetry"]),
        (ang(&header, |_, _| (A, -1.0, 0)), &["no indexed point"]),
        (ctf(&[("Copper", 11)], |_, y| (A, 1 + y as i32 / 3)), &["line 26", "declares 1"]),
        ("Dear reader,\nthis is a letter.\n".into(), &["no known format"]),
    ] {
        scratch.write("scan", file).refuses(&job("", ""), words);
    }
    assert!(assert_draws(&first_lines(25), "partial: true", "", A).warns("cut off"));
    assert!(assert_draws(&first_lines(27), "", "", A).warns("promises 24"));
}

#[test]
fn points_of_an_undeclared_phase_bring_a_warning() {
    let rows: String =
        [1, 2, 7, 1].iter().zip(0..).map(|(phase, x)| format!("1 1 1 {x} 0 1 1 {phase}\n")).collect();
    let header = "# MaterialName Copper\n# Symmetry 43\n# MaterialName Nickel\n# Symmetry 43\n";
    let text =
        Scratch::new().write("m.ang", format!("{header}{rows}")).succeeds(&["ebsd", "m.ang", "--json"]);
    assert!(text.contains("\"indexed\": 3") && text.contains("does not declare, such as 7"), "{text}");
}

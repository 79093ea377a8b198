//! Shapes, fits, and all that a job does with curved grains.

use std::fs;

use nalgebra::{Matrix3, Vector3};

use crate::support::{Row, Scratch, has_modules, number, python, repository, shared};

const BARE: &str = "mesh: {type: none}, output: {formats: []}";

/// The direction in which a cell's matrix makes it longest.
fn long_axis(row: &Row) -> Vector3<f64> {
    let eigen = Matrix3::from_fn(|i, j| row[&format!("a{}{}", i.min(j) + 1, i.max(j) + 1)]).symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imin()).into()
}

#[test]
fn needles_lie_among_round_grains_with_the_aspect_asked_for() {
    for dim in [2, 3] {
        let scratch = Scratch::after(&format!(
            "{{domain: {{dimensions: {dim}}}, phases: [{{grains: 150, fraction: 0.85}}, \
             {{grains: 50, shape: {{aspect: 5, axes: random}}}}], {BARE}}}"
        ));
        let (rows, summary) = (scratch.grains(), scratch.summary());
        let mean = |rows: &[Row]| rows.iter().map(|row| row["aspect_ratio"]).sum::<f64>() / rows.len() as f64;
        let shape = &summary["phases"][1]["shape"];
        assert!(mean(&rows[..150]) < 1.6 && (mean(&rows[150..]) / 5.0 - 1.0).abs() < 0.1, "{shape}");
        assert!((number(&shape["target_aspect"][0]) - 5.0).abs() < 1e-9);
        assert!((number(&shape["aspect"][0]) / mean(&rows[150..]) - 1.0).abs() < 1e-3);
        assert!(summary["tessellation"] == "anisotropic" && number(&summary["grains_in_parts"]) <= 10.0);
    }
}

#[test]
fn axes_lie_where_their_texture_or_their_tilt_puts_them() {
    let axes = |keys: &str| {
        let job = format!(
            "{{phases: [{{grains: 150, shape: {{aspect: 3, {keys}}}}}], tessellation: {{lloyd_steps: 1, tolerance: 0.05}}, {BARE}}}"
        );
        Scratch::after(&job).grains().iter().map(long_axis).collect::<Vec<_>>()
    };
    let first_crystal_axis = crate::support::rotation([30.0, 40.0, 50.0]) * Vector3::x();
    assert!(
        axes("axes: {euler: [30, 40, 50]}")
            .iter()
            .all(|axis| axis.dot(&first_crystal_axis).abs() > 1.0 - 1e-9)
    );
    // Two of the three components of a turn move an axis.
    let square =
        axes("tilt: 12").iter().map(|axis| axis.x.abs().acos().to_degrees().powi(2)).sum::<f64>() / 150.0;
    assert!(((1.5 * square).sqrt() - 12.0).abs() < 1.5, "{square}");
    let scatter =
        axes("axes: random").iter().map(|axis| axis * axis.transpose()).sum::<Matrix3<f64>>() / 150.0;
    assert!((scatter - Matrix3::identity() / 3.0).amax() < 0.08);
}

#[test]
fn every_output_is_the_same_on_any_threads_and_from_the_stored_folder() {
    let rest =
        "mesh: {cells: 20, volumes: exact}, output: {formats: [abaqus, damask, vtk, report, ang, ctf]}";
    let map = format!("ebsd: {{file: {:?}", repository("examples/ebsd/synthetic.ang"));
    for grains in [
        "phases: [{name: ferrite, grains: 30, shape: {aspect: [3, 2, 1], tilt: 10}, orientations: {fibre: gamma}}, \
         {name: martensite, grains: 20, fraction: 0.2, placement: {bands: {axis: z}}}]".into(),
        "domain: {size: [9, 9], shape: {disc: {facets: 12}}}, phases: [{grains: 20, volume: {uniform: [1, 5]}}], tessellation: {type: apollonius}".into(),
        format!("{map}, grains: 40, match_neighbours: true}}, tessellation: {{type: anisotropic}}"),
    ] {
        let rest = if grains.contains("disc") { rest.replace("damask, ", "") } else { rest.into() };
        let scratch = Scratch::after(&format!("{{{grains}, {rest}}}"));
        scratch.succeeds(&["check", "job.yaml"]);
        scratch.succeeds(&["run", "job.out/job.yaml", "-o", "single", "--threads", "1"]);
        scratch.write("again.yaml", format!("{{tessellation: {{from: job.out}}, {rest}}}")).succeeds(&["run", "again.yaml"]);
        let [first, single, again] = ["job.out", "single", "again.out"].map(|folder| scratch.snapshot(folder));
        for name in ["grains.csv", "rve.inp",  "cells.vtp", "section.ang"] {
            assert!(first[name] == single[name] && first[name] == again[name], "{name} of {grains}");
        }
    }
}

#[test]
fn a_fit_finds_the_cells_that_a_map_was_drawn_from() {
    let scratch = Scratch::after(
        "{domain: {size: [60, 40], periodic: false}, phases: [{name: copper, grains: 30, shape: {aspect: 3, axes: random}}], \
         mesh: {type: none}, output: {formats: [ang], section: {points: 200}}}",
    );
    fs::copy(scratch.path("job.out/section.ang"), scratch.path("map.ang")).unwrap();
    let share = |kind: &str| {
        scratch.run(&format!(
            "{{ebsd: {{file: map.ang, fit: true, threshold: 2}}, tessellation: {{type: {kind}}}, {BARE}}}"
        ));
        number(&scratch.summary()["points_in_own_grain"])
    };
    assert!(
        share("anisotropic") > 0.985
            && (0.5..0.9).contains(&share("laguerre"))
            && (0.4..0.9).contains(&share("apollonius"))
    );
}

#[test]
fn fits_follow_real_maps() {
    let (Some(tool), true) = (shared("tools/map_match.py"), has_modules("scipy, vtk")) else { return };
    for (name, least) in
        [("sdss_ferrite_austenite.ang", 0.95), ("twins.ctf", 0.95), ("ebsd_316L_500x500.ang", 0.92)]
    {
        let Some(map) = shared(&format!("data/{name}")) else { return };
        let scratch = Scratch::after(&format!(
            "{{ebsd: {{file: {map:?}, fit: true}}, tessellation: {{type: anisotropic}}}}"
        ));
        let found = number(
            &python(&tool, &[map.as_os_str(), scratch.path("job.out").as_os_str()])["points_in_own_grain"],
        );
        // The tool sees the fit through its voxels.
        assert!(
            found >= least && (number(&scratch.summary()["points_in_own_grain"]) - found).abs() < 0.015,
            "{name}: {found}"
        );
    }
}

#[test]
fn fits_follow_a_real_stack_and_real_ellipses() {
    let Some(data) = shared("data") else { return };
    for (name, keys, median) in
        [("iron3d", "slice_spacing: 0.12", 0.2), ("tata_lc_steel_OIM_grain_file.txt", "", 0.05)]
    {
        let job = format!(
            "{{ebsd: {{file: {:?}, fit: true, {keys}}}, tessellation: {{type: anisotropic}}, {BARE}}}",
            data.join(name)
        );
        let summary = Scratch::after(&job).summary();
        assert!(
            number(&summary["centroid_error"]["median"]) < median,
            "{name}: {}",
            summary["centroid_error"]
        );
    }
}

#[test]
fn a_new_rve_takes_the_shapes_of_a_map_by_size() {
    // Large grains lie at 30 degrees to x, and small ones along y.
    let scratch = Scratch::after(
        "{domain: {size: [100, 100], periodic: false}, phases: [{name: copper, grains: 100, volume: 6, shape: {aspect: 2.5, axes: {euler: [30, 0, 0]}}}, \
         {name: nickel, grains: 100, volume: 1, shape: {aspect: [1, 2.5]}}], output: {formats: []}, mesh: {type: none}}",
    );
    let row = |row: &Row| {
        format!(
            "{},{},{},2.5,1,{}\n",
            row["cx"],
            row["cy"],
            row["volume"],
            if row["phase_id"] == 1.0 { 30 } else { 90 }
        )
    };
    scratch.write(
        "ellipses.csv",
        "x,y,area,major,minor,ellipse_angle\n".to_owned()
            + &scratch.grains().iter().map(row).collect::<String>(),
    );
    scratch.run(&format!("{{ebsd: {{file: ellipses.csv, grains: 200}}, phases: [{{shape: ebsd}}], {BARE}}}"));
    let mut rows = scratch.grains();
    rows.sort_by(|a, b| a["volume"].total_cmp(&b["volume"]));
    assert!(rows[..70].iter().all(|row| long_axis(row).y.abs() > 0.999));
    assert!(
        rows[130..]
            .iter()
            .all(|row| long_axis(row).dot(&Vector3::new(0.75_f64.sqrt(), 0.5, 0.0)).abs() > 0.999)
    );
    assert!(scratch.summary()["assumptions"].to_string().contains("normal to the map"));
}

#[test]
fn what_curved_cells_cannot_do_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    scratch
        .write("bent.csv", "x,y,area,a11,a12,a22\n0.2,0.2,1,1,0,1\n0.7,0.7,1,1,2,1\n")
        .write("half.csv", "x,y,area,a11,a22\n0.2,0.2,1,1,1\n");
    let needles = "phases: [{grains: 5, shape: {aspect: 2}}]";
    for (job, words) in [
        ("domain: {size: [1, 1]}, phases: [{table: bent.csv}]".into(), &["line 3", "positive definite"][..]),
        ("domain: {size: [1, 1]}, phases: [{table: half.csv}]".into(), &["a12"]),
        ("phases: [{grains: 5, shape: {aspect: 31}}]".into(), &["aspect", "30"]),
        ("phases: [{grains: 5, shape: {aspect: [2, 0, 1]}}]".into(), &["aspect", "above zero"]),
        ("phases: [{grains: 5, shape: {aspect: 2, spread: -1}}]".into(), &["spread"]),
        ("phases: [{grains: 5, shape: ebsd}]".into(), &["shape", "ebsd"]),
        (
            "phases: [{name: copper, grains: 5, shape: {aspect: 2}, lamellae: {count: 1}}]".into(),
            &["lamellae", "laguerre"],
        ),
        (format!("{needles}, tessellation: {{tolerance: 1.0e-6}}"), &["tolerance", "out of reach"]),
        (format!("{needles}, tessellation: {{type: laguerre}}"), &["shape", "anisotropic"]),
        (format!("{needles}, tessellation: {{type: apollonius}}"), &["shape", "anisotropic"]),
        (format!("{needles}, tessellation: {{columnar: z}}"), &["columnar", "laguerre"]),
    ] {
        scratch.refuses(&format!("{{{job}}}"), words);
    }
}

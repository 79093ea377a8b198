//! The volumes of curved cells, against closed forms, exact Laguerre cells and a count of points.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};
use rand::{Rng, SeedableRng};

use crate::support::{LATTICES, Row, Scratch, lattice_table, number};

const BARE: &str = "mesh: {type: none}, output: {formats: []}";

fn generator(row: &Row) -> Vector3<f64> {
    Vector3::new(row["x"], row["y"], row.get("z").copied().unwrap_or(0.0))
}

/// Each cell's volume in the unit box, from the definition, at evenly scattered points that `keeps`.
fn counted_volumes(rows: &[Row], periodic: &[bool], keeps: impl Fn(&Vector3<f64>) -> bool) -> Vec<f64> {
    let (dim, count) = (periodic.len(), 600_000);
    let steps = [
        [0.754_877_666_246_692_7, 0.569_840_290_998_053_2, 0.0],
        [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2],
    ];
    let shifts = (0..27)
        .map(|at| Vector3::new(at % 3 - 1, at / 3 % 3 - 1, at / 9 - 1))
        .filter(|shift| (0..3).all(|axis| shift[axis] == 0 || periodic.get(axis) == Some(&true)));
    let mut images = Vec::new();
    for (grain, row) in rows.iter().enumerate() {
        let entry = |i: usize, j: usize| row[&format!("a{}{}", i.min(j) + 1, i.max(j) + 1)];
        let matrix = row.contains_key("a11").then(|| Matrix3::from_fn(entry));
        images.extend(
            shifts.clone().map(|shift| (grain, generator(row) + shift.cast(), matrix, row["weight"])),
        );
    }
    let mut volumes = vec![0.0; rows.len()];
    for point in (0..count)
        .map(|at| Vector3::from(steps[dim - 2]).map(|step| (step * f64::from(at)).fract()))
        .filter(keeps)
    {
        let cost = |(grain, position, matrix, weight): &(usize, Vector3<f64>, Option<Matrix3<f64>>, f64)| {
            let offset = point - position;
            (matrix.map_or_else(|| offset.norm(), |matrix| offset.dot(&(matrix * offset))) - weight, *grain)
        };
        volumes[images.iter().map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1] +=
            1.0 / f64::from(count);
    }
    volumes
}

fn assert_volumes(rows: &[Row], volumes: &[f64], tolerance: f64) {
    assert_eq!(rows.len(), volumes.len());
    for (row, volume) in rows.iter().zip(volumes) {
        assert!((volume / row["target_volume"] - 1.0).abs() < tolerance, "{volume} for {row:?}");
    }
}

#[test]
fn a_count_of_points_finds_the_volumes() {
    let cases: [(&[bool], bool, f64); 4] = [
        (&[true, true], false, 1.3e-3),
        (&[false, true], true, 1.3e-3),
        (&[true, false, true], false, 3e-3),
        (&[false; 3], true, 3e-3),
    ];
    for (periodic, has_wall, tolerance) in cases {
        for (kind, shape) in
            [("anisotropic", "shape: {aspect: 2.5, spread: 0.2, axes: random}"), ("apollonius", "")]
        {
            let (size, normal) =
                (&[1, 1, 1][..periodic.len()], if periodic.len() == 2 { "[1, 0]" } else { "[1, 1, 0]" });
            let walls = if has_wall {
                format!("half_spaces: [{{normal: {normal}, offset: 0.9}}]")
            } else {
                String::new()
            };
            let rows = Scratch::after(&format!(
                "{{domain: {{size: {size:?}, periodic: {periodic:?}, {walls}}}, tessellation: {{type: {kind}}}, \
                 phases: [{{grains: 8, volume: {{uniform: [1, 4]}}, {shape}}}], {BARE}}}"
            )).grains();
            let keeps =
                |point: &Vector3<f64>| !has_wall || point.x + point.y * (periodic.len() - 2) as f64 <= 0.9;
            assert_volumes(&rows, &counted_volumes(&rows, periodic, keeps), tolerance);
        }
    }
}

#[test]
fn cells_with_one_matrix_are_stretched_laguerre_cells() {
    for (aspect, tolerance) in [(&[3.0, 1.0][..], 1e-5), (&[4.0, 2.0, 1.0], 1e-3), (&[4.0, 2.0, 1.0], 1e-4)] {
        let rows = Scratch::after(&format!(
            "{{domain: {{size: {aspect:?}}}, phases: [{{grains: 40, volume: {{uniform: [1, 9]}}, shape: {{aspect: {aspect:?}}}}}], \
             tessellation: {{tolerance: {tolerance:e}}}, {BARE}}}"
        )).grains();
        // Squeezed into the unit box, the matrix is a multiple of the identity.
        let mut table = ["x,", "y,", "z,"][..aspect.len()].concat() + "weight\n";
        for row in &rows {
            aspect
                .iter()
                .enumerate()
                .for_each(|(axis, side)| table += &format!("{},", generator(row)[axis] / side));
            table += &format!("{}\n", row["weight"] / (row["a11"] * aspect[0] * aspect[0]));
        }
        let exact = Scratch::new()
            .write("seeds.csv", table)
            .run(&format!(
                "{{domain: {{size: {:?}}}, phases: [{{table: seeds.csv}}], {BARE}}}",
                &[1, 1, 1][..aspect.len()]
            ))
            .grains();
        let volumes: Vec<f64> =
            exact.iter().map(|row| row["volume"] * aspect.iter().product::<f64>()).collect();
        assert_volumes(&rows, &volumes, tolerance);
    }
}

#[test]
fn two_apollonius_cells_meet_in_a_hyperboloid() {
    for (dim, table) in
        [(2, "x,y,volume\n0.5,0.5,99\n0.75,0.5,1\n"), (3, "x,y,z,volume\n0.5,0.5,0.5,99\n0.75,0.5,0.5,1\n")]
    {
        let rows = Scratch::new()
            .write("two.csv", table)
            .run(&format!(
                "{{domain: {{size: {:?}, periodic: false}}, phases: [{{table: two.csv}}], \
                 tessellation: {{type: apollonius, lloyd_steps: 0, tolerance: 1.0e-4}}, {BARE}}}",
                &[1, 1, 1][..dim]
            ))
            .grains();
        // The small cell lies inside x²/a² - r²/b² = 1, from its vertex to the wall.
        let (a, wall) = (0.5 * (rows[0]["weight"] - rows[1]["weight"]), 0.375);
        let (b, end) = ((0.125_f64.powi(2) - a * a).sqrt(), wall / a);
        let small = match dim {
            2 => a * b * (end * (end * end - 1.0).sqrt() - end.acosh()),
            _ => PI * a * b * b * (end.powi(3) - 3.0 * end + 2.0) / 3.0,
        };
        assert_volumes(&rows, &[1.0 - small, small], 1e-4);
    }
}

#[test]
fn a_stiff_cell_inside_a_soft_one_is_an_ellipsoid() {
    let table =
        "x,y,z,volume,a11,a12,a13,a22,a23,a33\n0.5,0.5,0.5,49,1,0,0,1,0,1\n0.500001,0.5,0.5,1,2,0,0,5,0,17\n";
    let job = "{domain: {size: [1, 1, 1], periodic: false}, phases: [{table: two.csv}], tessellation: {lloyd_steps: 0}}";
    let rows = Scratch::new().write("two.csv", table).run(job).grains();
    let inner = 4.0 / 3.0 * PI * (rows[1]["weight"] - rows[0]["weight"]).powf(1.5) / 8.0;
    assert_volumes(&rows, &[1.0 - inner, inner], 1e-3);
    assert!(
        (rows[1]["aspect_ratio"] - 4.0).abs() < 0.04 && rows[1]["faces"] == 1.0 && rows[0]["faces"] == 7.0
    );
    // An ellipsoid of 4 : 2 : 1 has this sphericity.
    assert!((rows[1]["sphericity"] - 0.7925).abs() < 0.005 && rows.iter().all(|row| row["parts"] == 1.0));
}

#[test]
fn a_band_that_cuts_a_cell_in_two_is_reported() {
    let table = "x,y,area,a11,a12,a22\n0.5,0.5,4,1,0,1\n0.51,0.5,1,1,0,30\n";
    let scratch = Scratch::new();
    scratch.write("two.csv", table).run("{domain: {size: [1, 1], periodic: false}, phases: [{table: two.csv}], tessellation: {lloyd_steps: 0}}");
    assert_eq!(scratch.grains().iter().map(|row| row["parts"]).collect::<Vec<_>>(), [2.0, 1.0]);
    assert!(scratch.summary()["grains_in_parts"] == 1 && scratch.warns("several parts"));
}

#[test]
fn equal_cells_on_a_lattice_keep_equal_weights() {
    for (basis, kind) in LATTICES.iter().zip(["anisotropic", "apollonius"].iter().cycle()) {
        let rows = Scratch::new()
            .write("lattice.csv", lattice_table(3, 2, basis))
            .run(&format!("{{domain: {{size: [1, 1, 1]}}, phases: [{{table: lattice.csv}}], tessellation: {{type: {kind}, lloyd_steps: 0}}, {BARE}}}"))
            .grains();
        assert!(rows.iter().all(|row| (row["weight"] - rows[0]["weight"]).abs() < 2e-4), "{rows:?}");
    }
}

fn sweep(seeds: std::ops::Range<u64>, most_grains: f64) {
    for seed in seeds {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut unit = || f64::from(random.next_u32()) / 2_f64.powi(32);
        let (dim, grains) = (2 + usize::from(unit() < 0.5), most_grains.powf(unit()).round());
        let (aspect, ratio) = (1.0 + 9.0 * unit(), 1000_f64.powf(unit().sqrt()) + 0.01);
        let periodic: Vec<bool> = (0..dim).map(|_| unit() < 0.6).collect();
        let volume = match unit() {
            ..0.4 => format!("{{uniform: [1, {ratio}]}}"),
            ..0.7 => format!("{{list: {{values: [1, {ratio}], weights: [{}, 1]}}}}", 1.0 + 20.0 * unit()),
            _ => format!("{{list: {:?}}}", [0.0, 0.25, 0.5, 0.75, 1.0].map(|power| ratio.powf(power))),
        };
        let plate =
            if dim == 3 { format!("[{aspect}, {}, 1]", aspect.powf(unit())) } else { aspect.to_string() };
        let (kind, shape) = match unit() {
            ..0.2 => ("apollonius", String::new()),
            ..0.5 => ("anisotropic", format!("shape: {{aspect: {aspect}, axes: random}}")),
            ..0.7 => ("anisotropic", format!("shape: {{aspect: {plate}, axes: random, spread: 0.2}}")),
            _ => ("anisotropic", format!("shape: {{aspect: {plate}, tilt: {}}}", 20.0 * unit())),
        };
        let job = format!(
            "{{seed: {seed}, domain: {{size: {:?}, periodic: {periodic:?}}}, phases: [{{grains: {grains}, volume: {volume}, {shape}}}], \
             tessellation: {{type: {kind}, lloyd_steps: {}}}, {BARE}}}",
            &[1.0, 1.3, 0.8][..dim],
            if unit() < 0.3 { 0 } else { 5 }
        );
        assert!(number(&Scratch::after(&job).summary()["max_volume_error"]) <= 1e-3, "{job}");
    }
}

#[test]
fn seeded_jobs_converge() {
    sweep(1000..1030, 60.0);
}

#[test]
#[ignore = "takes minutes"]
fn many_seeded_jobs_converge() {
    sweep(0..300, 2000.0);
}

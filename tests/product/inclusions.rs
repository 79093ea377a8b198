//! Inclusions and pores: where they lie, and what they leave to the grains.

use nalgebra::{Matrix3, Vector3};
use serde_json::json;

use crate::imports::{checked, npy};
use crate::support::{Row, Scratch, number};

fn centre(row: &Row) -> Vector3<f64> {
    Vector3::new(row["x"], row["y"], row["z"])
}

/// On the unit torus.
fn shortest(offset: Vector3<f64>) -> Vector3<f64> {
    offset.map(|along| along - along.round())
}

fn level(row: &Row, point: Vector3<f64>) -> f64 {
    let metric = Matrix3::from_fn(|i, j| row[&format!("a{}{}", i.min(j) + 1, i.max(j) + 1)]);
    let offset = shortest(point - centre(row));
    offset.dot(&(metric * offset))
}

/// The costs of the Laguerre cells at a point, from the least up, each with its grain.
fn costs(cells: &[Row], point: Vector3<f64>) -> Vec<(f64, usize)> {
    let mut costs: Vec<_> = cells.iter().map(|row| level(row, point) - row["weight"]).zip(0..).collect();
    costs.sort_by(|a, b| a.0.total_cmp(&b.0));
    costs
}

#[test]
fn each_site_is_kept_once_the_grains_have_their_volumes_back() {
    for size in ["[1, 1]", "[1, 1, 1]"] {
        for (site, meeting) in [("interior", 1), ("boundary", 2), ("junction", 3)] {
            let scratch = Scratch::after(&format!(
                "{{domain: {{size: {size}}}, phases: [{{fraction: 0.02, grains: 25, inclusions: {{site: {site}}}}}, {{grains: 30}}], mesh: {{type: none}}}}"
            ));
            let rows = scratch.grains();
            let (cells, balls) = rows.split_at(30);
            assert!(
                cells
                    .iter()
                    .all(|row| (row["volume"] * 30.0 / 0.98 - 1.0).abs() < 1e-6 && row["phase_id"] == 2.0)
            );
            for ball in balls {
                let (costs, radius) = (costs(cells, centre(ball)), ball["weight"].sqrt());
                let away = |&(cost, other): &(f64, usize)| {
                    0.5 * (cost - costs[0].0)
                        / shortest(centre(&cells[other]) - centre(&cells[costs[0].1])).norm()
                };
                let is_in_place = if meeting == 1 {
                    costs[1..5].iter().all(|other| away(other) > radius)
                } else {
                    away(&costs[meeting - 1]) < 0.03 * radius
                };
                assert!(
                    is_in_place && (ball["volume"] * 25.0 / 0.02 - 1.0).abs() < 1e-12,
                    "{site} in {size}: {ball:?}"
                );
            }
        }
    }
}

#[test]
fn ellipsoids_never_overlap_and_a_packing_out_of_reach_is_refused() {
    let job = |fraction: f64| {
        format!(
            "{{phases: [{{grains: 4}}, {{fraction: {fraction}, grains: 60, shape: {{aspect: 3, axes: random}}, inclusions: {{}}}}], mesh: {{type: none}}}}"
        )
    };
    let rows = Scratch::after(&job(0.18)).grains();
    let mut inside = 0;
    for point in (0..8000).map(|at| {
        Vector3::new(0.819_172_5, 0.671_043_6, 0.549_700_5).map(|step| (step * f64::from(at)).fract())
    }) {
        let count = rows[4..].iter().filter(|row| level(row, point) < row["weight"]).count();
        assert!(count <= 1);
        inside += count;
    }
    assert!(
        (inside as f64 / 8000.0 - 0.18).abs() < 0.006
            && rows[4..].iter().all(|row| (row["aspect_ratio"] - 3.0).abs() < 1e-9)
    );
    Scratch::new().refuses(&job(0.6), &["reached a fraction of 0.2", "0.6000"]);
}

#[test]
fn outside_code_finds_the_volumes_that_are_left() {
    for (cells, domain, mesh) in
        [("", "[1, 1, 1]", "tet"), ("shape: {aspect: 2, axes: random}", "[1, 1]", "quad")]
    {
        let scratch = Scratch::after(&format!(
            "{{domain: {{size: {domain}}}, phases: [{{grains: 8, {cells}}}, {{fraction: 0.08, grains: 5, void: true, inclusions: {{site: boundary}}}}], mesh: {{type: {mesh}}}}}"
        ));
        let Some(found) = checked(&scratch, &[]) else { return };
        assert!(
            number(&found["cell_volume_error"]) < 2e-3
                && number(&found["mesh_volume_error"]) < 1e-6
                && number(&found["volume_in_own_cell"]) > 0.97,
            "{found}"
        );
    }
}

#[test]
fn a_pore_has_a_surface_whose_mid_side_nodes_are_on_it() {
    let scratch = Scratch::after(
        "{domain: {size: [1, 1, 1]}, phases: [{grains: 3}, {fraction: 0.05, grains: 1, void: true, inclusions: {}}], mesh: {type: tet, order: 2}}",
    );
    let (deck, pore) = (scratch.output("rve.inp"), scratch.grains().remove(3));
    let block = |opening: &str| -> Vec<Vec<f64>> {
        let lines =
            deck.split_once(opening).unwrap().1.lines().skip(1).take_while(|line| !line.starts_with('*'));
        lines
            .map(|line| line.split(',').map(|field| field.trim_start_matches('S').parse().unwrap()).collect())
            .collect()
    };
    let (nodes, elements) = (block("*NODE"), block("*ELEMENT"));
    let off = |point: Vector3<f64>| (level(&pore, point) / pore["weight"]).sqrt() - 1.0;
    let (mut bent, mut straight, mut area) = (0.0, 0.0, 0.0);
    for facet in block("*SURFACE, NAME=VOID_4") {
        // Abaqus's faces of a tetrahedron, with their mid-side nodes.
        let places = [[1, 2, 3, 5, 6, 7], [1, 4, 2, 8, 9, 5], [2, 4, 3, 9, 10, 6], [3, 4, 1, 10, 8, 7]]
            [facet[1] as usize - 1];
        let points = places.map(|place| {
            Vector3::from_row_slice(&nodes[elements[facet[0] as usize - 1][place] as usize - 1][1..])
        });
        area += 0.5 * (points[1] - points[0]).cross(&(points[2] - points[0])).norm();
        for edge in 0..3 {
            bent += off(points[3 + edge]).abs();
            straight += off((points[edge] + points[(edge + 1) % 3]) / 2.0).abs();
        }
    }
    assert!(bent < 0.4 * straight, "{bent} and {straight}");
    assert!((area / (4.0 * std::f64::consts::PI * pore["weight"]) - 1.0).abs() < 0.03);
    assert!(
        !deck.contains("GRAIN_4")
            && deck.contains("NSET=VOIDS")
            && scratch.output("mesh.msh").contains("\"VOIDS\"")
    );
    assert_eq!(scratch.summary()["stiffness_bounds"]["reuss"][0][0], json!(0.0));
}

#[test]
fn inclusions_go_with_every_other_feature_or_are_refused() {
    let (scratch, pores) =
        (Scratch::new(), "{name: pore, fraction: 0.02, grains: 4, void: true, inclusions: {}}");
    scratch.write("a.npy", npy(&[8, 8, 8], (0..512).map(|at| 1 + at / 200)));
    scratch.write(
        "scan.ang",
        crate::maps::ang(&crate::maps::phase_block(Some(1), "Nickel", "43"), |x, _| {
            ([30.0, 40.0, 20.0 * (x / 3) as f64], 0.9, 0)
        }),
    );
    for (phase, rest) in [
        ("{name: copper, grains: 6, lamellae: {}},", "mesh: {type: tet}"),
        ("{grains: 6},", "tessellation: {aspect: [2, 1, 1]}, mesh: {type: hex, boundary: grains}"),
        (
            "{grains: 6},",
            "tessellation: {columnar: z}, mesh: {volumes: exact}, output: {formats: [damask, ang, vtk, abaqus]}",
        ),
        ("{grains: 6},", "tessellation: {volume_control: false}, domain: {shape: {cylinder: {}}}"),
        (
            "{name: copper, grains: 6},",
            "tessellation: {type: apollonius}, output: {abaqus: {material: huang}}",
        ),
        ("", "import: {file: a.npy}, mesh: {type: tet, order: 2}"),
        ("", "ebsd: {file: scan.ang, fit: true}, mesh: {type: tri}"),
        ("", "ebsd: {file: scan.ang, grains: 6}"),
    ] {
        let job = format!("{{phases: [{phase} {pores}], {rest}}}");
        let summary = scratch.run(&job).summary();
        let last = summary["phases"].as_array().unwrap().last().unwrap();
        assert!(
            (number(&last["fraction"]) - 0.02).abs() < 1e-12
                && last["void"] == true
                && last["inclusions"] == true,
            "{job}"
        );
        let filled: f64 = scratch.grains().iter().map(|row| row["target_volume"]).sum();
        assert!(
            (filled * 0.02 / scratch.grains().iter().rev().take(4).map(|row| row["volume"]).sum::<f64>()
                - 1.0)
                .abs()
                < 2e-3,
            "{job}"
        );
        for (name, again) in
            [("from", "tessellation: {from: job.out}".to_owned()), ("whole", scratch.output("job.yaml"))]
        {
            scratch.write("again.yaml", again).succeeds(&["run", "again.yaml"]);
            let volumes =
                |table: &str| scratch.table(table).iter().map(|row| row["volume"] as f32).collect::<Vec<_>>();
            assert_eq!(volumes("grains.csv"), volumes("../again.out/grains.csv"), "{name}: {job}");
        }
    }
    for (job, words) in [
        (format!("phases: [{pores}]"), "the job needs grains"),
        ("phases: [{grains: 3, void: true}]".into(), "all are void"),
        (
            format!("{{phases: [{{grains: 3}}, {pores}], tessellation: {{cells_per_grain: 4}}}}"),
            "does not go with inclusions",
        ),
        ("phases: [{grains: 3}, {grains: 1, inclusions: {}, placement: random}]".into(), "placement"),
        ("phases: [{grains: 3}, {grains: 1, inclusions: {gap: 0}}]".into(), "inclusions.gap"),
    ] {
        scratch.refuses(&job, &[words]);
    }
}

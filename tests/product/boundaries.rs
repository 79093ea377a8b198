//! Grain boundaries as things of their own: their table, and their surfaces.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::deck_rules::cards;
use crate::imports::{TURNED, slanted_image, tess};
use crate::support::{LATTICES, Scratch, lattice_table};

fn areas(scratch: &Scratch) -> BTreeMap<[usize; 2], f64> {
    scratch
        .table("boundaries.csv")
        .iter()
        .map(|row| ([row["grain_a"] as usize, row["grain_b"] as usize], row["area"]))
        .collect()
}

#[test]
fn areas_match_their_closed_forms() {
    // Two Kelvin cells share eight hexagons.
    let scratch = Scratch::new();
    scratch
        .write("a.csv", lattice_table(3, 1, LATTICES[2]))
        .run("{domain: {size: [1, 1, 1]}, phases: [{table: a.csv}], mesh: {type: none}}");
    assert!((areas(&scratch)[&[1, 2]] / (1.5 * 3_f64.sqrt()) - 1.0).abs() < 1e-9);

    // A ball on a plane takes a disc of it, and has half its surface in each grain.
    scratch.write("a.csv", "x,y,z\n.5,.5,.25\n.5,.5,.75\n");
    scratch.run("{domain: {size: [1, 1, 1], periodic: false}, phases: [{table: a.csv}, {grains: 1, fraction: 0.03, inclusions: {site: boundary}}], mesh: {type: none}}");
    let (found, disc) = (areas(&scratch), PI * (0.5 * scratch.grains()[2]["diameter"]).powi(2));
    for (area, exact) in
        [(1.0 - found[&[1, 2]], disc), (found[&[1, 3]], 2.0 * disc), (found[&[2, 3]], 2.0 * disc)]
    {
        assert!((area / exact - 1.0).abs() < 0.02, "{found:?}");
    }

    // The stairs of the line y = 8 + 0.3 x are a quarter longer than it is.
    scratch.write("a.npy", slanted_image());
    assert!((areas(scratch.run("{import: {file: a.npy}}"))[&[1, 2]] / 40_f64.hypot(12.0) - 1.0).abs() < 0.02);
}

#[test]
fn the_table_and_the_surfaces_of_a_fine_mesh_agree_for_every_kind() {
    let scratch = Scratch::new();
    scratch.write("a.tess", tess("3.5", TURNED));
    for (keys, kind, tolerance) in [
        ("phases: [{grains: 12}]", "tet", 0.01),
        ("phases: [{grains: 5}], tessellation: {cells_per_grain: 3}", "tet", 0.03),
        ("phases: [{name: copper, grains: 8, lamellae: {count: 2, fraction: 0.4}}]", "tet", 0.03),
        ("phases: [{name: copper, grains: 20, lamellae: {count: 2}}], domain: {dimensions: 2}", "tri", 0.01),
        ("phases: [{grains: 8, shape: {aspect: 2, axes: random}}]", "tet", 0.05),
        (
            "phases: [{grains: 20, volume: {uniform: [1, 5]}}], tessellation: {type: apollonius}, domain: {dimensions: 2}",
            "tri",
            0.02,
        ),
        // The crease in this boundary is blunted.
        ("import: {file: a.tess}", "tri", 0.02),
    ] {
        scratch.run(&format!("{{{keys}, mesh: {{type: {kind}, size: 0.1, surfaces: true}}}}"));
        let deck = cards(&scratch.output("rve.inp"));
        let rows = |keyword: &str| -> Vec<Vec<f64>> {
            let card = deck.iter().find(|card| card.keyword == keyword).unwrap();
            card.rows
                .iter()
                .map(|row| row[1..].iter().map(|field| field.parse().unwrap()).collect())
                .collect()
        };
        let (nodes, elements, mut misses) = (rows("*NODE"), rows("*ELEMENT"), areas(&scratch));
        let total: f64 = misses.values().sum();
        for card in deck.iter().filter(|card| card.keyword == "*SURFACE") {
            let Some((a, b)) =
                card.options["NAME"].strip_prefix("BOUNDARY_").and_then(|pair| pair.split_once('_'))
            else {
                continue;
            };
            for row in &card.rows {
                // The manual's numbers of the faces.
                let side = row[1][1..].parse::<usize>().unwrap() - 1;
                let places = if kind == "tet" {
                    [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]][side]
                } else {
                    [side, (side + 1) % 3, side]
                };
                let [p, q, r] = places.map(|place| {
                    let node = &nodes[elements[row[0].parse::<usize>().unwrap() - 1][place] as usize - 1];
                    nalgebra::Vector3::from_fn(|axis, _| node.get(axis).copied().unwrap_or(0.0))
                });
                *misses.entry([a.parse().unwrap(), b.parse().unwrap()]).or_default() -=
                    if kind == "tet" { 0.5 * (q - p).cross(&(r - p)).norm() } else { (q - p).norm() };
            }
        }
        let miss = misses.values().map(|miss| miss.abs()).sum::<f64>() / total;
        assert!(miss < tolerance, "{keys}: {miss}");
        assert!(scratch.output("mesh.msh").contains("\"BOUNDARY_1_"));
        let neighbours: f64 = scratch.grains().iter().map(|row| row["neighbours"]).sum();
        assert!((2.0 * areas(&scratch).len() as f64 / neighbours - 1.0).abs() < 0.05, "{keys}");
    }
}

#[test]
fn twins_low_angles_and_phases_are_named() {
    let scratch = Scratch::new();
    // Magnesium's extension twin is 86.3 degrees about an a axis, and its contraction twin 56.2.
    for (name, euler, angle, kind) in [
        ("copper", "0,10,0", 10.0, "low_angle"),
        ("copper", "0,130,0", 40.0, "high_angle"),
        ("copper", "45,70.528779,45", 60.0, "sigma3"),
        ("magnesium", "0,86.3,0", 86.3, "twin_10-12"),
        ("magnesium", "60,56.2,0", 56.2, "twin_10-11"),
        ("magnesium", "30,86.3,-30", 86.3, "high_angle"),
    ] {
        scratch.write("a.csv", format!("volume,phi1,Phi,phi2\n1,0,0,0\n1,{euler}\n"));
        let table = scratch
            .run(&format!("{{phases: [{{name: {name}, table: a.csv}}], mesh: {{type: none}}}}"))
            .output("boundaries.csv");
        assert!(
            table.trim_end().ends_with(kind)
                && (scratch.table("boundaries.csv")[0]["disorientation"] - angle).abs() < 1e-3,
            "{table}"
        );
    }
    assert!(
        scratch
            .run("{phases: [{grains: 1}, {grains: 1}], mesh: {type: none}}")
            .output("boundaries.csv")
            .ends_with(",phase\n")
    );
}

#[test]
fn every_outer_face_and_wall_has_its_nodes_and_its_surface() {
    for (keys, names) in [
        ("mesh: {cells: [3, 4, 5]}", &["X0", "X1", "Y0", "Y1", "Z0", "Z1"][..]),
        ("mesh: {cells: [3, 4]}, domain: {dimensions: 2}", &["X0", "X1", "Y0", "Y1"]),
        ("mesh: {type: hex, size: 0.3}", &["X0", "Y1", "Z1"]),
        ("mesh: {type: tet, boundary: grains}", &["PERIODIC1_0", "PERIODIC2_1"]),
        ("mesh: {type: tet}, domain: {shape: {cylinder: {}}}", &["SHAPE", "WALLS", "Z0"]),
    ] {
        let deck = cards(&Scratch::after(&format!("{{phases: [{{grains: 6}}], {keys}}}")).output("rve.inp"));
        let named = |option: &str, name: &str| {
            deck.iter().find(|card| card.options.get(option).is_some_and(|own| own == name)).unwrap()
        };
        let elements = &named("ELSET", "ALL_ELEMENTS").rows;
        for name in names {
            let mut nodes = Vec::new();
            for row in &named("NAME", name).rows {
                let (element, side) = (
                    &elements[row[0].parse::<usize>().unwrap() - 1],
                    row[1][1..].parse::<usize>().unwrap() - 1,
                );
                let places: &[usize] = match (element.len(), names.len()) {
                    (9, _) => {
                        &[[1, 2, 3, 4], [5, 8, 7, 6], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 8, 4], [4, 8, 5, 1]]
                            [side]
                    }
                    (_, 4) => &[[1, 2], [2, 3], [3, 4], [4, 1]][side],
                    _ => &[[1, 2, 3], [1, 4, 2], [2, 4, 3], [3, 4, 1]][side],
                };
                nodes.extend(places.iter().map(|&place| element[place].parse::<f64>().unwrap()));
            }
            nodes.sort_by(f64::total_cmp);
            nodes.dedup();
            assert_eq!(nodes, named("NSET", name).numbers(), "{keys} {name}");
        }
    }
}

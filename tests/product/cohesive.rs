//! Cohesive elements. CalculiX has none, so ties or springs stand in for them there.

use std::collections::BTreeMap;

use nalgebra::Vector3;

use crate::calculix::{error, job, measured_stiffness, run_calculix};
use crate::deck_rules::{Card, assert_conforms, cards};
use crate::support::{Scratch, has_modules, has_program, number, python, shared};

struct CutDeck {
    cards: Vec<Card>,
    nodes: Vec<Vector3<f64>>,
    solids: Vec<Vec<usize>>,
    /// For each cohesive element, the nodes that lie on one another.
    pairs: Vec<Vec<[usize; 2]>>,
}

impl CutDeck {
    fn new(scratch: &Scratch) -> Self {
        let cards = cards(&scratch.output("rve.inp"));
        let blocks = |keyword: &'static str| {
            cards.iter().filter(move |card| card.keyword == keyword).map(|card| &card.rows)
        };
        let point = |row: &Vec<String>| {
            Vector3::from_fn(|axis, _| row.get(axis + 1).map_or(0.0, |field| field.parse().unwrap()))
        };
        let nodes = std::iter::once(Vector3::zeros()).chain(blocks("*NODE").flatten().map(point)).collect();
        let [solids, cohesive] = [0, 1].map(|at| {
            let rows = blocks("*ELEMENT").nth(at).unwrap().iter();
            rows.map(|row| row[1..].iter().map(|field| field.parse().unwrap()).collect())
                .collect::<Vec<Vec<usize>>>()
        });
        let paired = |own: &Vec<usize>| {
            (0..own.len() / 2)
                .map(|at| [own[at], own[if own.len() == 4 { 3 - at } else { at + own.len() / 2 }]])
                .collect()
        };
        let pairs = cohesive.iter().map(paired).collect();
        Self { cards, nodes, solids, pairs }
    }

    /// The area vector of an element's first face, as Abaqus takes its normal.
    fn area(&self, pairs: &[[usize; 2]]) -> Vector3<f64> {
        let [a, b, c, d] = [0, 1, 2, 3].map(|at| self.nodes[pairs[at % pairs.len()][0]]);
        if pairs.len() == 2 { Vector3::z().cross(&(b - a)) } else { 0.5 * (c - a).cross(&(d - b)) }
    }

    /// Makes a deck of its nodes, solids and equations and these further cards, with the rest of the uncut deck.
    fn splice(&self, scratch: &Scratch, uncut: &str, further: &str) {
        let cut = scratch.output("rve.inp");
        let between = |deck: &'_ str, from: &str, to: &str| {
            deck[deck.find(from).unwrap()..deck.find(to).unwrap()].to_owned()
        };
        let parts = [
            between(&cut, "*HEADING", "*ELEMENT, TYPE=COH"),
            between(&cut, "*ELSET, ELSET=GRAIN_", "*MATERIAL, NAME=COHESIVE"),
            between(&cut, "*EQUATION", "*STEP"),
            further.into(),
            between(uncut, "*NSET, NSET=JOB_", "*NSET, NSET=PINNED"),
            uncut[uncut.find("*STEP").unwrap()..].into(),
        ];
        scratch.write("job.out/rve.inp", parts.concat());
    }

    /// Equations that tie each pair, on the nodes that the deck's own have left free.
    fn ties(&self, dim: usize) -> String {
        let equations = self.cards.iter().find(|card| card.keyword == "*EQUATION").unwrap().numbers();
        let (mut terms, mut sums) = (equations.into_iter().map(|value| value as i64), BTreeMap::new());
        while let Some(count) = terms.next() {
            let own: Vec<[i64; 3]> = (0..count).map(|_| [(); 3].map(|()| terms.next().unwrap())).collect();
            sums.insert(own[0][0], own[1..].iter().map(|term| (term[0], -term[2])).collect::<Vec<_>>());
        }
        let pinned = self
            .cards
            .iter()
            .find(|card| card.options.get("NSET").is_some_and(|name| name == "PINNED"))
            .unwrap()
            .numbers()[0] as i64;
        let (mut text, references) = (String::from("*EQUATION\n"), (self.nodes.len() - dim) as i64);
        for pair in self.pairs.iter().flatten() {
            let (mut open, mut gap) =
                (vec![(pair[0] as i64, 1), (pair[1] as i64, -1)], BTreeMap::<i64, i64>::new());
            while let Some((node, factor)) = open.pop() {
                match sums.get(&node) {
                    Some(sum) => open.extend(sum.iter().map(|&(other, own)| (other, factor * own))),
                    None => *gap.entry(node).or_default() += factor,
                }
            }
            gap.retain(|_, factor| *factor != 0);
            let Some((&node, &factor)) = gap.iter().find(|entry| *entry.0 < references && *entry.0 != pinned)
            else {
                assert!(gap.is_empty(), "a tie would hold the box");
                continue;
            };
            gap.remove(&node);
            sums.insert(node, gap.iter().map(|(&other, own)| (other, -own * factor)).collect());
            for freedom in 1..=dim {
                let terms = [(&node, &factor)]
                    .into_iter()
                    .chain(&gap)
                    .map(|(node, factor)| format!("{node},{freedom},{factor}.\n"));
                text += &format!("{}\n{}", gap.len() + 1, terms.collect::<String>());
            }
        }
        text
    }
}

fn with_cohesion(job: &str, keys: &str) -> String {
    job.replace("mesh: {", &format!("mesh: {{cohesive: {keys}, "))
        .replace("solver: calculix", "solver: abaqus")
}

const MESHES: [(&str, &str); 7] = [
    ("[3, 4, 5]", "{cells: 6}"),
    ("[3, 4, 5]", "{type: tet, size: 0.5}"),
    ("[3, 4, 5]", "{type: tet, size: 0.5, boundary: grains}"),
    ("[3, 4, 5]", "{type: hex, size: 0.35}"),
    ("[30, 40]", "{cells: 12}"),
    ("[30, 40]", "{type: tri}"),
    ("[30, 40]", "{type: quad, size: 0.2}"),
];

#[test]
fn every_boundary_is_cut_and_its_normals_point_into_the_second_grain() {
    for (size, mesh) in MESHES {
        let scratch = Scratch::after(&with_cohesion(
            &job("[{name: copper, grains: 7}]", &format!("{{size: {size}}}"), mesh, "{}", ""),
            "all",
        ));
        assert_conforms(&scratch.output("rve.inp"));
        let deck = CutDeck::new(&scratch);
        assert!(
            scratch.warns("placeholders")
                && number(&scratch.summary()["mesh"]["cohesive_elements"]) == deck.pairs.len() as f64
        );
        let mut grain_of = BTreeMap::new();
        for card in deck
            .cards
            .iter()
            .filter(|card| card.keyword == "*ELSET" && card.options["ELSET"].starts_with("GRAIN"))
        {
            for &node in card.numbers().iter().flat_map(|&element| &deck.solids[element as usize - 1]) {
                assert_eq!(
                    *grain_of.entry(node).or_insert(&card.options["ELSET"]),
                    &card.options["ELSET"],
                    "{mesh}"
                );
            }
        }
        for pairs in &deck.pairs {
            assert!(pairs.iter().all(|&[own, other]| own != other && deck.nodes[own] == deck.nodes[other]));
            let solid =
                deck.solids.iter().find(|nodes| pairs.iter().all(|pair| nodes.contains(&pair[0]))).unwrap();
            let outward: Vector3<f64> = solid
                .iter()
                .map(|&node| {
                    pairs.iter().map(|pair| deck.nodes[pair[0]] - deck.nodes[node]).sum::<Vector3<f64>>()
                })
                .sum();
            assert!(deck.area(pairs).dot(&outward) > 0.0, "{mesh}");
        }
    }
}

#[test]
fn with_its_pairs_tied_a_cut_mesh_is_as_stiff_as_the_whole() {
    if !has_program("ccx") {
        return;
    }
    let phases = "[{name: copper, grains: 3}, {name: ferrite, grains: 2}, {name: titanium, grains: 2}]";
    for ((size, mesh), keys) in
        MESHES[..4].iter().flat_map(|mesh| ["all", "[[copper, ferrite]]"].map(|keys| (mesh, keys)))
    {
        let whole = job(phases, &format!("{{size: {size}}}"), mesh, "{type: stiffness}", "");
        let scratch = Scratch::after(&whole);
        let (uncut, exact) = (scratch.output("rve.inp"), measured_stiffness(&scratch));
        let deck = CutDeck::new(scratch.run(&with_cohesion(&whole, keys)));
        deck.splice(&scratch, &uncut, &deck.ties(3));
        assert!(error(measured_stiffness(&scratch), exact) < 1e-5, "{mesh} {keys}");
    }
}

#[test]
fn with_springs_a_laminate_has_its_closed_form() {
    if !has_program("ccx") {
        return;
    }
    // In a linear step CalculiX ignores what a given displacement does to a spring, so the load is a stress.
    let load = "{type: general, F: [[1, 0, x], [0, 1, x], [0, 0, x]], P: [[x, x, 1], [x, x, 1], [x, x, 1]]}";
    // One of its two boundaries lies on the periodic face.
    for mesh in [
        "{cells: 4}",
        "{type: tet, size: 0.5}",
        "{type: tet, size: 0.5, boundary: grains}",
        "{type: hex, size: 0.3}",
    ] {
        let (scratch, whole) = (
            Scratch::new(),
            job(
                "[{table: a.csv, material: {elastic: {E: 200, nu: 0}}}]",
                "{size: [1, 1, 1]}",
                mesh,
                load,
                "",
            ),
        );
        let uncut = scratch
            .write("a.csv", "x,y,z,volume\n.5,.5,.125,1\n.5,.5,.625,3\n")
            .run(&whole)
            .output("rve.inp");
        let deck = CutDeck::new(
            scratch.run(&with_cohesion(&whole, "{stiffness: [1.0e5, 3.0e4], strength: 1, energy: 1}")),
        );
        let law = deck
            .cards
            .iter()
            .find(|card| card.options.get("TYPE").is_some_and(|kind| kind == "TRACTION"))
            .unwrap()
            .numbers();
        let (mut springs, mut element) = (String::new(), deck.solids.len());
        for pairs in &deck.pairs {
            for (([own, other], freedom), stiffness) in
                pairs.iter().flat_map(|pair| [3, 1, 2].map(|freedom| (pair, freedom)).into_iter().zip(&law))
            {
                element += 1;
                let share = stiffness * deck.area(pairs).norm() / pairs.len() as f64;
                springs += &format!(
                    "*ELEMENT, TYPE=SPRING2, ELSET=S{element}\n{element},{own},{other}\n*SPRING, ELSET=S{element}\n{freedom},{freedom}\n{share:.9e}\n"
                );
            }
        }
        deck.splice(&scratch, &uncut, &springs);
        run_calculix(&scratch);
        let printed = scratch.output("rve.dat");
        let found: Vec<f64> = printed
            .split("set REF_Z")
            .nth(1)
            .unwrap()
            .lines()
            .nth(2)
            .unwrap()
            .split_whitespace()
            .map(|field| field.parse().unwrap())
            .collect();
        for (place, solid, interface) in [(3, 2e5, 1e5), (1, 1e5, 3e4), (2, 1e5, 3e4)] {
            // Equal shares of a quadrilateral's area are exact only for a parallelogram.
            assert!((found[place] / (1.0 / solid + 2.0 / interface) - 1.0).abs() < 1e-4, "{mesh}: {found:?}");
        }
    }
}

#[test]
fn the_shared_checker_finds_every_face_cut() {
    let (true, Some(checker)) =
        (has_modules("scipy, vtk") && has_program("voro++"), shared("tools/check_rve.py"))
    else {
        return;
    };
    for (domain, mesh) in [
        ("{}", "type: tet"),
        ("{}", "type: hex, size: 0.2"),
        ("{periodic: false}", "cells: 10"),
        ("{dimensions: 2}", "type: tri"),
        ("{dimensions: 2}", "type: quad"),
    ] {
        let scratch = Scratch::after(&format!(
            "{{phases: [{{grains: 12}}], domain: {domain}, mesh: {{{mesh}, cohesive: all}}}}"
        ));
        let found = python(&checker, &[scratch.path("job.out").as_os_str()]);
        assert_eq!(found["cohesive_elements"], found["faces_between_grains"], "{mesh}");
    }
}

#[test]
fn laws_differ_by_phases_and_for_low_angles() {
    let laws = "{stiffness: 1.0e6, strength: 100, energy: 9, laws: [{phases: [ferrite, copper], strength: [50, 40]}, {below: 25, energy: 20}]}";
    let scratch = Scratch::after(&format!(
        "{{phases: [{{name: copper, grains: 30}}, {{name: ferrite, grains: 10}}], mesh: {{cells: 14, cohesive: {laws}}}}}"
    ));
    let deck = CutDeck::new(&scratch);
    let all = |keyword: &str| {
        deck.cards.iter().filter(|card| card.keyword == keyword).map(Card::numbers).collect::<Vec<_>>()
    };
    assert_eq!(all("*DAMAGE INITIATION"), [[50.0, 40.0, 40.0], [100.0; 3], [100.0; 3]]);
    assert_eq!(all("*DAMAGE EVOLUTION"), [[9.0], [20.0], [9.0]]);
    let members = |name: String| {
        deck.cards.iter().find(|card| card.options.get("ELSET") == Some(&name)).unwrap().numbers()
    };
    let grain_of: BTreeMap<usize, usize> = (1..=40)
        .flat_map(|grain| {
            members(format!("GRAIN_{grain}"))
                .into_iter()
                .flat_map(|element| deck.solids[element as usize - 1].clone())
                .map(move |node| (node, grain))
        })
        .collect();
    let angles: BTreeMap<[usize; 2], f64> = scratch
        .table("boundaries.csv")
        .iter()
        .map(|row| ([row["grain_a"] as usize, row["grain_b"] as usize], row["disorientation"]))
        .collect();
    for (law, element) in (1..=3)
        .flat_map(|law| members(format!("COHESIVE_{law}")).into_iter().map(move |element| (law, element)))
    {
        let pair = deck.pairs[element as usize - deck.solids.len() - 1][0]
            .map(|node| grain_of.get(&node).copied().unwrap_or(0));
        if let Some(&angle) = angles.get(&pair) {
            assert_eq!(
                law,
                if (pair[0] > 30) != (pair[1] > 30) {
                    1
                } else if angle < 25.0 {
                    2
                } else {
                    3
                }
            );
        }
    }
    assert!(!scratch.warns("placeholders"));
}

#[test]
fn what_has_no_cohesive_elements_is_refused() {
    for (keys, words) in [
        ("mesh: {cohesive: all}, output: {abaqus: {solver: calculix}}", "CalculiX has no"),
        ("mesh: {cohesive: all}, output: {formats: [abaqus, damask]}", "DAMASK has no"),
        ("mesh: {cohesive: all}, output: {formats: [vtk]}", "needs abaqus"),
        ("mesh: {cohesive: all, order: 2}", "first order"),
        ("mesh: {cohesive: phases}", "no pair"),
        ("mesh: {cohesive: [[copper, tin]]}", "`tin`"),
        ("mesh: {cohesive: {stiffness: 1, strength: 100, energy: 1}}", "stored before damage"),
        ("mesh: {cohesive: {laws: [{strength: 3}]}}", "which boundaries"),
    ] {
        Scratch::new().refuses(
            &format!("{{phases: [{{name: copper, grains: 4}}], {keys}}}"),
            &["mesh.cohesive", words],
        );
    }
}

//! The rules of Abaqus's input that CalculiX does not enforce.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::Scratch;

pub struct Card {
    pub keyword: String,
    pub options: BTreeMap<String, String>,
    pub rows: Vec<Vec<String>>,
}

impl Card {
    pub fn numbers(&self) -> Vec<f64> {
        self.rows.iter().flatten().map(|field| field.parse().unwrap()).collect()
    }
}

pub fn cards(deck: &str) -> Vec<Card> {
    assert!(deck.is_ascii() && deck.ends_with('\n'));
    let mut cards: Vec<Card> = Vec::new();
    for line in deck.lines().filter(|line| !line.starts_with("**")) {
        assert!((1..=256).contains(&line.len()), "{line}");
        let mut fields = line.trim_end_matches(',').split(',').map(|field| field.trim().to_owned());
        if line.starts_with('*') {
            let keyword = fields.next().unwrap();
            let options = fields.map(|option| {
                option
                    .split_once('=')
                    .map_or((option.clone(), String::new()), |(key, value)| (key.into(), value.into()))
            });
            cards.push(Card { keyword, options: options.collect(), rows: Vec::new() });
        } else {
            cards.last_mut().unwrap().rows.push(fields.collect());
        }
    }
    cards
}

pub fn assert_conforms(deck: &str) {
    let cards = cards(deck);
    let all = |keyword: &'static str| cards.iter().filter(move |card| card.keyword == keyword);
    let first_step = cards.iter().position(|card| card.keyword == "*STEP").unwrap();
    assert!(
        cards[first_step..]
            .iter()
            .all(|card| !["*NODE", "*NSET", "*EQUATION", "*MATERIAL"].contains(&card.keyword.as_str()))
    );

    let mut names = BTreeSet::new();
    for (keyword, option) in [
        ("*NSET", "NSET"),
        ("*NODE", "NSET"),
        ("*ELSET", "ELSET"),
        ("*MATERIAL", "NAME"),
        ("*ORIENTATION", "NAME"),
        ("*STEP", "NAME"),
    ] {
        for (name, card) in all(keyword).filter_map(|card| Some((card.options.get(option)?, card))) {
            assert!(name.len() <= 80 && name.starts_with(|c: char| c.is_ascii_uppercase()), "{name}");
            assert!(name.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '_'), "{name}");
            assert!(
                names.insert((if option == "NAME" { keyword } else { option }, name.as_str())),
                "{name} is defined twice"
            );
            assert!(option == "NAME" || !card.rows.is_empty(), "{name} is empty");
        }
    }
    for card in cards.iter().filter(|card| card.keyword != "*HEADING") {
        let most = match card.keyword.as_str() {
            "*EQUATION" => 12,
            "*ELASTIC" | "*USER MATERIAL" => 8,
            _ => 16,
        };
        assert!(card.rows.iter().all(|row| row.len() <= most), "{}", card.keyword);
        assert!(card.rows.iter().flatten().all(|field| field.len() <= 20), "{}", card.keyword);
    }

    let element = &all("*ELEMENT").next().unwrap().options["TYPE"];
    let is_user = all("*USER MATERIAL").next().is_some();
    for (at, section) in cards.iter().enumerate().filter(|(_, card)| card.keyword == "*SOLID SECTION") {
        assert!(
            names.contains(&("ELSET", &section.options["ELSET"]))
                && names.contains(&("*MATERIAL", &section.options["MATERIAL"]))
        );
        // An anisotropic solid needs an orientation, and a UMAT with one would turn twice.
        assert_eq!(
            section.options.get("ORIENTATION").is_some_and(|name| names.contains(&("*ORIENTATION", name))),
            !is_user
        );
        assert_eq!(
            cards[at + 1].keyword == "*HOURGLASS STIFFNESS",
            ["C3D8R", "CPE4R", "CPS4R"].contains(&element.as_str())
        );
    }
    if element.starts_with("CP") {
        assert!(all("*ORIENTATION").all(|card| card.numbers()[2] == 0.0 && card.numbers()[5] == 0.0));
    }
    assert!(all("*USER MATERIAL").all(|card| card.numbers().len().to_string() == card.options["CONSTANTS"]));
    assert!(all("*EL PRINT").chain(all("*NODE FILE")).next().is_none());

    let mut terms = all("*EQUATION").flat_map(Card::numbers).map(|number| number as i64);
    let (mut eliminated, mut others) = (BTreeSet::new(), BTreeSet::new());
    while let Some(count) = terms.next() {
        for term in 0..count {
            let [node, freedom, coefficient] = [(); 3].map(|()| terms.next().unwrap());
            assert_ne!(coefficient, 0);
            if term == 0 {
                assert!(eliminated.insert((node, freedom)));
            } else {
                others.insert((node, freedom));
            }
        }
    }
    assert!(eliminated.is_disjoint(&others));
    let single_node = |name: &str| {
        cards.iter().find(|card| card.options.get("NSET").is_some_and(|set| set == name)).unwrap().rows[0][0]
            .parse()
            .unwrap()
    };
    let freedoms = |card: &Card| -> Vec<(i64, i64)> {
        let of_row = |row: &Vec<String>| {
            let node = row[0].parse().unwrap_or_else(|_| single_node(&row[0]));
            (row[1].parse().unwrap()..=row[2].parse().unwrap()).map(move |freedom| (node, freedom))
        };
        card.rows.iter().flat_map(of_row).collect()
    };
    let pin = freedoms(all("*BOUNDARY").next().unwrap());
    for card in all("*BOUNDARY").skip(1) {
        let held: Vec<_> = freedoms(card)
            .into_iter()
            .chain(pin.iter().copied().filter(|_| !card.options.contains_key("OP")))
            .collect();
        assert!(held.iter().collect::<BTreeSet<_>>().len() == held.len(), "a freedom is held twice");
        assert!(held.iter().all(|freedom| !eliminated.contains(freedom)));
    }
}

const PHASES: &str = "[{name: 'γ iron #1', grains: 30, material: austenite}, {name: 'g-Iron 1', grains: 6, material: \
     ferrite}]";

#[test]
fn every_kind_of_deck_conforms() {
    for (domain, mesh, load, deck) in [
        ("{}", "{cells: 3}", "{type: stiffness}", "{reduced: true}"),
        (
            "{size: [3e-7, 2e-7, 1e-7], periodic: [true, false, true]}",
            "{cells: 6, order: 2}",
            "{type: shear}",
            "{material: huang}",
        ),
        (
            "{periodic: [false, true, true]}",
            "{type: tet, size: 0.6, order: 2, boundary: grains}",
            "[{strain: 0.01}, {stress: 0}]",
            "{material: oxford}",
        ),
        (
            "{periodic: false}",
            "{type: hex, size: 0.4}",
            "{type: biaxial, cycles: 2}",
            "{material: icams, reduced: true}",
        ),
        ("{size: [2, 1]}", "{type: quad}", "{}", "{plane: stress, reduced: true}"),
    ] {
        let job = format!(
            "{{phases: {PHASES}, domain: {domain}, mesh: {mesh}, load: {load}, output: {{formats: \
                 [abaqus], abaqus: {deck}}}}}"
        );
        assert_conforms(&Scratch::after(&job).output("rve.inp"));
    }
}

#[test]
fn the_rules_catch_damage() {
    let deck = Scratch::after(&format!("{{phases: {PHASES}, mesh: {{cells: 3}}}}")).output("rve.inp");
    for (from, to) in [
        ("-1.\n67,", "-1.,67,"),
        ("REF_Y,1,1", "4,1,1"),
        ("REF_Y,1,1", "REF_X,1,1"),
        (", ORIENTATION=", ", CONTROLS="),
        ("PHASE_G_IRON_1_2", "PHASE_G_IRON_1"),
    ] {
        let damaged = deck.replace(from, to);
        assert!(damaged != deck && std::panic::catch_unwind(|| assert_conforms(&damaged)).is_err(), "{from}");
    }
}

#[test]
fn flat_faces_have_their_node_sets() {
    let sets = |rest: &str| -> BTreeMap<String, usize> {
        let deck = Scratch::after(&format!("{{phases: [{{grains: 9}}], {rest}}}")).output("rve.inp");
        let sets = cards(&deck)
            .into_iter()
            .filter(|card| card.keyword == "*NSET" && card.options["NSET"].starts_with(['X', 'Y', 'Z']));
        sets.map(|card| (card.options["NSET"].clone(), card.numbers().len())).collect()
    };
    let voxels = sets("mesh: {cells: [2, 3, 4]}");
    assert_eq!((voxels.len(), voxels["X1"], voxels["X0Z1"], voxels["X1Y1Z0"]), (26, 20, 4, 1));
    let tets = sets("mesh: {type: tet}");
    assert_eq!((tets.len(), tets["Y0"]), (26, tets["Y1"]));
    let plate = sets("mesh: {type: tet, boundary: grains}, domain: {periodic: [true, true, false]}");
    assert_eq!(plate.into_keys().collect::<Vec<_>>(), ["Z0", "Z1"]);
}

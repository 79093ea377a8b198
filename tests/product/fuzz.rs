//! Damaged files get a result or a refusal, and never a panic. GRAINSMITH_FUZZ_CASES runs more.

use std::panic::catch_unwind;
use std::path::Path;

use grainsmith::{ErrorKind, Job, Survey, job_templates};
use rand::{Rng, SeedableRng};

use crate::imports::{TESR, TURNED, npy, tess};
use crate::maps::{ang, ctf, phase_block};
use crate::measurements::{PROJECT, records};
use crate::support::{Scratch, repository, shared};

const TOKENS: [&str; 24] = [
    "0",
    "-1",
    "1e308",
    "1e-320",
    "nan",
    ".inf",
    "18446744073709551615",
    "4000000000",
    "255",
    "0.5",
    "",
    " ",
    "\t",
    "\n",
    "\r",
    ",",
    ";",
    "\"",
    "#",
    "[",
    "{",
    "é",
    "\u{feff}",
    "\0",
];

fn damage(clean: &[u8], seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (rand_chacha::ChaCha8Rng::seed_from_u64(seed), clean.to_vec());
    let mut pick = |count: usize| random.next_u32() as usize % count.max(1);
    for _ in 0..=pick(3) {
        let (start, token) = (pick(bytes.len()), TOKENS[pick(TOKENS.len())].bytes());
        let end = (start + pick(60)).min(bytes.len());
        match pick(8) {
            0 => bytes.truncate(start),
            1 => drop(bytes.drain(start..end)),
            2 => drop(bytes.splice(
                start..start,
                clean[..pick(clean.len())].iter().rev().take(end - start).rev().copied(),
            )),
            3 => drop(bytes.splice(start..start, token)),
            4 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = pick(256) as u8),
            _ => {
                let first = start + bytes[start..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
                let length = bytes[first..].iter().take_while(|byte| b"0123456789.".contains(byte)).count();
                bytes.splice(first..first + length, token);
            }
        }
    }
    bytes
}

fn fuzz(
    scratch: &Scratch,
    name: &str,
    clean: &[u8],
    read: impl Fn(&Path) -> grainsmith::Result<()> + std::panic::RefUnwindSafe,
) {
    let (path, cases) = (
        scratch.write(name, clean).path(name),
        std::env::var("GRAINSMITH_FUZZ_CASES").map_or(150, |text| text.parse().unwrap()),
    );
    read(&path).unwrap();
    for seed in 0..cases {
        let bytes = damage(clean, seed);
        scratch.write(name, &bytes);
        let outcome = catch_unwind(|| read(&path).err().map(|error| error.kind()));
        assert!(
            matches!(outcome, Ok(None | Some(ErrorKind::Input))),
            "{name}, case {seed}:\n{:.3000}",
            String::from_utf8_lossy(&bytes)
        );
    }
    scratch.write(name, clean);
}

fn survey_and_check(path: &Path) -> grainsmith::Result<()> {
    Survey::read(path, &[])?.grain_table()?;
    Job::parse(&format!("ebsd: {{file: {path:?}, grains: 20}}"), "")?.check()?;
    Job::parse(&format!("ebsd: {{file: {path:?}, fit: true}}"), "")?.check().map(drop)
}

#[test]
fn maps_and_tables() {
    let (scratch, angles) = (Scratch::new(), |x: usize| [30.0, 40.0, 20.0 * (x / 2) as f64]);
    scratch.write("scan.crc", records());
    for (name, clean) in [
        ("scan.ang", ang(&phase_block(Some(1), "Nickel", "43"), |x, _| (angles(x), 0.9, 0)).into_bytes()),
        (
            "scan.ctf",
            ctf(&[("Magnesium", 9), ("Copper", 11)], |x, _| (angles(x), 1 + x as i32 / 4)).into_bytes(),
        ),
        ("scan.cpr", PROJECT.into()),
        ("scan.crc", records()),
        (
            "grains.csv",
            "Grains\nphase;x;y;Area \
             [um2];phi1;Phi;phi2\n1;1,5;2;4;10;20;30\n2;3;1;2,5;100;80;7\n1;0;4;3;50;5;9\n"
                .into(),
        ),
    ] {
        fuzz(&scratch, name, &clean, survey_and_check);
    }
}

#[test]
fn hdf5_maps() {
    let Some(path) = shared("data/patterns.h5oina") else { return };
    fuzz(&Scratch::new(), "scan.h5oina", &std::fs::read(path).unwrap(), |path| {
        Survey::read(path, &[]).map(drop)
    });
}

#[test]
fn jobs() {
    let check = |path: &Path| Job::load(path)?.check().map(drop);
    let examples = ["mixed", "rolled", "twinned", "cylinder", "multilevel", "rolled-steel"]
        .map(|name| std::fs::read_to_string(repository(&format!("examples/{name}.yaml"))).unwrap());
    let templates = job_templates()
        .into_iter()
        .map(|template| template.text)
        .filter(|text| !text.contains("file:") && !text.contains("table:"));
    for text in templates.chain(examples.iter().map(String::as_str)) {
        fuzz(&Scratch::new(), "job.yaml", text.as_bytes(), check);
    }
}

#[test]
fn stored_results() {
    for (fixture, table) in [
        ("twinned", "lamellae.csv"),
        ("multilevel", "cells.csv"),
        ("anisotropic", "job.yaml"),
        ("apollonius", "job.yaml"),
        ("image", "labels.vti"),
        ("polyhedra", "polyhedra.csv"),
        ("pores", "job.yaml"),
    ] {
        let (scratch, names) = (Scratch::new(), ["summary.json", "grains.csv", table]);
        let clean = |name: &str| {
            std::fs::read(repository("tests/fixtures/format-1").join(fixture).join(name)).unwrap()
        };
        for name in names {
            scratch.write(name, clean(name));
        }
        for name in names {
            fuzz(&scratch, name, &clean(name), |path| {
                Job::parse("tessellation: {from: .}", path.parent().unwrap())?.check().map(drop)
            });
        }
    }
}

#[test]
fn imports() {
    let scratch = Scratch::after("{phases: [{name: copper, grains: 3}], mesh: {cells: 4}}");
    let of_damask = |name: &str| scratch.output(&format!("damask/{name}")).into_bytes();
    let check = |name: &str, beside: &Path| {
        Job::parse(&format!("import: {{file: {name}}}"), beside.parent().unwrap())?.check().map(drop)
    };
    scratch.write("material.yaml", of_damask("material.yaml"));
    let mut tiff = std::io::Cursor::new(Vec::new());
    tiff::encoder::TiffEncoder::new(&mut tiff)
        .unwrap()
        .write_image::<tiff::encoder::colortype::Gray16>(3, 2, &[1, 1, 2, 3, 0, 2])
        .unwrap();
    for (name, clean) in [
        ("grid.vti", of_damask("grid.vti")),
        ("a.npy", npy(&[2, 2, 3], 0..12)),
        ("a.tif", tiff.into_inner()),
        ("a.tess", tess("3.5", TURNED).into_bytes()),
        ("a.tesr", TESR.into()),
    ] {
        fuzz(&scratch, name, &clean, |path| check(name, path));
    }
    fuzz(&scratch, "material.yaml", &of_damask("material.yaml"), |path| check("grid.vti", path));
    if let Some(path) = shared("data/imports/regularised.tess") {
        fuzz(&scratch, "b.tess", &std::fs::read(path).unwrap(), |path| check("b.tess", path));
    }
}

//! Runs the command in a scratch folder, and reads what it wrote.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use nalgebra::{Matrix3, Rotation3, Vector3};
use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_grainsmith");

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Written past the test harness, which would hide it.
fn say_skipped(reason: &str) {
    let line = format!("skipped {}: {reason}\n", std::thread::current().name().unwrap());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// A file of the shared data, which a plain clone does not have. With GRAINSMITH_REQUIRE_PEERS set, none of it may be missing unless all is.
pub fn shared(path: &str) -> Option<PathBuf> {
    let folder = repository("../shared");
    if !folder.exists() {
        say_skipped("../shared is absent");
        return None;
    }
    let path = folder.join(path);
    found(path.exists(), &path.display().to_string()).then(|| path.canonicalize().unwrap())
}

/// Whether a program is installed. With GRAINSMITH_REQUIRE_PEERS set, it must be.
pub fn has_program(name: &str) -> bool {
    found(is_on_path(name), name)
}

/// The same, for a program that has no package and so is never required.
pub fn has_optional_program(name: &str) -> bool {
    if !is_on_path(name) {
        say_skipped(&format!("{name} is absent"));
    }
    is_on_path(name)
}

fn is_on_path(name: &str) -> bool {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(name).is_file())
}

pub fn has_modules(names: &str) -> bool {
    let output = Command::new("python3").args(["-c", &format!("import {names}")]).output();
    found(output.is_ok_and(|output| output.status.success()), &format!("Python with {names}"))
}

fn found(is_there: bool, what: &str) -> bool {
    if !is_there {
        assert!(std::env::var_os("GRAINSMITH_REQUIRE_PEERS").is_none(), "{what} is required");
        say_skipped(&format!("{what} is absent"));
    }
    is_there
}

/// Runs a Python script that must succeed, and returns the JSON on its last line.
pub fn python(script: &Path, arguments: &[&std::ffi::OsStr]) -> Value {
    let output = Command::new("python3").arg("-B").arg(script).args(arguments).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{text}\n{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_str(text.lines().last().unwrap()).unwrap()
}

pub struct Scratch(tempfile::TempDir);

pub type Row = BTreeMap<String, f64>;

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A scratch folder in which this job has run, into `job.out`.
    pub fn after(job: &str) -> Self {
        let scratch = Self::new();
        scratch.run(job);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn command(&self, arguments: &[&str]) -> Output {
        Command::new(PROGRAM).args(arguments).current_dir(self.0.path()).output().unwrap()
    }

    /// Standard output, of a command that must succeed.
    pub fn succeeds(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments);
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn run(&self, job: &str) -> &Self {
        let output = self.write("job.yaml", job).command(&["run", "job.yaml"]);
        assert!(output.status.success(), "{job}\n{}", String::from_utf8_lossy(&output.stderr));
        self
    }

    /// Runs another program, which must succeed. Spaces part its arguments.
    pub fn runs_in(&self, folder: &str, line: &str) {
        let words: Vec<&str> = line.split(' ').collect();
        let output =
            Command::new(words[0]).args(&words[1..]).current_dir(self.path(folder)).output().unwrap();
        assert!(
            output.status.success(),
            "{line}: {}{}",
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr)
        );
    }

    /// Asserts exit status 2, no output folder, and a message with each of `words`.
    pub fn refuses(&self, job: &str, words: &[&str]) {
        let output = self.write("bad.yaml", job).command(&["run", "bad.yaml"]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{job}\n{message}");
        assert!(words.iter().all(|word| message.contains(word)), "{job}\nwanted {words:?} in: {message}");
        assert!(!self.path("bad.out").exists());
    }

    /// A file of the output folder.
    pub fn output(&self, name: &str) -> String {
        fs::read_to_string(self.path("job.out").join(name)).unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.output("summary.json")).unwrap()
    }

    pub fn warns(&self, words: &str) -> bool {
        self.summary()["warnings"].to_string().contains(words)
    }

    pub fn grains(&self) -> Vec<Row> {
        self.table("grains.csv")
    }

    /// The numeric columns of a table, whose path starts at the output folder.
    pub fn table(&self, name: &str) -> Vec<Row> {
        let text = match name.strip_prefix("../") {
            Some(name) => fs::read_to_string(self.path(name)).unwrap(),
            None => self.output(name),
        };
        let names: Vec<&str> = text.lines().next().unwrap().split(',').collect();
        let row = |line: &str| {
            names
                .iter()
                .zip(line.split(','))
                .filter_map(|(name, field)| Some((name.to_string(), field.parse().ok()?)))
                .collect()
        };
        text.lines().skip(1).map(row).collect()
    }

    /// Every file under a folder, with the timings taken out of `summary.json`.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                files.extend(
                    self.snapshot(&format!("{folder}/{name}"))
                        .into_iter()
                        .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
                );
                continue;
            }
            let mut bytes = fs::read(entry.path()).unwrap();
            if name == "summary.json" {
                let mut summary: Value = serde_json::from_slice(&bytes).unwrap();
                summary["seconds"] = Value::Null;
                bytes = summary.to_string().into_bytes();
            }
            files.insert(name, bytes);
        }
        files
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Every figure of `expected` that is not null, to the digits that it was printed with.
pub fn assert_agrees(expected: &Value, found: &Value, place: &str) {
    match expected {
        Value::Object(map) => {
            map.iter().for_each(|(key, value)| assert_agrees(value, &found[key], &format!("{place}.{key}")))
        }
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, item)| assert_agrees(item, &found[at], place))
        }
        Value::Number(_) => assert!(
            (number(expected) - number(found)).abs() <= 2e-6 * number(expected).abs(),
            "{place}: {found}"
        ),
        _ => assert!(expected.is_null() || expected == found, "{place}: {found}"),
    }
}

pub fn survey(scratch: &Scratch, file: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&scratch.succeeds(&[&["ebsd", file, "--json"], flags].concat())).unwrap()
}

pub fn euler_of(row: &Row) -> [f64; 3] {
    [row["phi1"], row["Phi"], row["phi2"]]
}

/// Crystal to sample, straight from the definition of Bunge's angles.
pub fn rotation([phi1, tilt, phi2]: [f64; 3]) -> Matrix3<f64> {
    let about = |axis, degrees: f64| Rotation3::from_axis_angle(&axis, degrees.to_radians());
    (about(Vector3::z_axis(), phi1) * about(Vector3::x_axis(), tilt) * about(Vector3::z_axis(), phi2))
        .into_inner()
}

pub fn same_orientation(a: [f64; 3], b: [f64; 3]) -> bool {
    (rotation(a) - rotation(b)).amax() < 1e-4
}

/// A table of equal grains on a lattice in the unit cube or square.
pub fn lattice_table(dim: usize, across: usize, basis: &[[f64; 3]]) -> String {
    let mut table = String::from(if dim == 2 { "x,y,volume\n" } else { "x,y,z,volume\n" });
    for (cell, site) in
        (0..across.pow(dim as u32)).flat_map(|cell| basis.iter().map(move |site| (cell, site)))
    {
        for (axis, offset) in site.iter().enumerate().take(dim) {
            table +=
                &format!("{},", ((cell / across.pow(axis as u32) % across) as f64 + offset) / across as f64);
        }
        table += "1\n";
    }
    table
}

pub const LATTICES: [&[[f64; 3]]; 4] = [
    &[[0.5; 3]],
    &[[0.0; 3]],
    &[[0.25; 3], [0.75; 3]],
    &[[0.0; 3], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]],
];

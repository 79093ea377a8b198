//! The source is laid out as docs/architecture.md says.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::repository;

type Module = Vec<String>;

/// The code of each file of the library by its module, without its inline tests.
fn modules() -> BTreeMap<Module, String> {
    fn add(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let own = [module, &[path.file_stem().unwrap().to_str().unwrap().to_owned()]].concat();
            if path.is_dir() {
                add(&path, &own, found);
            } else {
                let text = fs::read_to_string(&path).unwrap();
                let code = text.split("mod tests {").next().unwrap().to_owned();
                found.insert(if path.ends_with("mod.rs") { module.to_vec() } else { own }, code);
            }
        }
    }
    let mut found = BTreeMap::new();
    add(&repository("src"), &[], &mut found);
    found.retain(|module, _| !["lib", "main", "cli"].contains(&module[0].as_str()));
    found
}

/// The modules that a file's imports name.
fn imports(module: &Module, code: &str, all: &BTreeMap<Module, String>) -> Vec<Module> {
    let mut found = Vec::new();
    for statement in code.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap()) {
        let (path, names) = statement.split_once("::{").unwrap_or((statement, ""));
        let mut parts: Vec<String> = path.split("::").map(String::from).collect();
        match parts.remove(0).as_str() {
            "crate" => {}
            "super" => parts = [&module[..module.len() - 1], &parts].concat(),
            _ => continue,
        }
        for name in names.trim_end_matches('}').trim().trim_end_matches(',').split(',') {
            let full = [&parts[..], &[name.trim().to_owned()]].concat();
            found.extend(
                (1..=full.len())
                    .rev()
                    .map(|length| full[..length].to_vec())
                    .find(|path| all.contains_key(path)),
            );
        }
    }
    found
}

#[test]
fn no_files_or_folders_import_one_another_in_a_circle() {
    let all = modules();
    // Each import, as one between the two entries of a folder at which the paths part.
    let mut edges = BTreeSet::new();
    for (module, code) in &all {
        for target in imports(module, code, &all) {
            let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
            assert!(shared < target.len(), "{module:?} imports through its own folder, not from a sibling");
            edges.insert((module[..=shared].to_vec(), target[..=shared].to_vec()));
        }
    }
    assert!(edges.len() > 100);
    loop {
        let (before, importers) =
            (edges.len(), edges.iter().map(|edge| edge.0.clone()).collect::<BTreeSet<_>>());
        edges.retain(|edge| importers.contains(&edge.1));
        if edges.len() == before {
            break;
        }
    }
    assert!(edges.is_empty(), "these lead into a circle: {edges:?}");
}

#[test]
fn each_module_imports_only_from_the_rows_above_it() {
    let (all, docs) = (modules(), fs::read_to_string(repository("docs/architecture.md")).unwrap());
    let table = docs.split("\n## ").next().unwrap();
    let row =
        |module: &Module| table.find(&format!("\n| `{}`", module[0])).unwrap_or_else(|| panic!("{module:?}"));
    for (module, code) in &all {
        for target in imports(module, code, &all) {
            assert!(row(&target) <= row(module), "{module:?} imports {target:?}");
        }
    }
}

#[test]
fn no_two_types_have_one_name_and_no_folder_is_a_heap() {
    let (all, mut names) = (modules(), BTreeSet::new());
    for (module, code) in &all {
        for line in code.lines().map(|line| line.trim_start_matches("pub ")) {
            let declared =
                ["struct ", "enum ", "trait ", "type "].iter().find_map(|word| line.strip_prefix(word));
            if let Some(name) = declared.and_then(|rest| rest.split(|c: char| !c.is_alphanumeric()).next()) {
                assert!(names.insert(name), "{name} is declared again in {module:?}");
            }
        }
        let entries = all.keys().filter(|other| other.len() == module.len() + 1 && other.starts_with(module));
        assert!(entries.count() <= 12, "{module:?}");
    }
}

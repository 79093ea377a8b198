//! Folders that earlier releases wrote still open. Never change a fixture: add another.

use crate::support::{Scratch, repository};

#[test]
fn format_1_folders_give_their_grains_back() {
    for (name, kind) in [
        ("twinned", "tet"),
        ("multilevel", "tri"),
        ("packets", "voxel"),
        ("anisotropic", "voxel"),
        ("apollonius", "voxel"),
        ("image", "tri"),
        ("polyhedra", "tet"),
        ("pores", "tet"),
    ] {
        let folder = repository("tests/fixtures/format-1").join(name);
        let scratch =
            Scratch::after(&format!("{{tessellation: {{from: {folder:?}}}, mesh: {{type: {kind}}}}}"));
        let (stored, restored) =
            (scratch.table(folder.join("grains.csv").to_str().unwrap()), scratch.grains());
        assert_eq!(stored.len(), restored.len());
        for (before, after) in stored.iter().zip(&restored) {
            assert!(
                before
                    .iter()
                    .all(|(column, value)| (after[column] - value).abs() <= 1e-9 * value.abs().max(1.0)),
                "{before:?}\n{after:?}"
            );
        }
        scratch.succeeds(&["run", folder.join("job.yaml").to_str().unwrap(), "-o", "job.out"]);
        assert_eq!(scratch.grains().len(), stored.len());
    }
}

#[test]
fn a_damaged_or_newer_folder_is_refused() {
    let scratch = Scratch::after("{phases: [{grains: 5}], mesh: {type: none}}");
    let (table, summary, job) =
        (scratch.output("grains.csv"), scratch.output("summary.json"), "tessellation: {from: job.out}");
    scratch.write("job.out/grains.csv", &table[..table.len() - 40]).refuses(job, &["line 6", "cut off"]);
    scratch
        .write("job.out/summary.json", summary.replace("\"format\": 1", "\"format\": 2"))
        .refuses(job, &["format"]);
}

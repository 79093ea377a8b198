//! `run --seeds`.

use std::fs;

use crate::support::Scratch;

const JOB: &str = "{phases: [{name: copper, table: sizes.csv}], mesh: {cells: 8}}";

#[test]
fn only_unfinished_seeds_are_run_and_the_table_lists_them_all() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", JOB).write("sizes.csv", "volume\n1\n2\n3\n");
    let skipped = |flags: &[&str]| {
        scratch
            .succeeds(&[&["run", "job.yaml", "--seeds"], flags].concat())
            .matches("already finished")
            .count()
    };
    let seeds = || scratch.table("ensemble.csv").iter().map(|row| row["seed"]).collect::<Vec<_>>();
    assert_eq!([skipped(&["1..3"]), skipped(&["2..4,10"])], [0, 2]);
    assert_eq!(seeds(), [1.0, 2.0, 3.0, 4.0, 10.0]);
    scratch.succeeds(&["run", "job.yaml", "--set", "seed=3", "-o", "alone"]);
    assert!(scratch.snapshot("alone") == scratch.snapshot("job.out/seed-3"));
    assert_ne!(scratch.output("seed-1/grains.csv"), scratch.output("seed-2/grains.csv"));

    fs::remove_file(scratch.path("job.out/seed-2/rve.inp")).unwrap();
    assert_eq!(skipped(&["1..3"]), 2);
    scratch.write("sizes.csv", "volume\n2\n1\n3\n");
    assert_eq!([skipped(&["1..2"]), skipped(&["1", "--set", "mesh.cells=9"])], [0, 0]);
    assert_eq!(seeds(), [1.0]);
}

#[test]
fn a_finished_seed_keeps_its_row() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", "{phases: [{grains: 4}], domain: {dimensions: 2}, mesh: {type: tri}}");
    let table = || {
        scratch.succeeds(&["run", "job.yaml", "--seeds", "1"]);
        scratch.output("ensemble.csv")
    };
    assert_eq!(table(), table());
    assert!(scratch.table("ensemble.csv")[0]["min_quality"] > 0.0);
}

#[test]
fn wrong_seeds_and_a_foreign_table_are_refused() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", JOB).write("sizes.csv", "volume\n1\n");
    let status = |seeds| scratch.command(&["run", "job.yaml", "--seeds", seeds]).status.code();
    assert_eq!(["3..1", "one", "0..18446744073709551615"].map(status), [Some(2); 3]);
    scratch.write("job.out/ensemble.csv", "mine");
    assert_eq!((status("1"), scratch.output("ensemble.csv").as_str()), (Some(2), "mine"));
}

#[test]
fn a_change_to_any_slice_of_a_stack_is_noticed_and_one_beside_them_is_not() {
    let scratch = Scratch::new();
    let slice = |angle: f64| {
        let rows: String =
            (0..16).map(|at| format!("{angle} 0.5 0.5 {} {} 1 1 1\n", at % 4, at / 4)).collect();
        format!("# MaterialName Copper\n# Symmetry 43\n{rows}")
    };
    scratch.write("job.yaml", "{ebsd: {file: stack, grains: 3, slice_spacing: 1}, mesh: {type: none}}");
    let is_skipped = |name: &str, text: String| {
        scratch.write(name, text).succeeds(&["run", "job.yaml", "--seeds", "1"]).contains("already finished")
    };
    scratch.write("stack/1.ang", slice(1.0));
    assert!(!is_skipped("stack/2.ang", slice(1.0)));
    assert!(is_skipped("stack/notes.txt", "polished twice".into()));
    assert!(!is_skipped("stack/2.ang", slice(2.0)));
}

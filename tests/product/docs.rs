//! The job files of the docs, the examples and the templates run.

use std::fs;

use crate::maps::{ang, phase_block};
use crate::support::{PROGRAM, Scratch, has_optional_program, has_program, repository};

/// A folder with the files that sample jobs name.
fn with_inputs() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "scan.ang",
        ang(&phase_block(Some(1), "Nickel", "43"), |x, _| ([30.0, 40.0, 20.0 * (x / 3) as f64], 0.9, 0)),
    );
    scratch.write("grains.csv", "volume,x,y,z\n1,10,20,30\n3,60,50,40\n");
    scratch
}

#[test]
fn every_template_runs() {
    let scratch = with_inputs();
    let listed = scratch.succeeds(&["init"]);
    assert_eq!(listed.lines().count(), fs::read_dir(repository("templates/jobs")).unwrap().count());
    for name in listed.lines().map(|line| line.split(' ').next().unwrap()) {
        assert!(!scratch.run(&scratch.succeeds(&["init", name])).warns("placeholder"), "{name}");
        let about = listed.lines().find(|line| line.starts_with(name)).unwrap();
        let alone = Scratch::new()
            .write("job.yaml", scratch.succeeds(&["init", name]))
            .command(&["check", "job.yaml"]);
        assert_eq!(alone.status.success(), !about.contains("Needs "), "{name}");
    }
    assert_eq!(scratch.command(&["init", "absent"]).status.code(), Some(2));
}

#[test]
fn every_example_and_every_job_in_the_docs_runs() {
    let (scratch, mut jobs) = (with_inputs(), 0);
    let files = ["docs", "examples"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(repository(folder)).unwrap())
        .map(|entry| entry.unwrap().path());
    for path in files.chain([repository("README.md")]) {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("yaml") => drop(scratch.succeeds(&["run", path.to_str().unwrap(), "-o", "example"])),
            Some("md") => {
                for block in fs::read_to_string(&path)
                    .unwrap()
                    .split("```yaml\n")
                    .skip(1)
                    .map(|rest| rest.split("```").next().unwrap())
                {
                    scratch.run(&if ["phases:", "ebsd:", "import:"].iter().any(|key| block.contains(key)) {
                        block.into()
                    } else {
                        format!("phases: [{{name: copper, grains: 8}}]\n{block}")
                    });
                    jobs += 1;
                }
            }
            _ => {}
        }
    }
    assert!(jobs > 3);
}

#[test]
#[cfg(unix)]
fn the_commands_of_the_docs_run() {
    let scratch = Scratch::new();
    let solvers = [("ccx", has_program("ccx")), ("DAMASK_grid", has_optional_program("DAMASK_grid"))];
    for name in
        ["steel.yaml", "ebsd/synthetic.ang", "ensemble/copper.yaml"].map(|name| format!("examples/{name}"))
    {
        scratch.write(&name, fs::read(repository(&name)).unwrap());
    }
    for page in ["README.md", "docs/tutorial.md", "docs/ensembles.md"] {
        let text =
            fs::read_to_string(repository(page)).unwrap().replace("cargo run --release --", "grainsmith");
        let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let can_run = |block: &&str| {
            !block.starts_with("cargo")
                && solvers.iter().all(|(name, is_there)| *is_there || !block.contains(name))
        };
        let script = format!(
            "set -e\ngrainsmith() {{ {PROGRAM:?} \"$@\"; }}\n{}",
            blocks.filter(can_run).collect::<String>()
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script])
            .current_dir(scratch.path("."))
            .output()
            .unwrap();
        assert!(output.status.success(), "{page}: {}", String::from_utf8_lossy(&output.stderr));
    }
    assert!(
        ["examples/steel.out/report.html", "tension.out/rve.inp", "copper.out/seed-5"]
            .iter()
            .all(|name| scratch.path(name).exists())
    );
}

#[test]
fn every_key_of_the_schema_is_in_the_docs() {
    let docs = ["job.md", "solvers.md"]
        .map(|page| fs::read_to_string(repository("docs").join(page)).unwrap())
        .concat();
    let schema: serde_json::Value = serde_json::from_str(&grainsmith::Job::schema()).unwrap();
    let types = schema["$defs"].as_object().unwrap().values().chain([&schema]);
    for key in
        types.filter_map(|definition| definition["properties"].as_object()).flat_map(|keys| keys.keys())
    {
        let is_elastic_constant = key.strip_prefix('C').is_some_and(|suffix| suffix.parse::<u8>().is_ok());
        assert!(
            is_elastic_constant
                || [format!("`{key}`"), format!(".{key}`"), format!("{key}: ")]
                    .iter()
                    .any(|form| docs.contains(form)),
            "{key}"
        );
    }
}

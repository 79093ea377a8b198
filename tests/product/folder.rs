//! An earlier result survives a failed run, and files that are not ours are never touched.

use std::process::{Command, Stdio};

use crate::support::{PROGRAM, Scratch};

const JOB: &str = "{phases: [{name: copper, grains: 8}], mesh: {cells: 8}}";

#[test]
fn our_stale_files_go_and_others_stay() {
    let scratch = Scratch::after(JOB);
    scratch.write("job.out/notes.txt", "mine").write("job.out/mesh.msh", "mine too");
    scratch.succeeds(&["run", "job.yaml", "--set", "output.formats=[]"]);
    let names: Vec<String> = scratch.snapshot("job.out").into_keys().collect();
    assert_eq!(names, ["grains.csv", "job.yaml", "mesh.msh", "notes.txt", "summary.json"]);
    assert!(!scratch.path("job.out/damask").exists());
}

#[test]
fn neither_a_foreign_file_nor_an_input_is_replaced() {
    let scratch = Scratch::after(JOB);
    let before = scratch.snapshot(".");
    assert_eq!(scratch.command(&["run", "job.yaml", "-o", "."]).status.code(), Some(2));
    assert_eq!(scratch.command(&["run", "job.yaml", "-o", "job.yaml/inner"]).status.code(), Some(2));
    assert_eq!(
        scratch.command(&["run", "job.yaml", "--set", "phases=[{table: job.out/grains.csv}]"]).status.code(),
        Some(2)
    );
    assert!(scratch.snapshot(".") == before);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_result() {
    let scratch = Scratch::after(JOB);
    let before = scratch.snapshot(".");
    // A limit on file size fails a write as a full disk does.
    let script = format!("trap '' XFSZ; ulimit -f 200; exec '{PROGRAM}' run job.yaml --set mesh.cells=40");
    let output = Command::new("sh").args(["-c", &script]).current_dir(scratch.path(".")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("rve.inp") && scratch.snapshot(".") == before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_is_interrupted_or_killed_while_writing_leaves_no_trace() {
    ["INT", "TERM", "KILL"].into_iter().for_each(signal_while_writing);
}

#[cfg(target_os = "linux")]
fn signal_while_writing(signal: &str) {
    let scratch = Scratch::after(JOB);
    let before = scratch.snapshot(".");
    let arguments = ["run", "job.yaml", "--set", "mesh.cells=200"];
    let mut child = Command::new(PROGRAM)
        .args(arguments)
        .current_dir(scratch.path("."))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let open_files = format!("/proc/{}/fd", child.id());
    let is_writing = || {
        std::fs::read_dir(&open_files)
            .unwrap()
            .flatten()
            .any(|file| std::fs::metadata(file.path()).is_ok_and(|file| file.len() > 1 << 22))
    };
    while !is_writing() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let kill = format!("kill -s {signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert!(!child.wait().unwrap().success(), "{signal}");
    assert!(scratch.snapshot(".") == before);
}

#[test]
fn a_closed_pipe_costs_only_the_messages() {
    let scratch = Scratch::new();
    scratch.write("job.yaml", "{phases: [{grains: 8}], mesh: {cells: 8}}");
    for arguments in
        [&["run", "job.yaml"][..], &["run", "job.yaml", "--seeds", "1..2", "-o", "many"], &["schema"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(PROGRAM);
        command
            .args(arguments)
            .current_dir(scratch.path("."))
            .stdout(writer.try_clone().unwrap())
            .stderr(writer);
        assert!(command.status().unwrap().success(), "{arguments:?}");
    }
    assert!(scratch.warns("placeholder") && scratch.path("many/seed-2/rve.inp").exists());
}

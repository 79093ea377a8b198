//! A program written against the first release's library and flags. Never change it: add another.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use grainsmith::{Ensemble, Error, ErrorKind, Estimate, Event, Job, JobTemplate, Summary, Survey};

const JOB: &str = "phases: [{name: copper, grains: 6}]\nmesh: {cells: 4}\n";

fn map() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/ebsd/synthetic.ang")
}

fn can_be_shared<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>(_: &T) {}

#[test]
fn jobs_are_read_checked_and_run() -> grainsmith::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("job.yaml"), JOB).unwrap();
    let mut job: Job = Job::load(folder.path().join("job.yaml"))?;
    job.set("phases.0.grains", "5")?;
    let estimate: Estimate = job.check()?;
    let Estimate { grains, elements, memory, disk, warnings, .. } = estimate.clone();
    let figures: (usize, u64, u64, u64, Vec<String>) = (grains, elements, memory, disk, warnings);
    assert!(matches!(figures, (5, 64, 1.., 1.., _)));

    let stages = Mutex::new(Vec::<&'static str>::new());
    let summary: Summary = job.run_with(folder.path().join("out"), |event: Event<'_>| match event {
        Event::Progress { stage, done, total, detail, .. } => {
            let _: (usize, usize, &str) = (done, total, detail);
            stages.lock().unwrap().push(stage);
        }
        Event::Warning(warning) => assert!(!warning.is_empty()),
        Event::Committing => stages.lock().unwrap().push("committing"),
        _ => {}
    })?;
    let mut stages = stages.into_inner().unwrap();
    stages.dedup();
    assert_eq!(stages, ["tessellating", "meshing", "writing", "committing"]);
    let Summary { grains, max_volume_error, elements, files, warnings, .. } = summary.clone();
    let figures: (usize, usize, f64, Vec<String>, Vec<String>) =
        (grains, elements, max_volume_error, files, warnings);
    assert!(matches!(&figures, (5, 64, ..1e-6, files, _) if files.contains(&"rve.inp".to_owned())));
    assert_eq!(
        summary.to_json() + "\n",
        std::fs::read_to_string(folder.path().join("out/summary.json")).unwrap()
    );
    assert_eq!(Job::parse(JOB, ".")?.run(folder.path().join("out"))?.grains, 6);
    assert!(Job::schema().contains("\"tessellation\""));
    can_be_shared(&(job, estimate, summary));
    Ok(())
}

#[test]
fn errors_have_their_kinds() {
    let error: Error = Job::parse("phases: [{grains: 0}]", ".").unwrap().check().unwrap_err();
    assert_eq!(error.to_string(), "job, line 1: phases[0].grains: must be at least 1");
    let kind: ErrorKind = error.kind();
    assert!(kind == ErrorKind::Input && ![ErrorKind::Numerical, ErrorKind::Output].contains(&kind));
    can_be_shared(&error);
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.source().is_none() && grainsmith::Result::Ok(()).is_ok());
}

#[test]
fn ensembles_surveys_and_templates_are_there() -> grainsmith::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let mut ensemble = Ensemble::new(Job::parse(JOB, ".")?, folder.path());
    let runs: [Option<Summary>; 2] = [ensemble.run(3, |_| {})?, ensemble.run(3, |_| {})?];
    assert!(matches!(runs, [Some(_), None]));
    assert_eq!(ensemble.folder(3), folder.path().join("seed-3"));
    let columns = "seed,folder,grains,max_volume_error,elements,nodes,min_quality,mean_quality,warnings,";
    assert!(ensemble.table()?.starts_with(columns));

    let survey: Survey = Survey::read(map(), &[("threshold", "5")])?;
    let (shown, warnings): (&dyn Display, &[String]) = (&survey, survey.warnings());
    assert!(shown.to_string().contains("points") && warnings.is_empty());
    assert!(
        survey.to_json().contains("\"indexed\": 8100") && survey.grain_table()?.starts_with("grain,phase,")
    );

    let templates: Vec<JobTemplate> = grainsmith::job_templates();
    for wanted in ["basic", "dual-phase", "2d", "table", "ebsd", "fit", "tet", "umat"] {
        let &JobTemplate { about, text, .. } =
            templates.iter().find(|template| template.name == wanted).unwrap();
        let [about, text]: [&'static str; 2] = [about, text];
        assert!(text.contains(about));
    }
    can_be_shared(&(ensemble, survey, templates));
    Ok(())
}

#[test]
fn every_command_takes_its_flags_and_writes_its_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("job.yaml"), JOB).unwrap();
    std::fs::copy(map(), folder.path().join("scan.ang")).unwrap();
    for (line, status) in [
        ("run job.yaml", 0),
        ("run job.yaml -o short -q --set mesh.type=tet", 0),
        ("run job.yaml --output long --quiet --threads 1 --seeds 1..2,7", 0),
        ("check job.yaml --set phases.0.grains=9", 0),
        ("check job.yaml --set phases.0.grains=0", 2),
        ("run job.yaml --set phases.0.grains=99 --set tessellation.tolerance=1e-19", 1),
        ("ebsd scan.ang --json --threshold 5 --min-points 3 --grains table.csv --set frame=edax2", 0),
        ("init", 0),
        ("init basic", 0),
        ("schema", 0),
        ("completions bash", 0),
        ("--version", 0),
    ] {
        let output = Command::new(env!("CARGO_BIN_EXE_grainsmith"))
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}");
    }
    let written = "job.out/summary.json job.out/job.yaml job.out/report.html job.out/rve.inp job.out/mesh.vti \
        job.out/cells.vtp job.out/damask/grid.vti job.out/damask/material.yaml job.out/damask/load.yaml \
        short/mesh.vtu short/mesh.msh long/seed-7/grains.csv long/ensemble.csv table.csv";
    for name in written.split(' ') {
        assert!(folder.path().join(name).is_file(), "{name}");
    }
    let columns = "grain,phase,x,y,z,weight,target_volume,volume,cx,cy,cz,phi1,Phi,phi2,diameter,sphericity,\
        aspect_ratio,faces,neighbours,parent,phase_id";
    assert!(std::fs::read_to_string(folder.path().join("job.out/grains.csv")).unwrap().starts_with(columns));
}

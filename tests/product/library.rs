//! The library gives, in memory, what the command writes.

use std::sync::atomic::{AtomicUsize, Ordering};

use grainsmith::{Cancellation, ErrorKind, Event, Job, Polygons, Survey, TessellateOptions, tessellate};
use nalgebra::Vector3;

use crate::support::{Scratch, repository};

const JOB: &str = "phases:
  - {name: copper, grains: 9, lamellae: {share: 0.5}}
  - {name: nickel, grains: 4}
";

fn scattered(count: usize) -> (Vec<[f64; 3]>, Vec<f64>) {
    let point =
        |at: usize| [0.7548776662, 0.5698402910, 0.4142135624].map(|step| (at as f64 * step + 0.1).fract());
    ((0..count).map(point).collect(), (0..count).map(|at| 1.0 + (at % 4) as f64).collect())
}

/// By the divergence theorem.
fn enclosed(polygons: &Polygons) -> f64 {
    let at = |corner: u32| Vector3::from(polygons.vertices()[corner as usize]);
    let cone = |face: &[u32]| {
        face.windows(2).map(|pair| at(face[0]).dot(&at(pair[0]).cross(&at(pair[1])))).sum::<f64>()
    };
    polygons.iter().map(cone).sum::<f64>() / 6.0
}

#[test]
fn cells_from_arrays_are_those_of_a_job_with_that_table() {
    let (points, volumes) = scattered(30);
    let options = TessellateOptions::new(&[1.0, 2.0, 1.0])
        .periodic(&[true, false, true])
        .lloyd_steps(2)
        .tolerance(1e-8);
    let cells = tessellate(&points, &volumes, &options).unwrap();
    let rows: String =
        points.iter().zip(&volumes).map(|([x, y, z], volume)| format!("{x},{y},{z},{volume}\n")).collect();
    let scratch = Scratch::new();
    scratch.write("t.csv", format!("x,y,z,volume\n{rows}")).run(
        "{domain: {size: [1, 2, 1], periodic: [true, false, true]}, phases: [{table: t.csv}], \
         tessellation: {lloyd_steps: 2, tolerance: 1e-8}, mesh: {type: none}}",
    );
    for (index, row) in scratch.grains().iter().enumerate() {
        assert_eq!(cells.generators()[index], [row["x"], row["y"], row["z"]]);
        assert_eq!(cells.centroids()[index], [row["cx"], row["cy"], row["cz"]]);
        assert_eq!([cells.weights()[index], cells.volumes()[index]], [row["weight"], row["volume"]]);
        let wanted = 2.0 * volumes[index] / volumes.iter().sum::<f64>();
        assert!((enclosed(&cells.polygons(index).unwrap()) / wanted - 1.0).abs() < 1e-8);
        let neighbours = cells.neighbours(index).unwrap();
        assert!(
            neighbours.len() > 3
                && neighbours.iter().all(|&other| cells.neighbours(other).unwrap().contains(&index))
        );
    }
    assert!(cells.polygons(30).is_none() && cells.neighbours(usize::MAX).is_none());
}

#[test]
fn two_cells_in_a_rectangle_meet_where_their_areas_say() {
    let options = TessellateOptions::new(&[4.0, 1.0]).periodic(&[false; 2]).lloyd_steps(0).tolerance(1e-12);
    let cells = tessellate(&[[1.0, 0.5], [3.0, 0.5]], &[1.0, 3.0], &options).unwrap();
    // At x = 1, the powers 0 - w0 and 4 - w1 are equal.
    assert!((cells.weights()[1] - cells.weights()[0] - 4.0).abs() < 1e-10);
    assert!((cells.centroids()[1][0] - 2.5).abs() < 1e-10);
    assert_eq!(cells.polygons(0).unwrap().iter().map(<[u32]>::len).collect::<Vec<_>>(), [4]);
}

#[test]
fn bad_arrays_are_refused_by_their_names() {
    let (square, two) = (|| TessellateOptions::new(&[1.0, 1.0]), [[0.2, 0.2], [0.6, 0.7]]);
    for (points, volumes, options, key) in [
        (&two[..], &[1.0][..], square(), "volumes"),
        (&two, &[1.0, -1.0], square(), "volumes[1]"),
        (&two, &[f64::NAN, 1.0], square(), "volumes[0]"),
        (&two, &[1e-30, 1.0], square(), "volumes"),
        (&two, &[f64::MAX; 2], square(), "volumes"),
        (&[], &[], square(), "points"),
        (&[[0.25, 0.5], [1.25, 0.5]], &[1.0; 2], square(), "points[1]"),
        (&[[0.2, f64::NAN], [0.6, 0.7]], &[1.0; 2], square(), "points[0]"),
        (&[[0.2, 0.2], [0.6, 1.7]], &[1.0; 2], square().periodic(&[false; 2]), "points[1]"),
        (&two, &[1.0; 2], square().periodic(&[false; 3]), "periodic"),
        (&two, &[1.0; 2], square().tolerance(f64::NAN), "tolerance"),
        (&two, &[1.0; 2], TessellateOptions::new(&[1.0; 3]), "points"),
        (&two, &[1.0; 2], TessellateOptions::new(&[1.0, f64::INFINITY]), "size"),
        (&two, &[1.0; 2], TessellateOptions::new(&[]), "size"),
    ] {
        let error = tessellate(points, volumes, &options).unwrap_err();
        assert_eq!((error.kind(), error.key()), (ErrorKind::Input, Some(key)), "{error}");
    }
    let (points, volumes) = scattered(30);
    let error =
        tessellate(&points, &volumes, &TessellateOptions::new(&[1.0; 3]).tolerance(1e-19)).unwrap_err();
    assert!(error.kind() == ErrorKind::Numerical && error.to_string().contains("Raise the tolerance"));
}

#[test]
fn the_steps_write_the_bytes_of_the_command() {
    for settings in [&[][..], &[("order", "2")], &[("type", "tet"), ("boundary", "grains")]] {
        let keys: Vec<String> = settings.iter().map(|(key, value)| format!("{key}: {value}")).collect();
        let scratch = Scratch::after(&format!("{JOB}mesh: {{{}}}\n", keys.join(", ")));
        let mut rve = Job::parse(JOB, ".").unwrap().generate().unwrap();
        if !settings.is_empty() {
            rve.mesh(settings).unwrap();
        }
        assert!(rve.mesh(&[("type", "tri")]).is_err());
        rve.write(scratch.path("steps")).unwrap();
        assert!(scratch.snapshot("steps") == scratch.snapshot("job.out"), "{settings:?}");

        for (index, row) in scratch.grains().iter().enumerate() {
            assert_eq!(rve.orientations()[index], [row["phi1"], row["Phi"], row["phi2"]]);
            assert_eq!(rve.centroids()[index], [row["cx"], row["cy"], row["cz"]]);
            assert_eq!(f64::from(rve.phases()[index]), row["phase_id"]);
            assert!((enclosed(&rve.polygons(index).unwrap()) / rve.volumes()[index] - 1.0).abs() < 1e-9);
        }
        assert_eq!((rve.phase_names(), rve.periodic()), (vec!["copper", "nickel"], &[true; 3][..]));
    }
}

#[test]
fn a_mesh_in_memory_has_the_grains_volumes_and_is_periodic() {
    let mut rve = Job::parse(JOB, ".").unwrap().generate().unwrap();
    let tets = rve.mesh(&[("type", "tet"), ("order", "2")]).unwrap();
    assert_eq!((tets.shape(), tets.nodes_per_element()), ("tet", 10));
    let (at, mut volumes) =
        (|node: u32| Vector3::from(tets.nodes()[node as usize]), vec![0.0; rve.grain_count()]);
    for (nodes, &grain) in tets.elements().chunks(10).zip(tets.grains()) {
        let [a, b, c] = [1, 2, 3].map(|corner| at(nodes[corner]) - at(nodes[0]));
        volumes[grain as usize - 1] += a.dot(&b.cross(&c)) / 6.0;
    }
    assert!(volumes.iter().zip(rve.volumes()).all(|(meshed, own)| (meshed / own - 1.0).abs() < 2e-6));
    let periods: Vec<_> = tets
        .periodic_pairs()
        .iter()
        .map(|&[image, primary]| (at(image) - at(primary)) / rve.size()[0])
        .collect();
    assert!(
        periods.len() > 100
            && periods
                .iter()
                .all(|shift| shift.norm() > 0.9 && (shift - shift.map(f64::round)).norm() < 1e-12)
    );

    let voxels = rve.mesh(&[("cells", "2")]).unwrap();
    assert_eq!((voxels.shape(), voxels.nodes().len(), voxels.elements().len()), ("hex", 27, 64));
    assert_eq!(voxels.elements()[..8], [0, 1, 4, 3, 9, 10, 13, 12]);
    assert!(rve.warnings()[0].contains("no voxel falls in"));
    assert_eq!(rve.mesh(&[("type", "none")]).unwrap_err().key(), Some("mesh.type"));
    assert_eq!(rve.mesh(&[("sise", "1")]).unwrap_err().key(), Some("mesh.sise"));
}

#[test]
fn an_error_gives_its_key_and_its_lines() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "volume\n1\n-1\n");
    let mut job =
        Job::parse("seed: 1\nphases:\n  - name: copper\n    table: t.csv\n", scratch.path(".")).unwrap();
    let error = job.generate().unwrap_err();
    assert_eq!((error.key(), error.line(), error.file_line()), (Some("phases[0].table"), Some(4), Some(3)));
    assert!(error.file().unwrap().ends_with("t.csv"));

    job.set("seed", "-1").unwrap();
    let error = job.check().unwrap_err();
    assert_eq!((error.key(), error.line(), error.file()), (Some("seed"), None, None));
    assert_eq!(job.set("seed", "[").unwrap_err().key(), Some("seed"));
    assert_eq!(Job::parse("seed: 1\n\tphases: []\n", ".").unwrap_err().line(), Some(2));
    assert_eq!(Survey::read(scratch.path("t.csv"), &[]).unwrap_err().file_line(), Some(3));
}

#[test]
fn a_run_cancelled_at_any_step_stops_there_and_leaves_the_earlier_result() {
    let map = repository("examples/ebsd/synthetic.ang");
    for text in [
        format!("{JOB}mesh: {{type: tet}}"),
        "{phases: [{grains: 5}], tessellation: {cells_per_grain: 4}, mesh: {cells: 4}}".into(),
        format!(
            "{{ebsd: {{file: {map:?}, fit: true}}, tessellation: {{centroid_steps: 2}}, mesh: {{cells: 9}}}}"
        ),
    ] {
        let scratch = Scratch::after("phases: [{grains: 2}]");
        let earlier = scratch.snapshot("job.out");
        for last in 1.. {
            let (mut job, cancellation, steps) =
                (Job::parse(&text, ".").unwrap(), Cancellation::new(), AtomicUsize::new(0));
            job.set_cancellation(&cancellation);
            let outcome = job.run_with(scratch.path("job.out"), |event| {
                if matches!(event, Event::Progress { .. })
                    && steps.fetch_add(1, Ordering::Relaxed) + 1 == last
                {
                    cancellation.cancel();
                }
            });
            if !cancellation.is_cancelled() {
                assert!(outcome.is_ok() && last > 10);
                break;
            }
            assert_eq!((outcome.unwrap_err().kind(), steps.into_inner()), (ErrorKind::Cancelled, last));
            assert!(scratch.snapshot("job.out") == earlier);
        }
    }
    let ((points, volumes), cancellation) = (scattered(30), Cancellation::new());
    cancellation.cancel();
    let options = TessellateOptions::new(&[1.0; 3]).cancellation(&cancellation);
    assert_eq!(tessellate(&points, &volumes, &options).unwrap_err().kind(), ErrorKind::Cancelled);
}

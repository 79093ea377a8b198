//! VTK, Gmsh, DAMASK and the shared checker read the output as we mean it.

use crate::support::{Scratch, has_modules, has_program, python, repository, shared};

/// An output folder for each element type, in a box with mixed periodicity or none flat.
fn folders(formats: &str) -> Vec<Scratch> {
    let (solid, plane) = ("{size: [3, 4, 5], periodic: [true, true, false]}", "{size: [30, 20]}");
    let meshes = [
        (solid, "{cells: 10}"),
        (solid, "{type: tet, size: 0.5, cells: 7}"),
        ("{}", "{type: tet, size: 0.5, order: 2, boundary: grains}"),
        ("{}", "{type: hex, size: 0.3, method: split}"),
        ("{}", "{type: hex, size: 0.14}"),
        (solid, "{type: hex, size: 0.14, order: 2, boundary: grains}"),
        (plane, "{cells: 30}"),
        (plane, "{type: tri}"),
        (plane, "{type: tri, order: 2, boundary: grains}"),
        (plane, "{type: quad, order: 2}"),
    ];
    let phases =
        "[{name: ferrite, grains: 9, volume: {uniform: [1, 4]}}, {name: magnesium, grains: 4, volume: 2}]";
    meshes
        .iter()
        .map(|(domain, mesh)| {
            Scratch::after(&format!(
                "{{domain: {domain}, phases: {phases}, mesh: {mesh}, output: {{formats: {formats}}}}}"
            ))
        })
        .collect()
}

fn curved_folders(formats: &str) -> Vec<Scratch> {
    let kinds = [("anisotropic", "shape: {aspect: 3, axes: random}"), ("apollonius", "")];
    let run = |(domain, (kind, shape))| {
        Scratch::after(&format!(
            "{{domain: {domain}, phases: [{{name: copper, grains: 15, volume: {{uniform: [1, 4]}}, {shape}}}], \
         tessellation: {{type: {kind}}}, mesh: {{cells: 24}}, output: {{formats: {formats}}}}}"
        ))
    };
    ["{size: [3, 4, 5], periodic: [true, true, false]}", "{size: [30, 20]}"]
        .into_iter()
        .flat_map(|domain| kinds.map(|kind| (domain, kind)))
        .map(run)
        .collect()
}

fn read_all(script: &str, folders: &[Scratch]) {
    let paths: Vec<_> = folders.iter().map(|scratch| scratch.path("job.out")).collect();
    let checked = python(
        &repository("tests/peers").join(script),
        &paths.iter().map(|path| path.as_os_str()).collect::<Vec<_>>(),
    );
    assert_eq!(checked, folders.len());
}

#[test]
fn vtk_finds_the_volumes_and_arrays() {
    if has_modules("vtk, numpy") {
        let mut folders = folders("[vtk]");
        folders
            .push(Scratch::after("{phases: [{grains: 4500}], mesh: {cells: 50}, output: {formats: [vtk]}}"));
        folders.extend(curved_folders("[vtk]"));
        read_all("read_vtk.py", &folders);
    }
}

#[test]
fn gmsh_finds_the_groups_and_periodic_pairs() {
    if has_modules("gmsh, numpy") {
        read_all("read_gmsh.py", &folders("[gmsh]"));
    }
}

#[test]
fn damask_finds_the_grid_orientations_and_load() {
    if has_modules("damask") {
        read_all("read_damask.py", &folders("[damask]"));
    }
}

fn assert_no_fault(scratch: &Scratch, flags: &[&str]) {
    let Some(checker) = shared("tools/check_rve.py") else { return };
    let folder = scratch.path("job.out");
    let found = python(
        &checker,
        &std::iter::once(folder.as_os_str()).chain(flags.iter().map(AsRef::as_ref)).collect::<Vec<_>>(),
    );
    assert!(
        found["cell_volume_error"].as_f64().unwrap() < 1e-5
            && found["volume_in_own_cell"].as_f64().unwrap() > 0.97,
        "{found}"
    );
}

fn can_check() -> bool {
    shared("tools/check_rve.py").is_some()
        && has_modules("scipy, vtk, damask")
        && has_program("voro++")
        && has_program("ccx")
}

#[test]
fn the_shared_checker_finds_no_fault_in_any_mesh() {
    if can_check() {
        folders("[abaqus]").iter().for_each(|scratch| assert_no_fault(scratch, &[]));
    }
}

#[test]
fn the_shared_checker_finds_no_fault_in_curved_grains() {
    let (true, Some(checker)) = (can_check(), shared("tools/check_rve.py")) else { return };
    for scratch in curved_folders("[abaqus, damask, vtk]") {
        let found = python(&checker, &[scratch.path("job.out").as_os_str()]);
        assert!(
            found["faults"] == serde_json::json!([]) && found["cell_volume_error"].is_number(),
            "{found}"
        );
    }
}

#[test]
fn the_shared_checker_finds_no_fault_with_real_maps() {
    let (true, Some(duplex), Some(twins)) =
        (can_check(), shared("data/sdss_ferrite_austenite.ang"), shared("data/twins.ctf"))
    else {
        return;
    };
    let both = "[{name: ferrite, grains: 20, orientations: ebsd}, {name: austenite, grains: 20, orientations: \
         ebsd}]";
    for (map, phases) in [(duplex, both), (twins, "[{grains: 40, orientations: ebsd}]")] {
        for (dim, flags) in [(3, &["--ccx"][..]), (2, &[])] {
            let job = format!(
                "{{ebsd: {{file: '{}'}}, phases: {phases}, domain: {{dimensions: {dim}}}, mesh: \
                     {{cells: 10}}}}",
                map.display()
            );
            assert_no_fault(&Scratch::after(&job), flags);
        }
    }
}

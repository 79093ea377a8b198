//! `report.html`, in a real browser.

use crate::support::{Scratch, has_modules, has_program, python, repository};

#[test]
fn the_page_works_offline_and_names_stay_text() {
    if !has_program("chromium") || !has_modules("playwright") {
        return;
    }
    let name = "</script><b>α & β</b><!--";
    let solid = Scratch::after(&format!(
        "{{phases: [{{name: '{name}', grains: 20}}, {{name: titanium, grains: 9}}], mesh: {{type: tet}}}}"
    ));
    let flat = Scratch::after(&format!(
        "ebsd: {{file: {:?}, fit: true}}",
        repository("examples/ebsd/synthetic.ang")
    ));
    let foam = Scratch::after("{phases: [{grains: 20}], mesh: {type: shell}}");
    let pages = [&solid, &flat, &foam].map(|scratch| scratch.path("job.out/report.html"));
    let seen =
        python(&repository("tests/peers/browse_report.py"), &pages.each_ref().map(|page| page.as_os_str()));
    // Three colourings, a cut and the mesh, and in 3D a turn.
    assert_eq!([&seen[0]["pictures"], &seen[1]["pictures"]], [6, 5]);
    assert!(seen[0]["picked"].as_str().unwrap().starts_with("Grain "));
    let is_saved =
        |page: usize, label: &str| seen[page]["labels"].as_array().unwrap().contains(&label.into());
    assert!(
        is_saved(0, "Equivalent diameter in µm")
            && is_saved(0, "random")
            && is_saved(0, "m.r.d.")
            && is_saved(1, "measured")
    );
    let shows = |page: usize, words: &str| seen[page]["text"].as_str().unwrap().contains(words);
    assert!(
        shows(0, name)
            && shows(0, "placeholder")
            && shows(0, "Elements by quality")
            && shows(1, "{111} measured")
            && shows(1, "Measured: the map")
    );
    assert!(shows(0, "Stiffness bounds") && !shows(2, "Stiffness bounds") && shows(2, "job.yaml"));
}

#[test]
fn the_page_stays_small_with_many_grains() {
    for dim in [2, 3] {
        let job = format!(
            "{{domain: {{dimensions: {dim}}}, phases: [{{grains: 30000}}], tessellation: \
                 {{lloyd_steps: 0, tolerance: 0.1}}, output: {{formats: \
                 [report]}}}}"
        );
        assert!((1_000_000..8_000_000).contains(&Scratch::after(&job).output("report.html").len()));
    }
}

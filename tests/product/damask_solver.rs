//! DAMASK's grid solver runs the files as they are, where it is installed.

use std::process::Command;

use crate::support::{Scratch, has_optional_program};

#[test]
fn a_single_crystal_of_every_preset_converges() {
    if !has_optional_program("DAMASK_grid") {
        return;
    }
    for preset in crate::damask_rules::PRESETS {
        let scratch = Scratch::after(&format!(
            "{{domain: {{size: [10, 10, 10]}}, phases: [{{name: {preset}, grains: 1, orientations: {{euler: [30, 40, 50]}}}}], mesh: {{cells: 2}}}}"
        ));
        let arguments = ["--geom", "grid.vti", "--load", "load.yaml", "--material", "material.yaml"];
        let output = Command::new("DAMASK_grid")
            .args(arguments)
            .current_dir(scratch.path("job.out/damask"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{preset}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

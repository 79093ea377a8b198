//! DAMASK's grid solver runs the files as they are, where it is installed.

use crate::support::{Scratch, has_optional_program};

pub fn assert_converges(job: &str) -> Scratch {
    let scratch = Scratch::after(job);
    scratch
        .runs_in("job.out/damask", "DAMASK_grid --geom grid.vti --load load.yaml --material material.yaml");
    scratch
}

#[test]
fn a_single_crystal_of_every_preset_converges() {
    if !has_optional_program("DAMASK_grid") {
        return;
    }
    for preset in crate::damask_rules::PRESETS {
        assert_converges(&format!(
            "{{domain: {{size: [10, 10, 10]}}, phases: [{{name: {preset}, grains: 1, orientations: {{euler: [30, 40, 50]}}}}], mesh: {{cells: 2}}}}"
        ));
    }
}

#[test]
fn a_porous_metal_converges() {
    if has_optional_program("DAMASK_grid") {
        assert_converges(
            "{phases: [{name: aluminium, grains: 4}, {fraction: 0.05, grains: 2, void: true, inclusions: {}}], mesh: {cells: 6}, load: {type: uniaxial, strain: 0.002}}",
        );
    }
}

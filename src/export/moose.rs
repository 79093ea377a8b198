//! The folder `moose`: a mesh, the angles of its blocks, and an input file for the solid mechanics module.
//!
//! The displacements are the periodic part, and the module's homogenisation constraints carry the load.

use std::fmt::Display;
use std::io;
use std::io::Write;

use super::names::identifiers;
use crate::geometry::AXES;
use crate::load::Load;
use crate::mesh::Mesh;
use crate::microstructure::{Microstructure, Phase};

/// A grain's block has its number and this many more. Faces get the low numbers, which must fit 16 bits.
pub const BLOCK_OFFSET: usize = 10;
/// Blocks must fit 16 bits too.
pub const MOST_BLOCKS: usize = 65_000;

/// For `PropertyReadFile`: a row of Bunge degrees for each block from 1.
pub fn write_block_angles(out: &mut impl Write, microstructure: &Microstructure) -> io::Result<()> {
    let mut rows = std::iter::repeat_n([0.0; 3], BLOCK_OFFSET)
        .chain(microstructure.grains.iter().map(|grain| grain.euler));
    rows.try_for_each(|[phi1, tilt, phi2]| writeln!(out, "{phi1:?} {tilt:?} {phi2:?}"))
}

/// A block of the input file, with its lines indented.
fn block(name: &str, lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let inner: String = lines
        .into_iter()
        .map(|text| text.as_ref().lines().map(|line| format!("  {line}\n")).collect::<String>())
        .collect();
    format!("[{name}]\n{inner}[]\n")
}

fn quoted(words: impl IntoIterator<Item = impl Display>) -> String {
    format!("'{}'", words.into_iter().map(|word| word.to_string()).collect::<Vec<_>>().join(" "))
}

/// Each entry of the load must be a stress in all steps, or in none.
pub fn write_moose_input(
    out: &mut impl Write,
    microstructure: &Microstructure,
    mesh: &Mesh,
    load: &Load,
) -> io::Result<()> {
    let (domain, axes) = (&microstructure.domain, &AXES[..mesh.domain.dim]);
    let variables = quoted(axes.iter().map(|axis| format!("disp_{axis}")));
    let pin = [
        "type = ExtraNodesetGenerator",
        "input = file",
        "new_boundary = pinned",
        "use_closest_node = true",
        &format!("coord = {}", quoted(&(domain.size * 0.5))),
    ]
    .map(String::from);
    // Column by column.
    let entries = || {
        (0..9)
            .map(|at| (at % 3, at / 3))
            .map(|(row, column)| (row.max(column) < domain.dim).then_some((row, column)))
    };
    let name = |(row, column): (usize, usize)| format!("{}{}", AXES[row], AXES[column]);
    let kind = |(row, column): (usize, usize)| {
        if load.steps[0].targets[row][column].gradient().is_some() { "strain" } else { "stress" }
    };
    let outputs: Vec<String> = ["deformation_gradient", "pk1_stress"]
        .iter()
        .flat_map(|tensor| entries().flatten().map(move |entry| format!("{tensor}_{}", name(entry))))
        .collect();
    let physics = [
        "strain = FINITE\nadd_variables = true\nnew_system = true\nformulation = TOTAL".into(),
        format!("constraint_types = {}", quoted(entries().map(|entry| entry.map_or("none", kind)))),
        format!("targets = {}", quoted(entries().flatten().map(|entry| format!("target_{}", name(entry))))),
        format!("generate_output = {}", quoted(&outputs)),
    ];
    let times: Vec<f64> = [0.0].into_iter().chain(load.step_ends()).collect();
    let target = |(row, column): (usize, usize)| {
        let values = [0.0].into_iter().chain(load.steps.iter().map(|step| step.targets[row][column].value()));
        block(
            &format!("target_{}", name((row, column))),
            [
                "type = PiecewiseLinear".into(),
                format!("x = {}", quoted(&times)),
                format!("y = {}", quoted(values)),
            ],
        )
    };
    let periodic = block(
        "Periodic",
        [block("all", [format!("variable = {variables}"), format!("auto_direction = {}", quoted(axes))])],
    );
    let held = axes.iter().map(|axis| {
        block(
            &format!("pin_{axis}"),
            [format!("type = DirichletBC\nvariable = disp_{axis}\nboundary = pinned\nvalue = 0")],
        )
    });
    let angles = format!(
        "type = PropertyReadFile\nprop_file_name = angles.txt\nread_type = block\nnprop = 3\nnblock = {}\nuse_zero_based_block_indexing = false",
        BLOCK_OFFSET + microstructure.grains.len()
    );
    let step = load
        .steps
        .iter()
        .map(|step| step.seconds / step.even_increments() as f64)
        .fold(f64::INFINITY, f64::min);
    let solver = "type = Transient\nsolve_type = NEWTON\npetsc_options_iname = '-pc_type -pc_factor_shift_type'\npetsc_options_value = 'lu NONZERO'\nnl_rel_tol = 1e-8";
    let parts = [
        block("GlobalParams", [format!("displacements = {variables}"), "large_kinematics = true".into()]),
        block("Mesh", [block("file", ["type = FileMeshGenerator", "file = mesh.msh"]), block("pin", pin)]),
        block("Physics/SolidMechanics/QuasiStatic", [block("all", physics)]),
        block("Functions", entries().flatten().map(target)),
        block("BCs", [periodic].into_iter().chain(held)),
        block("UserObjects", [block("angles", [angles])]),
        block("Materials", materials(microstructure, mesh)),
        block(
            "Postprocessors",
            outputs
                .iter()
                .map(|output| block(output, [format!("type = ElementAverageValue\nvariable = {output}")])),
        ),
        block("Preconditioning", [block("all", ["type = SMP", "full = true"])]),
        block("Executioner", [format!("{solver}\ndt = {step}\nend_time = {}", times[times.len() - 1])]),
        block("Outputs", ["csv = true", "exodus = true"]),
    ];
    writeln!(
        out,
        "# Lengths are in {}, and stresses in MPa. A grain's block is its number plus {BLOCK_OFFSET}.\n",
        microstructure.unit.name()
    )?;
    out.write_all(parts.join("\n").as_bytes())
}

fn materials(microstructure: &Microstructure, mesh: &Mesh) -> Vec<String> {
    let meshed = mesh.meshed_grains();
    let elasticity = |(index, (phase, name)): (usize, (&Phase, String))| {
        let own = meshed.iter().filter(|&&grain| microstructure.grains[grain].phase as usize == index);
        let constants = (1..=6).flat_map(|row| {
            (row..=6).map(move |column| phase.material.stiffness.constant(10 * row + column))
        });
        let lines = [
            "type = ComputeElasticityTensorCP\nread_prop_user_object = angles\nfill_method = symmetric21"
                .into(),
            format!("C_ijkl = {}", quoted(constants)),
            format!("block = {}", quoted(own.clone().map(|grain| BLOCK_OFFSET + grain.number()))),
        ];
        (own.count() > 0).then(|| block(&format!("elasticity_{name}"), lines))
    };
    let phases = microstructure.phases.iter().zip(identifiers(&microstructure.phases)).enumerate();
    phases
        .filter_map(elasticity)
        .chain([block("stress", ["type = ComputeLagrangianLinearElasticStress"])])
        .collect()
}

//! Refuses a job that Neper, FEPX, MOOSE or an STL file could not take.

use super::deliverables::Deliverables;
use super::solver_checks::LINEAR_STRAIN;
use crate::base::{Error, Result};
use crate::export::{MOST_BLOCKS, PlaneState, crystal_type};
use crate::job::plan::grains::Forecast;
use crate::job::spec::{Boundary, Format};
use crate::load::Step;
use crate::mesh::MeshKind;
use crate::microstructure::Phase;
use crate::tessellation::ShapeKind;

pub fn check_further_formats(
    output: &Deliverables,
    forecast: &Forecast,
    warnings: &mut Vec<String>,
) -> Result<()> {
    for &format in &output.formats {
        let fault = match format {
            Format::Neper => neper_fault(forecast),
            Format::Fepx => fepx_fault(output, forecast, warnings),
            Format::Moose => moose_fault(output, forecast, warnings),
            Format::Stl => (forecast.domain.dim == 2).then(|| "a 3D job".into()),
            _ => None,
        };
        if let Some(need) = fault {
            return Err(Error::at_key("output.formats", format!("{} needs {need}", format.name())));
        }
    }
    if output.wants(Format::Neper) && forecast.phases.iter().any(|phase| phase.is_void) {
        warnings.push("rve.tess has the voids as cells like any other, in a group of their own".into());
    }
    Ok(())
}

/// What the first check that fails asks for.
fn first_need(checks: &[(bool, &str)]) -> Option<String> {
    checks.iter().find(|check| !check.0).map(|check| check.1.into())
}

fn neper_fault(forecast: &Forecast) -> Option<String> {
    let is_plain =
        forecast.kind == ShapeKind::Laguerre && forecast.shape_files.is_empty() && forecast.inclusions == 0;
    first_need(&[(is_plain, "Laguerre cells, with no lamellae, glued grains or inclusions")])
}

fn fepx_fault(output: &Deliverables, forecast: &Forecast, warnings: &mut Vec<String>) -> Option<String> {
    let (mesh, domain, steps) = (&output.spec.mesh, &forecast.domain, &output.load.steps);
    let axis = output
        .load
        .uniaxial_axis(domain.dim)
        .filter(|&axis| steps.iter().all(|step| step.targets[axis][axis].gradient().is_some()));
    let rate = |step: &Step| step.change / step.seconds;
    let checks = [
        (
            mesh.kind == MeshKind::Tet && mesh.order == 2 && mesh.cohesive.is_none(),
            "`mesh: {type: tet, order: 2}`, with no cohesive elements",
        ),
        (axis.is_some(), "a load that is a strain along one axis"),
        (
            steps.iter().all(|step| (rate(step) / rate(&steps[0]) - 1.0).abs() < 1e-9),
            "one strain rate in all steps",
        ),
        (
            axis.is_some_and(|axis| {
                domain.is_prism_along(axis) && (mesh.boundary() == Boundary::Box || !domain.periodic[axis])
            }),
            "flat faces across the axis of the load",
        ),
    ];
    let solids = || forecast.phases.iter().filter(|phase| !phase.is_void);
    if domain.periodic.contains(&true) {
        warnings.push("FEPX is periodic only under a load that gives every strain, so its configuration drives two faces and leaves the others free".into());
    }
    for Phase { name, material, .. } in solids() {
        let [c11, c12, c13, c33] = [11, 12, 13, 33].map(|suffix| material.stiffness.constant(suffix));
        warnings.extend(((c11 + c12 - c13 - c33).abs() > 1e-6 * c33).then(|| {
            format!(
                "FEPX takes C33 of `{name}` to be C11 + C12 - C13, which is {:.1} GPa and not {:.1}",
                (c11 + c12 - c13) / 1e3,
                c33 / 1e3
            )
        }));
        if crystal_type(material) == Ok("hcp")
            && (2.0 * material.stiffness.constant(44) - c11 + c12).abs() > 1e-6 * c33
        {
            warnings.push(format!("FEPX 2.1.0 exchanges C44 and C66 of `{name}` in two of its three shears, which changes its moduli by some per cent"));
        }
        let is_latent = material.slip.iter().any(|own| {
            own.name == "h_sl-sl" && own.values.iter().any(|&value| value != 1.0)
                || own.name == "xi_inf_sl" && own.values.len() > 1
        });
        warnings.extend(is_latent.then(|| {
            format!("in FEPX all systems of `{name}` harden as those of the first family do on their own")
        }));
    }
    first_need(&checks).or_else(|| {
        solids().find_map(|phase| {
            Some(format!("another material for `{}`: {}", phase.name, crystal_type(&phase.material).err()?))
        })
    })
}

fn moose_fault(output: &Deliverables, forecast: &Forecast, warnings: &mut Vec<String>) -> Option<String> {
    let (mesh, domain, steps) = (&output.spec.mesh, &forecast.domain, &output.load.steps);
    let kinds = |step: &Step| step.targets.map(|row| row.map(|target| target.gradient().is_some()));
    if output.load.largest_strain() > LINEAR_STRAIN {
        warnings.push("moose/rve.i is elastic, so it uses no slip law. For plasticity, put your own model in place of its block `stress`".into());
    }
    first_need(&[
        (
            mesh.kind != MeshKind::None && !mesh.is_foam() && mesh.cohesive.is_none(),
            "a mesh of solid elements, with no cohesive ones",
        ),
        (domain.periodic_axes().count() == domain.dim, "a domain that is periodic along every axis"),
        (output.conforming.is_none_or(|options| options.is_cut_to_box), "`boundary: box` under mesh"),
        (output.spec.output.abaqus.plane == PlaneState::Strain, "plane strain"),
        (
            !steps.is_empty() && steps.iter().all(|step| kinds(step) == kinds(&steps[0])),
            "a load whose steps all give the same stresses and strains",
        ),
        (forecast.grains <= MOST_BLOCKS, "at most 65,000 grains, since it numbers its blocks in 16 bits"),
    ])
}

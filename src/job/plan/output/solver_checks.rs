//! Refuses a job whose files its solvers could not run, and warns of what they may stumble on.

use super::deliverables::Deliverables;
use crate::base::{KeyContext, Result, require};
use crate::export::{MaterialTemplate, PlaneState, Solver};
use crate::geometry::Unit;
use crate::job::plan::grains::Forecast;
use crate::mesh::Shape;

/// Returns the template of its materials, unless they are elastic.
pub fn check_deck(
    output: &Deliverables,
    forecast: &Forecast,
    elements: f64,
    warnings: &mut Vec<String>,
) -> Result<Option<MaterialTemplate>> {
    let (deck, dim) = (&output.spec.output.abaqus, forecast.domain.dim);
    require!(
        !deck.reduced || matches!(output.shape(dim), Some(Shape::Quad | Shape::Hex)),
        "reduced",
        "only quadrilaterals and hexahedra have reduced integration"
    );
    require!(dim == 2 || deck.plane == PlaneState::Strain, "plane", "plane stress needs a 2D job");
    if deck.material == "elastic" {
        return Ok(None);
    }
    let template = MaterialTemplate::new(&deck.material, &forecast.phases, dim, elements as usize, warnings)
        .under_key("material")?;
    if MaterialTemplate::is_preset(&deck.material) {
        require!(
            deck.solver == Solver::Abaqus,
            "material",
            "this UMAT is written for Abaqus, and CalculiX cannot run it"
        );
        require!(deck.plane == PlaneState::Strain, "material", "this UMAT has no plane-stress form");
    }
    if template.has_user_material && deck.solver == Solver::Calculix {
        warnings.push("CalculiX runs a *USER MATERIAL only if its routine has been linked in".into());
    }
    if output.load.is_stiffness {
        warnings.push(
            "the load `stiffness` gives the elastic stiffness only if the material does not yield".into(),
        );
    }
    Ok(Some(template))
}

/// CalculiX takes the Jacobian of an element with edges below 5e-7 for zero.
pub fn check_deck_scale(
    output: &Deliverables,
    forecast: &Forecast,
    elements: f64,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let domain = &forecast.domain;
    let edge = libm::pow(domain.volume() / elements, 1.0 / domain.dim as f64);
    let advice = format!(
        "the elements are about {edge:.1e} {} across. Give the job in a smaller unit, such as um",
        forecast.unit.name()
    );
    require!(
        edge >= 5e-7 || output.spec.output.abaqus.solver == Solver::Abaqus,
        "domain.unit",
        "CalculiX cannot integrate so small a mesh: {advice}"
    );
    if edge < 2e-6 || forecast.unit == Unit::M && edge < 1e-3 {
        warnings.push(format!("solvers lose accuracy or stop on numbers as small as this deck's: {advice}"));
    }
    Ok(())
}

pub fn check_damask(output: &Deliverables, forecast: &Forecast, warnings: &mut Vec<String>) -> Result<()> {
    require!(
        output.grid.cells[0] >= 2,
        "mesh.cells",
        "DAMASK needs at least 2 voxels along x. Give more, or leave damask out of output.formats"
    );
    if forecast.domain.periodic_axes().count() < forecast.domain.dim {
        warnings.push("DAMASK's grid solver treats every axis as periodic, and this domain is not".into());
    }
    Ok(())
}

//! Refuses a job whose files its solvers could not run, and warns of what they may stumble on.

use super::deliverables::Deliverables;
use crate::base::{KeyContext, Result, require};
use crate::export::{MaterialTemplate, PlaneState, Solver, TemplateMesh, grips_faces};
use crate::geometry::{AXES, Unit};
use crate::job::plan::grains::Forecast;
use crate::mesh::Shape;

/// The largest strain that a linear deck takes without a warning.
pub const LINEAR_STRAIN: f64 = 0.02;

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
    if output.load.steps.is_empty() && (0..dim).all(|axis| !forecast.domain.is_prism_along(axis)) {
        warnings.push("the walls leave no two opposite faces to load, so the deck has no step. Add your own, on the node sets of the walls".into());
    }
    warn_of_gripped_slab(output, forecast, warnings);
    if let Some(shape) = output.shape(dim).filter(|shape| shape.is_foam()) {
        require!(deck.material == "elastic", "material", "shells and beams are only elastic");
        let suits_calculix = shape == Shape::Shell || dim == 3 && output.spec.mesh.order == 2;
        require!(
            deck.solver == Solver::Abaqus || suits_calculix,
            "solver",
            "CalculiX takes round beams only in 3D, with `order: 2` under mesh"
        );
        if forecast.phases.iter().any(|phase| !phase.material.stiffness.is_isotropic()) {
            warnings.push("shells and beams have the isotropic mean of their phase's stiffness, so the deck has no orientations".into());
        }
    }
    if deck.material == "elastic" {
        let strain = output.load.largest_strain();
        if strain > LINEAR_STRAIN && output.cohesion.is_none() {
            warnings.push(format!(
            "the deck is linear elastic, so it uses no slip law, and the load reaches a strain of {:.0} %. For plasticity, set output.abaqus.material to a UMAT", 100.0 * strain
        ));
        }
        return Ok(None);
    }
    let (shape, order) = (output.shape(dim), output.spec.mesh.order);
    let integration_points = shape.map_or(0, |shape| deck.integration_points(shape, order));
    let mesh = TemplateMesh { dim, unit: forecast.unit, elements: elements as usize, integration_points };
    let template =
        MaterialTemplate::new(&deck.material, &forecast.phases, mesh, warnings).under_key("material")?;
    if order == 1
        && matches!(shape, Some(Shape::Tet | Shape::Tri))
        && deck.plane == PlaneState::Strain
        && template.may_yield
    {
        warnings.push("linear tetrahedra and triangles lock in plastic flow, and come out too stiff. Set `order: 2` under mesh".into());
    }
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

/// Between two near faces that follow the mean strain, all grains have that strain.
fn warn_of_gripped_slab(output: &Deliverables, forecast: &Forecast, warnings: &mut Vec<String>) {
    let domain = &forecast.domain;
    for axis in (0..domain.dim).filter(|&axis| forecast.grains > 1 && grips_faces(&output.load, domain, axis))
    {
        let section = domain.volume() / domain.size[axis] / forecast.grains as f64;
        if domain.size[axis] < libm::pow(section, 1.0 / (domain.dim - 1) as f64) {
            warnings.push(format!(
                "this load grips both faces normal to {0}, and the domain is thinner along {0} than its grains are wide, so it will come out too stiff. Make {0} periodic under domain.periodic",
                AXES[axis]
            ));
        }
    }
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
    for phase in &forecast.phases {
        require!(
            phase.material.damask_lattice().is_some(),
            "output.formats",
            "DAMASK takes only cubic, hexagonal and 4/mmm stiffnesses, and that of `{}` has the symmetry {}",
            phase.name,
            phase.material.laue.symbol()
        );
    }
    if forecast.domain.periodic_axes().count() < forecast.domain.dim {
        warnings.push("DAMASK's grid solver treats every axis as periodic, and this domain is not".into());
    }
    Ok(())
}

pub fn check_gmsh(output: &Deliverables, dim: usize, warnings: &mut Vec<String>) {
    if output.spec.mesh.order == 2 && matches!(output.shape(dim), Some(Shape::Quad | Shape::Hex)) {
        warnings.push("mesh.msh has 20-node hexahedra or 8-node quadrilaterals, which FEniCSx 0.5 cannot read. For that solver, use `order: 1` or simplices".into());
    }
}

//! Refuses a job whose files its solvers could not run, and warns of what they may stumble on.

use super::plan::Plan;
use super::spec::Format;
use crate::base::{KeyContext, Result, require};
use crate::export::{MaterialTemplate, PlaneState, Solver, check_load};
use crate::geometry::Unit;
use crate::mesh::Shape;

impl Plan {
    /// Also loads the deck's material template.
    pub(super) fn check_solvers(&mut self) -> Result<()> {
        if self.output.wants(Format::Abaqus) {
            check_load(&self.output.load, self.source.domain()).under_key("load")?;
            self.check_deck().under_key("output.abaqus")?;
            self.check_scale()?;
        }
        if self.output.wants(Format::Damask) {
            self.check_damask()?;
        }
        Ok(())
    }

    fn check_deck(&mut self) -> Result<()> {
        let (deck, dim) = (&self.output.spec.output.abaqus, self.source.domain().dim);
        require!(
            !deck.reduced || matches!(self.shape(), Some(Shape::Quad | Shape::Hex)),
            "reduced",
            "only quadrilaterals and hexahedra have reduced integration"
        );
        require!(dim == 2 || deck.plane == PlaneState::Strain, "plane", "plane stress needs a 2D job");
        if deck.material == "elastic" {
            return Ok(());
        }
        let phases = self.source.phases();
        let template = MaterialTemplate::new(
            &deck.material,
            &phases,
            dim,
            self.element_count() as usize,
            &mut self.warnings,
        )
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
            self.warnings
                .push("CalculiX runs a *USER MATERIAL only if its routine has been linked in".into());
        }
        if self.output.load.is_stiffness {
            self.warnings.push(
                "the load `stiffness` gives the elastic stiffness only if the material does not yield".into(),
            );
        }
        self.output.template = Some(template);
        Ok(())
    }

    /// CalculiX takes the Jacobian of an element with edges below 5e-7 for zero.
    fn check_scale(&mut self) -> Result<()> {
        let domain = self.source.domain();
        let edge = libm::pow(domain.volume() / self.element_count(), 1.0 / domain.dim as f64);
        let advice = format!(
            "the elements are about {edge:.1e} {} across. Give the job in a smaller unit, such as um",
            self.source.unit().name()
        );
        require!(
            edge >= 5e-7 || self.output.spec.output.abaqus.solver == Solver::Abaqus,
            "domain.unit",
            "CalculiX cannot integrate so small a mesh: {advice}"
        );
        if edge < 2e-6 || self.source.unit() == Unit::M && edge < 1e-3 {
            self.warnings
                .push(format!("solvers lose accuracy or stop on numbers as small as this deck's: {advice}"));
        }
        Ok(())
    }

    fn check_damask(&mut self) -> Result<()> {
        require!(
            self.output.grid.cells[0] >= 2,
            "mesh.cells",
            "DAMASK needs at least 2 voxels along x. Give more, or leave damask out of output.formats"
        );
        if self.source.domain().periodic_axes().count() < self.source.domain().dim {
            self.warnings
                .push("DAMASK's grid solver treats every axis as periodic, and this domain is not".into());
        }
        Ok(())
    }
}

//! Decides on the output, and makes sure that the machine and the solvers can take it.

use super::cost::Cost;
use super::deliverables::Deliverables;
use super::format_checks::check_further_formats;
use super::solver_checks::{check_damask, check_deck, check_deck_scale, check_gmsh};
use crate::base::{KeyContext, Result};
use crate::export::{MaterialTemplate, check_load};
use crate::folder::OutputFile;
use crate::job::plan::grains::Forecast;
use crate::job::spec::{Format, JobSpec};
use crate::tessellation::GrainExtent;

pub struct OutputPlan {
    pub deliverables: Deliverables,
    pub files: Vec<OutputFile>,
    /// `None` for an elastic deck.
    pub template: Option<MaterialTemplate>,
    pub cost: Cost,
    pub warnings: Vec<String>,
}

impl OutputPlan {
    /// `extents` lists those of the grains.
    pub fn new(spec: &JobSpec, forecast: &Forecast, extents: &dyn Fn() -> Vec<GrainExtent>) -> Result<Self> {
        let (mut template, mut warnings) = (None, Vec::new());
        let deliverables = Deliverables::new(spec, forecast, &mut warnings)?;
        let cost = Cost::new(&deliverables, forecast, extents);
        cost.refuse_excess(&deliverables)?;
        if deliverables.wants(Format::Abaqus) {
            check_load(&deliverables.load, &forecast.domain).under_key("load")?;
            template = check_deck(&deliverables, forecast, cost.elements, &mut warnings)
                .under_key("output.abaqus")?;
            check_deck_scale(&deliverables, forecast, cost.elements, &mut warnings)?;
        }
        if deliverables.wants(Format::Damask) {
            check_damask(&deliverables, forecast, &mut warnings)?;
        }
        if deliverables.wants(Format::Gmsh) {
            check_gmsh(&deliverables, forecast.domain.dim, &mut warnings);
        }
        check_further_formats(&deliverables, forecast, &mut warnings)?;
        Ok(Self { files: deliverables.files(forecast), deliverables, template, cost, warnings })
    }
}

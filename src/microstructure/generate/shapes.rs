//! The shapes of the grains, while they are being made.

use crate::base::Monitor;
use crate::microstructure::recipe::Recipe;
use crate::tessellation::{
    BuildError, Findings, LaguerreCells, Method, Seeds, Tessellation, build_curved, build_laguerre,
};

/// Only Laguerre cells can still be cut into lamellae.
pub enum Shapes {
    Laguerre(Box<LaguerreCells>),
    Other(Box<dyn Tessellation>),
}

impl Shapes {
    /// Cells with `volumes`, of the recipe's kind.
    pub fn build(
        recipe: &Recipe,
        method: &Method,
        seeds: Seeds,
        volumes: &[f64],
        monitor: Monitor,
    ) -> std::result::Result<(Self, Findings), BuildError> {
        match method.kind.law() {
            None => build_laguerre(&recipe.domain, seeds, volumes, method, recipe.seed, monitor)
                .map(|(cells, findings)| (Self::Laguerre(Box::new(cells)), findings)),
            Some(law) => build_curved(law, &recipe.domain, (seeds, &recipe.points), volumes, method, monitor)
                .map(|(cells, findings)| (Self::Other(Box::new(cells)), findings)),
        }
    }

    pub fn tessellation(&self) -> &dyn Tessellation {
        match self {
            Self::Laguerre(cells) => cells.as_ref(),
            Self::Other(cells) => cells.as_ref(),
        }
    }

    pub fn into_tessellation(self) -> Box<dyn Tessellation> {
        match self {
            Self::Laguerre(cells) => cells,
            Self::Other(cells) => cells,
        }
    }
}

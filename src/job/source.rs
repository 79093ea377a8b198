//! Where the microstructure comes from: a recipe, or an earlier result.

use crate::geometry::{Domain, Unit};
use crate::microstructure::{Microstructure, Phase, Recipe};

pub enum PlannedGrains {
    Recipe(Box<Recipe>),
    Stored(Box<Microstructure>),
}

impl PlannedGrains {
    pub fn domain(&self) -> &Domain {
        match self {
            Self::Recipe(recipe) => &recipe.domain,
            Self::Stored(stored) => &stored.domain,
        }
    }

    pub fn unit(&self) -> Unit {
        match self {
            Self::Recipe(recipe) => recipe.unit,
            Self::Stored(stored) => stored.unit,
        }
    }

    pub fn phases(&self) -> Vec<Phase> {
        match self {
            Self::Recipe(recipe) => recipe.phases.iter().map(|recipe| recipe.phase.clone()).collect(),
            Self::Stored(stored) => stored.phases.clone(),
        }
    }

    pub fn is_glued(&self) -> bool {
        match self {
            Self::Recipe(recipe) => recipe.method.cells_per_grain.is_some(),
            Self::Stored(stored) => stored.cells.gluing.is_some(),
        }
    }

    pub fn has_lamellae(&self) -> bool {
        match self {
            Self::Recipe(recipe) => recipe.phases.iter().any(|phase| phase.lamellae.is_some()),
            Self::Stored(stored) => !stored.cells.stacks.is_empty(),
        }
    }

    /// The grains' volumes, in which lamellae still to be made are only estimated.
    pub fn volumes(&self) -> Box<dyn Iterator<Item = f64> + '_> {
        match self {
            Self::Recipe(recipe) => {
                Box::new(recipe.phases.iter().flat_map(|phase| phase.expected_volumes(recipe.domain.dim)))
            }
            Self::Stored(stored) => Box::new(stored.grains.iter().map(|grain| grain.target_volume)),
        }
    }
}

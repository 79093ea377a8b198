//! What a phase was given, and the method cannot use.

use crate::base::{Result, require};
use crate::microstructure::{OrientationSource, PhaseRecipe};
use crate::tessellation::Method;

/// Warns of it, and takes it out of the recipe.
pub fn check_use_of_inputs(
    recipe: &mut PhaseRecipe,
    method: &Method,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let name = &recipe.phase.name;
    if let OrientationSource::File(list) = &recipe.orientations {
        warnings.extend(list.doubt(recipe.volumes.len()));
    }
    if recipe.weights.take_if(|_| method.has_volume_control || recipe.positions.is_none()).is_some() {
        warnings.push(format!("the weights in the table of `{name}` were not used: they need positions, and `volume_control: false`"));
    }
    require!(
        recipe.weights.is_none() || method.settings.lloyd_steps == 0,
        "table",
        "has weights, which belong to its very seeds. Set tessellation.lloyd_steps to 0"
    );
    for (_, placement) in &recipe.placement {
        let axis =
            placement.bands().map(|bands| bands.axis).or(placement.gradient().map(|gradient| gradient.axis));
        if axis.is_some_and(|axis| method.settings.pinned_axis == Some(axis as usize)) {
            warnings.push(format!("the placement of `{name}` has no effect, since columns cannot be banded or graded along their own axis"));
        }
    }
    Ok(())
}

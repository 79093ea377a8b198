//! What is doubtful about grains that have been made.

use crate::microstructure::Microstructure;
use crate::tessellation::{Findings, ShapeKind};

/// A warning if the cells of a fit do not resemble the measured grains.
pub fn poor_fit(microstructure: &Microstructure) -> Option<String> {
    let Findings { centroid_errors: errors, points_in_own_grain, .. } = &microstructure.findings;
    let near = errors.iter().filter(|&&error| error <= 1.0).count() as f64 / errors.len() as f64;
    let (share, what) = match *points_in_own_grain {
        Some(share) => (share, "of its points are in their own grain"),
        None => (near, "of their centroids are within one radius of the measured ones"),
    };
    let cure = match microstructure.tessellation.figures().kind {
        ShapeKind::Anisotropic => {
            "Even curved cells cannot follow grains that branch or wind. `import` takes them as they are"
        }
        _ => "For cells that follow curved grains, set `type: anisotropic` under tessellation",
    };
    // After Lloyd steps, they are not meant to.
    (share < 0.8 && !errors.is_empty())
        .then(|| format!("the cells do not resemble the map: only {:.0} % {what}. {cure}", 100.0 * share))
}

/// A warning if more than a few grains are in several parts.
pub fn scattered_grains(microstructure: &Microstructure) -> Option<String> {
    microstructure.tessellation.figures().kind.law()?;
    let count = microstructure.grains_in_parts().filter(|&count| 20 * count > microstructure.grains.len())?;
    Some(format!(
        "{count} of the grains are in several parts; the column `parts` of grains.csv names them. Lower aspects, axes that are more alike, or more Lloyd steps make fewer"
    ))
}

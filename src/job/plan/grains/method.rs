//! Checks the keys of `tessellation`.

use super::measured::Measured;
use crate::base::{Error, KeyContext, Result, require};
use crate::geometry::Vec3;
use crate::input::ShortOrLong;
use crate::job::spec::{FromEbsd, TessellationSpec};
use crate::solving::SolverSettings;
use crate::tessellation::{Method, ShapeKind};

const MAX_STEPS: usize = 100_000;
pub const LAGUERRE_TOLERANCE: f64 = 1e-6;
const CURVED_TOLERANCE: f64 = 1e-3;
/// What rays in single precision can reach, in 2D and in 3D.
const LEAST_CURVED_TOLERANCE: [f64; 2] = [1e-5, 1e-4];

/// What the rest of the job means for the method.
#[derive(Clone, Copy, Default)]
pub struct Givens {
    pub is_fit: bool,
    /// Whether no phase gives more than positions.
    pub has_only_seeds: bool,
    /// Whether a phase has a `shape`, or its table has matrices.
    pub has_shapes: bool,
    pub has_inclusions: bool,
}

/// The method, and the keys filled in.
pub fn plan_method(
    own: &TessellationSpec,
    dim: usize,
    measured: Option<&Measured>,
    givens: Givens,
) -> Result<(Method, TessellationSpec)> {
    let Givens { is_fit, has_only_seeds, has_shapes, has_inclusions } = givens;
    let kind = own.kind.unwrap_or(if has_shapes { ShapeKind::Anisotropic } else { ShapeKind::Laguerre });
    require!(
        !kind.is_imported(),
        "type",
        "is that of an imported file. Leave it out, and name the file under `import`"
    );
    let is_curved = kind.law().is_some();
    let (tolerance, damping) =
        (own.tolerance.unwrap_or(if is_curved { CURVED_TOLERANCE } else { LAGUERRE_TOLERANCE }), own.damping);
    let volume_control = own.volume_control.unwrap_or(!has_only_seeds);
    let lloyd_steps =
        own.lloyd_steps.unwrap_or(if is_fit || has_only_seeds && !volume_control { 0 } else { 5 });
    require!(lloyd_steps <= MAX_STEPS, "lloyd_steps", "is above the limit of {MAX_STEPS}");
    require!(
        own.centroid_steps.is_none_or(|steps| steps <= MAX_STEPS),
        "centroid_steps",
        "is above the limit of {MAX_STEPS}"
    );
    require!(tolerance > 0.0 && tolerance < 1.0, "tolerance", "must be between 0 and 1, and is {tolerance}");
    require!(damping > 0.0 && damping <= 1.0, "damping", "must be above 0 and at most 1");
    require!(
        own.centroid_steps.is_none_or(|steps| is_fit && (steps == 0 || lloyd_steps == 0)),
        "centroid_steps",
        "needs `ebsd.fit`, and no Lloyd steps"
    );
    require!(
        volume_control || !is_fit && own.cells_per_grain.is_none(),
        "volume_control",
        "is needed for a fit, and for cells_per_grain"
    );
    require!(
        own.cells_per_grain.is_none_or(|cells| (2.0..=1000.0).contains(&cells)),
        "cells_per_grain",
        "must be from 2 to 1000"
    );
    if is_curved {
        refuse_for_curved_cells(own, tolerance, dim)?;
    }
    if has_inclusions {
        require!(
            own.cells_per_grain.is_none(),
            "cells_per_grain",
            "does not go with inclusions. For grains that are not convex, use `type: anisotropic`"
        );
        let least = if is_curved { CURVED_TOLERANCE } else { 1e-10 };
        require!(
            tolerance >= least,
            "tolerance",
            "is out of reach with inclusions, whose overlaps with these cells are measured to {least:e}"
        );
    }
    let stop = own.stop.unwrap_or_default();
    stop.check().under_key("stop")?;
    require!(dim == 3 || own.columnar.is_none(), "columnar", "needs a 3D job");
    let aspect = own.aspect.clone().unwrap_or(ShortOrLong::Long(vec![1.0; dim]));
    let centroid_steps =
        (is_fit && lloyd_steps == 0).then(|| own.centroid_steps.unwrap_or(if is_curved { 20 } else { 40 }));
    let method = Method {
        kind,
        settings: SolverSettings {
            lloyd_steps,
            tolerance,
            damping,
            pinned_axis: own.columnar.map(|axis| axis as usize),
        },
        has_volume_control: volume_control,
        stop,
        aspect: stretch(&aspect, dim, measured).under_key("aspect")?,
        cells_per_grain: own.cells_per_grain,
        centroid_steps,
    };
    let is_stretched = method.aspect != Vec3::repeat(1.0);
    require!(
        !is_stretched || kind != ShapeKind::Apollonius,
        "aspect",
        "does not go with Apollonius cells, which have no shape. Use `type: anisotropic`"
    );
    require!(
        !is_stretched || !is_curved || !is_fit,
        "aspect",
        "has no use in an anisotropic fit, whose cells take the measured shapes"
    );
    let keys = TessellationSpec {
        kind: own.kind.or(is_curved.then_some(kind)),
        tolerance: Some(tolerance),
        lloyd_steps: Some(lloyd_steps),
        volume_control: Some(volume_control),
        aspect: own.aspect.clone().or((!is_curved).then_some(aspect)),
        centroid_steps: centroid_steps.or(own.centroid_steps),
        ..own.clone()
    };
    Ok((method, keys))
}

/// The mean grain's extent along each axis, with a product of 1.
fn stretch(
    aspect: &ShortOrLong<FromEbsd, Vec<f64>>,
    dim: usize,
    measured: Option<&Measured>,
) -> Result<Vec3> {
    let ratios = match aspect {
        // A 2D job may keep the third number of a 3D one, if that says nothing.
        ShortOrLong::Long(ratios) if dim == 2 && ratios.get(2..) == Some(&[1.0]) => ratios[..2].to_vec(),
        ShortOrLong::Long(ratios) => ratios.clone(),
        ShortOrLong::Short(FromEbsd::Ebsd) => {
            let mean = measured.and_then(|measured| measured.grains.as_ref()?.mean_aspect());
            mean.ok_or_else(|| Error::input("needs an EBSD map with grains"))?.as_slice()[..dim].to_vec()
        }
    };
    let (least, most) =
        (ratios.iter().copied().fold(f64::MAX, f64::min), ratios.iter().copied().fold(0.0, f64::max));
    if ratios.len() != dim || least <= 0.0 || most > 100.0 * least {
        return Err(Error::input(format!("needs {dim} numbers above zero, within a factor of 100")));
    }
    let mean = libm::pow(ratios.iter().map(|ratio| ratio / most).product(), 1.0 / dim as f64);
    Ok(Vec3::from_fn(|axis, _| ratios.get(axis).map_or(1.0, |ratio| ratio / most / mean)))
}

fn refuse_for_curved_cells(own: &TessellationSpec, tolerance: f64, dim: usize) -> Result<()> {
    let least = LEAST_CURVED_TOLERANCE[dim - 2];
    require!(
        tolerance >= least,
        "tolerance",
        "is out of reach for curved cells, whose volumes are measured to {least:e} at best in {dim}D"
    );
    for (key, is_given) in [
        ("columnar", own.columnar.is_some()),
        ("cells_per_grain", own.cells_per_grain.is_some()),
        ("stop", own.stop.is_some()),
    ] {
        require!(!is_given, key, "is only for `type: laguerre`, and these cells are curved");
    }
    Ok(())
}

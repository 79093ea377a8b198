//! Places the inclusions, and enlarges each cell by what they take of it.

use super::shapes::Shapes;
use crate::base::{GrainId, Monitor};
use crate::geometry::{Domain, Vec3, ball_diameter};
use crate::microstructure::polycrystal::Grain;
use crate::microstructure::recipe::{InclusionSpec, Recipe};
use crate::tessellation::{
    BuildError, CellForm, Definition, Inclusion, InclusionRequest, Method, Packing, Seeds, SiteFinder,
    Tessellation, WithInclusions, overlaps,
};

/// For so many rounds the inclusions follow the boundaries, which move less each time.
const FOLLOWING_ROUNDS: usize = 8;
const MOST_ROUNDS: usize = 300;

/// The inclusions' shapes and their grains, moved out of the recipe. The grains are yet to be placed and turned.
pub fn take_inclusions(recipe: &mut Recipe) -> (Vec<InclusionRequest>, Vec<Grain>) {
    let (dim, mut found) = (recipe.domain.dim, (Vec::new(), Vec::new()));
    for (index, phase) in recipe.phases.iter_mut().enumerate() {
        let Some(InclusionSpec { site, gap }) = phase.inclusions else { continue };
        let (forms, volumes) =
            (phase.take_forms(dim, index, recipe.seed), std::mem::take(&mut phase.volumes));
        found.extend(volumes.into_iter().enumerate().map(|(at, volume)| {
            let spread =
                if let Some(CellForm::Shape(shape)) = forms.get(at) { Some(shape.spread) } else { None };
            let grain = Grain {
                phase: index as u32,
                euler: [0.0; 3],
                target_volume: volume,
                volume,
                centroid: Vec3::zeros(),
            };
            (
                InclusionRequest { body: Inclusion::of_volume(dim, volume, spread), site, margin: 1.0 + gap },
                grain,
            )
        }));
    }
    found
}

/// Solves the cells again and again, until what is left of each is its target. The targets then
/// become those of the whole cells.
pub fn place_inclusions(
    recipe: &Recipe,
    requests: Vec<InclusionRequest>,
    shapes: &mut Shapes,
    targets: &mut [f64],
    monitor: Monitor,
) -> std::result::Result<Vec<Inclusion>, BuildError> {
    let (domain, count, tolerance) = (&recipe.domain, targets.len(), recipe.method.settings.tolerance);
    let diameter = ball_diameter(domain.dim, domain.volume() / count as f64);
    let mut packing = Packing::new(
        requests,
        &SiteFinder { grains: shapes.tessellation(), domain, diameter },
        recipe.seed,
        monitor.cancellation,
    )?;
    if !recipe.method.has_volume_control {
        return Ok(packing.inclusions());
    }
    let is_curved = recipe.method.kind.law().is_some();
    let mut method = Method { centroid_steps: None, ..recipe.method.clone() };
    method.settings.lloyd_steps = 0;
    let mut worst = (0.0, GrainId::new(0));
    for round in 0..MOST_ROUNDS {
        let (cells, mut wholes) = (shapes.tessellation(), targets.to_vec());
        if (1..FOLLOWING_ROUNDS).contains(&round) {
            packing.follow(&SiteFinder { grains: cells, domain, diameter });
        }
        overlaps(cells, count, domain, &packing.inclusions())
            .into_iter()
            .flatten()
            .for_each(|(grain, volume)| wholes[grain] += volume);
        let errors = GrainId::all(count).map(|grain| {
            ((cells.volume_and_centroid(grain).0 - wholes[grain]).abs() / targets[grain], grain)
        });
        worst = errors.fold((0.0, worst.1), |a, b| if b.0 > a.0 { b } else { a });
        if worst.0 < 0.9 * tolerance {
            targets.copy_from_slice(&wholes);
            return Ok(packing.inclusions());
        }
        let definitions: Vec<Definition> = GrainId::all(count).map(|grain| cells.definition(grain)).collect();
        let seeds = Seeds {
            starts: definitions.iter().map(|cell| cell.generator).collect(),
            weights: is_curved.then(|| definitions.iter().map(|cell| cell.weight).collect()),
            forms: definitions.iter().filter_map(|cell| cell.metric).map(CellForm::Metric).collect(),
        };
        // Early rounds need not be precise.
        method.settings.tolerance = (0.02 * worst.0).clamp(0.3 * tolerance, tolerance.max(0.01));
        *shapes = Shapes::build(recipe, &method, seeds, &wholes, monitor)?.0;
    }
    Err(BuildError::Covered(worst.1))
}

/// Lays the inclusions over the grains, which lose what those take.
pub fn add_inclusions(
    beneath: Box<dyn Tessellation>,
    domain: &Domain,
    grains: &mut Vec<Grain>,
    (inclusions, own): (Vec<Inclusion>, Vec<Grain>),
) -> std::result::Result<WithInclusions, BuildError> {
    let count = grains.len();
    grains.extend(
        own.into_iter().zip(&inclusions).map(|(grain, body)| Grain { centroid: body.centre, ..grain }),
    );
    let whole = WithInclusions::new(beneath, count, domain, inclusions);
    for ((id, grain), taken) in GrainId::all(count).zip(grains).zip(whole.taken()) {
        if grain.volume.min(grain.target_volume) < 1.001 * taken {
            return Err(BuildError::Covered(id));
        }
        (grain.volume, grain.target_volume) = (grain.volume - taken, grain.target_volume - taken);
    }
    Ok(whole)
}

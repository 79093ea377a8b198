//! Sizes, positions, phases and orientations, made into a [`Microstructure`].

mod boundaries;
mod budget;
mod cells;
mod generate;
mod herding;
mod lamellae;
mod multilevel;
mod orientations;
mod phase;
mod placement;
mod polycrystal;
mod shape;
mod shares;
mod sizes;
mod stopping;

pub use budget::{Budget, Demand, MAX_GRAINS, phase_key};
pub use cells::{Gluing, LaguerreCells, NO_GRAIN, Probe, Stack};
pub use generate::{Method, PhaseRecipe, Recipe};
pub use lamellae::{Lamellae, MAX_LAMELLAE, Spacing};
pub use orientations::OrientationSource;
pub use phase::{AngleHistogram, POLE_FIGURE_SAMPLES, Phase, Reference};
pub use placement::{PlacementSpec, place_generators};
pub use polycrystal::{Findings, Grain, Microstructure};
pub use sizes::{Distribution, DistributionSpec, SizeSource};
pub use stopping::StopRule;

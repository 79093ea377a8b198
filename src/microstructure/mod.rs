//! Sizes, positions, phases and orientations, made into a polycrystal.

mod boundaries;
mod generate;
mod lamellae;
mod phase;
mod placement;
mod polycrystal;
mod recipe;
mod shapes;
mod shares;
mod sizes;
mod texture;

pub use boundaries::{BoundaryTypes, GrainBoundary};
pub use generate::{generate_microstructure, place_generators};
pub use lamellae::{Lamellae, packet_of};
pub use phase::{AngleHistogram, POLE_FIGURE_SAMPLES, Phase, Reference};
pub use placement::PlacementSpec;
pub use polycrystal::{Grain, Microstructure};
pub use recipe::{InclusionSpec, PhaseRecipe, Recipe};
pub use shapes::{GrainShapeSpec, ShapeSource};
pub use sizes::{Distribution, DistributionSpec, SizeSource, lognormal_sizes};
pub use texture::{Component, OrientationSource, TextureSpec, neighbour_angles};

//! The keys of a job, as the user gave them. Comments on keys are their descriptions in the JSON Schema.

mod document;
mod domain;
mod ebsd;
mod output;
mod phase;
mod sections;
mod tessellation;
mod words;

pub use document::Document;
pub use domain::{DomainSpec, ShapeSpec};
pub use ebsd::{CropSpec, EbsdSpec, ImportSpec};
pub use output::{Boundary, Format, MeshSpec, OutputSpec, VoxelVolumes};
pub use phase::{AtRandom, LamellaeSpec, MaterialKey, ONE_SIZE, OrientationWord, PhaseSpec, phase_key};
pub use sections::JobSpec;
pub use tessellation::TessellationSpec;
pub use words::{FromEbsd, Name, NumberOrEbsd};

//! The Abaqus deck, which CalculiX also reads: flat, in the domain's unit and MPa.

mod cohesive;
mod deck;
mod foam;
mod lint;
mod materials;
mod model;
mod spec;
mod steps;
mod supports;
mod template;
mod traction;
mod write;

pub use cohesive::CohesiveParts;
pub use spec::{DeckSpec, PlaneState, Solver};
pub use supports::{check_load, grips_faces, reference_name};
pub use template::{MaterialTemplate, TemplateMesh};
pub use traction::{Cohesion, CohesiveKey};
pub use write::{CURVE_SCRIPT, DeckMesh, write_deck};

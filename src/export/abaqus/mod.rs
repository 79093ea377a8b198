//! The Abaqus deck, which CalculiX also reads: flat, in the domain's unit and MPa.

mod deck;
mod lint;
mod materials;
mod model;
mod spec;
mod steps;
mod supports;
mod template;
mod write;

pub use spec::{DeckSpec, PlaneState, Solver};
pub use supports::check_load;
pub use template::{MaterialTemplate, TemplateMesh};
pub use write::write_deck;

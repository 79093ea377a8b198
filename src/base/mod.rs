//! What every other module may use: errors, handles, progress, random numbers and a linear solver.

mod conjugate_gradients;
mod disjoint_sets;
mod error;
mod handles;
mod memory;
mod monitor;
mod notes;
mod picture;
mod random;

pub use conjugate_gradients::{CHUNK, ConjugateGradients, LinearSystem, add_in_order, dot};
pub use disjoint_sets::DisjointSets;
pub(crate) use error::require;
pub use error::{Error, ErrorKind, KeyContext, Result, positive};
pub use handles::{CellId, GrainId, PartId, SimplexId, VertexId};
pub use memory::release_freed;
pub use monitor::{Cancellation, Event, Monitor};
pub use notes::Notes;
pub use picture::{PICTURE_PIXELS, Picture};
pub use random::{Purpose, Random};

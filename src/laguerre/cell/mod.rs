//! One cell at a time: the generators that may cut it, and the cutting.

mod cutter;
mod sites;
mod tree;
mod workspace;

pub use cutter::Lost;
pub use sites::Sites;
pub use workspace::CellQuery;

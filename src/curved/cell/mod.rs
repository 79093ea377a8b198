//! One cell: who bounds it, and what rays find of it.

mod contacts;
mod directions;
mod frame;
mod hits;
mod measure;
mod rays;
mod rivals;
mod survey;

pub use contacts::find_contacts;
pub use frame::{CellFrame, CompactFrame};
pub use measure::{CellFigures, MeasuredCell, Probe};
pub use rivals::{Rival, Rivals};
pub use survey::{shared_areas, survey_cell};

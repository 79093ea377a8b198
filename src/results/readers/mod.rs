//! A reader for each solver's output. None holds more than a few numbers for each element.

mod calculix;
mod damask;
mod table;

pub use calculix::read_calculix;
pub use damask::read_damask_result;
pub use table::read_curve;

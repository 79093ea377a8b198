//! Gives the simplices their sizes and their shapes.

mod repair;
mod resize;
mod smooth;

pub use repair::repair;
pub use resize::resize;
pub use smooth::{Standard, relative_to_median};

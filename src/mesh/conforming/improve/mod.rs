//! Gives the simplices their sizes and their shapes.

mod repair;
mod resize;
mod sheets;
mod smooth;

pub use repair::repair;
pub use resize::resize;
pub use sheets::open_sheets;
pub use smooth::{Standard, relative_to_median};

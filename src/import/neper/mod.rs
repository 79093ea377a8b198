//! Neper's tessellations and rasters.

mod cells;
mod tesr;
mod tess;
mod words;

pub use tesr::{read_tesr, tesr_data_files};
pub use tess::read_tess;

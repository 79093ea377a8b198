//! What the tables of particular programs do differently.

mod names;
mod oim;
mod vpsc;

pub use names::{is_from_oxford, settle_ambiguous_names};
pub use oim::{oim_headings, oim_phase_names};
pub use vpsc::{EulerConvention, VPSC_HEADER_LINE, vpsc_header};

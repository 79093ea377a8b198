//! The walls of a domain, and the one numbering of everything that bounds a cell but another cell.

use super::point::Vec3;

/// The half-space `normal . x <= offset`, with a unit normal.
pub type HalfSpace = (Vec3, f64);

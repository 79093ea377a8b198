//! Tables with a row for each grain, from OIM, DREAM.3D, MTEX, AZtec or a spreadsheet.

mod grain_table;
mod heading;
mod numbers;
mod oim;
mod options;
mod orientations;
mod roles;
mod sheet;
mod values;

pub use grain_table::{GrainTable, SizeKind};
pub use options::{Column, Decimal, ReadOptions};

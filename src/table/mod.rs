//! Tables with a row for each grain, from OIM, DREAM.3D, MTEX, AZtec or a spreadsheet.

mod dialects;
mod grain_table;
mod heading;
mod number_list;
mod options;
mod orientations;
mod shapes;
mod sheet;

pub use dialects::EulerConvention;
pub use grain_table::{GrainTable, SizeKind};
pub use number_list::read_number_columns;
pub use options::{Column, Decimal, ReadOptions};
pub use orientations::{Conversion, CrystalAxes, resampled, rotation_matrix, unit_quaternion};

//! A table's text: its header, the role of each column, and the values in them.

mod layout;
mod numbers;
mod roles;
mod values;

pub use layout::{Sheet, is_comment};
pub use numbers::looks_numeric;
pub use roles::Roles;
pub use values::ColumnValues;

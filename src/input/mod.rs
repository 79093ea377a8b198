//! Text and YAML as people save them. Every user file is decoded here.

mod binary;
mod fields;
mod forms;
mod messages;
mod mixture;
mod schema;
mod text;
pub mod values;
mod vti;
pub mod yaml;

pub use binary::{NO_LABEL, NumberKind, NumberLayout, as_labels, read_bytes};
pub use fields::{csv_field, split_fields};
pub use forms::{ListOrMap, OneOrMany, ShortOrLong};
pub use messages::not_one_of;
pub use mixture::MixturePart;
pub use schema::typed_by_user;
pub use text::{LineBlocks, parse_number, read_text};
pub use vti::{VtkLabels, read_vti};

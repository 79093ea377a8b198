//! `report.html`: one page that needs no network, with its data inside it as JSON.

mod charts;
mod page;
mod scene;

pub use charts::{final_textures, histogram};
pub use page::{report_page, with_results};

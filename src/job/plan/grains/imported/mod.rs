//! A job with `import`, whose grains are taken as they are.

mod file;
mod recipe;

pub use recipe::plan_import;

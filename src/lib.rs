//! Periodic polycrystals with exact grain volumes, meshed and written for Abaqus, DAMASK and
//! ParaView.
//!
//! Start from [`Job`]: [`Job::load`] or [`Job::parse`] reads a job, [`Job::set`] changes a key,
//! [`Job::check`] validates it, and [`Job::run`] writes its output folder and returns a
//! [`Summary`]. [`Ensemble`] repeats a job under many seeds, and [`Survey`] tells what an EBSD
//! file holds. The library never prints.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let mut job = grainsmith::Job::parse("phases: [{grains: 20, material: copper}]", ".")?;
//! job.set("mesh.cells", "16")?;
//! let summary = job.run(folder.path())?;
//! assert_eq!((summary.grains, summary.elements), (20, 16 * 16 * 16));
//! assert!(summary.max_volume_error < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod base;
mod crystal;
mod ebsd;
mod export;
mod folder;
mod geometry;
mod input;
mod job;
mod laguerre;
mod load;
mod mesh;
mod microstructure;
mod table;

pub use base::{Error, ErrorKind, Result};
pub use ebsd::Survey;
pub use job::{Ensemble, Estimate, Event, Job, JobTemplate, Summary, job_templates};

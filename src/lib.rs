//! Periodic polycrystals with exact grain volumes, meshed and written for Abaqus, DAMASK and
//! ParaView.
//!
//! [`tessellate`] turns points and volumes into [`Cells`]:
//!
//! ```
//! use grainsmith::{TessellateOptions, tessellate};
//!
//! let points = [[0.2, 0.3], [0.7, 0.4], [0.5, 0.9]];
//! let cells = tessellate(&points, &[1.0, 1.0, 2.0], &TessellateOptions::new(&[1.0, 1.0]))?;
//! assert!((cells.volumes()[2] - 0.5).abs() < 1e-6);
//! # Ok::<(), grainsmith::Error>(())
//! ```
//!
//! Everything else starts from a [`Job`]. [`Job::generate`] makes its polycrystal, an [`Rve`], which
//! [`Rve::mesh`] meshes and [`Rve::write`] writes. Only the last step makes a file.
//!
//! ```
//! let mut job = grainsmith::Job::parse("phases: [{grains: 20, material: copper}]", ".")?;
//! job.set("seed", "7")?;
//! let mut rve = job.generate()?;
//! let mesh = rve.mesh(&[("cells", "16")])?;
//! assert_eq!((rve.grain_count(), mesh.nodes().len()), (20, 17 * 17 * 17));
//!
//! let folder = tempfile::tempdir()?;
//! assert!(rve.write(folder.path())?.max_volume_error < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Job::run`] takes all three steps, and [`Job::check`] only validates. [`Ensemble`] repeats a job
//! under many seeds, and [`Survey`] tells what an EBSD file holds. A [`Cancellation`] stops the work.
//!
//! The library never prints. It works on the current `rayon` pool, and its results do not depend on
//! the number of threads. With `default-features = false`, the command's crates are left out.

mod api;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod crystal;
mod curved;
mod ebsd;
mod export;
mod folder;
mod geometry;
mod import;
mod input;
mod job;
mod laguerre;
mod load;
mod mesh;
mod microstructure;
mod results;
mod simplices;
mod solving;
mod table;
mod tessellation;

pub use api::{
    Cells, Ensemble, Job, JobTemplate, Results, ResultsOptions, Rve, RveMesh, Summary, TessellateOptions,
    job_templates, tessellate,
};
pub use base::{Cancellation, Error, ErrorKind, Event, Result};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use ebsd::Survey;
pub use geometry::Polygons;
pub use job::Estimate;

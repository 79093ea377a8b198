//! Distributions of grain size.

mod distribution;
mod keys;
mod tabulated;

pub use distribution::{Distribution, SizeSource};
pub use keys::{DistributionSpec, lognormal_sizes};

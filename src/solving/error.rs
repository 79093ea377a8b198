//! Why a solve fails.

use crate::base::Error;

/// Why there is no diagram with the volumes asked for.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SolveError {
    #[error(
        "the volumes did not converge: the worst relative error is {reached:.1e}, and the tolerance is {tolerance:.1e}"
    )]
    NotConverged { reached: f64, tolerance: f64 },
    #[error("a cell has more than 30,000 faces. Narrow the range of grain sizes")]
    TooManyFaces,
    #[error("two generators are too close together to have a cell each")]
    EmptyCell,
    #[error(
        "a cell is too thin or too scattered for its volume to be measured to the tolerance of {tolerance:.1e}"
    )]
    Unmeasurable { tolerance: f64 },
    #[error("the watcher has stopped the solve")]
    Stopped,
}

impl SolveError {
    /// With the cure, for a caller whose users know the tolerance by this name.
    pub fn advise(self, tolerance: &str) -> Error {
        match self {
            Self::NotConverged { .. } | Self::Unmeasurable { .. } => {
                Error::numerical(format!("{self}. Raise {tolerance}, or narrow the range of grain sizes"))
            }
            Self::TooManyFaces | Self::EmptyCell => Error::numerical(self),
            Self::Stopped => Error::cancelled(),
        }
    }
}

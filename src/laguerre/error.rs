//! Why a solve fails.

/// Why there is no diagram with the volumes asked for.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SolveError {
    #[error(
        "the volumes did not converge: the worst relative error is {reached:.1e}, and the tolerance is \
         {tolerance:.1e}. Raise tessellation.tolerance, or narrow the range of grain sizes"
    )]
    NotConverged { reached: f64, tolerance: f64 },
    #[error("a cell has more than 30,000 faces. Narrow the range of grain sizes")]
    TooManyFaces,
    #[error("two generators are too close together to have a cell each")]
    EmptyCell,
}

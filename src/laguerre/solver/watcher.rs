//! Who follows a solve.

use crate::laguerre::diagram::PowerDiagram;
use crate::solving::SolveError;

/// Follows a solve, and may end it early.
pub trait Watcher {
    /// Is told the number of steps finished and the worst relative volume error, and may answer
    /// with [`SolveError::Stopped`].
    fn report(&self, steps: usize, error: f64) -> Result<(), SolveError>;

    /// Whether the Lloyd steps may end here.
    fn is_regular_enough(&self, _diagram: &PowerDiagram) -> bool {
        false
    }
}

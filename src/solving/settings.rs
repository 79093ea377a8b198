//! What a caller asks of a solve.

/// How exact and how regular the cells are to be.
#[derive(Clone, Debug)]
pub struct SolverSettings {
    /// The paper's K; 0 leaves the generators where they are (Algorithm 1).
    pub lloyd_steps: usize,
    /// The bound on every cell's relative volume error.
    pub tolerance: f64,
    /// The share of the way to its centroid that a generator goes.
    pub damping: f64,
    /// An axis along which no generator moves.
    pub pinned_axis: Option<usize>,
}

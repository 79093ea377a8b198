//! What a step drives the box to.

/// What one component is at the end of a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// Of H = F - I.
    Gradient(f64),
    /// Of P, in MPa.
    Stress(f64),
}

/// `targets[d][a]` is about the displacement or force along `d`, across the box along `a`.
pub type Targets = [[Target; 3]; 3];

pub const HELD: Targets = [[Target::Gradient(0.0); 3]; 3];

impl Target {
    pub fn gradient(self) -> Option<f64> {
        if let Self::Gradient(value) = self { Some(value) } else { None }
    }

    pub fn value(self) -> f64 {
        let (Self::Gradient(value) | Self::Stress(value)) = self;
        value
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Gradient(value) => Self::Gradient(factor * value),
            Self::Stress(value) => Self::Stress(factor * value),
        }
    }
}

/// The row and the column of each entry of a tensor, row by row.
pub fn tensor_entries(dim: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dim * dim).map(move |at| (at / dim, at % dim))
}

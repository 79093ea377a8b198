//! The `mixture` that sizes, placements and textures all take.

use crate::base::{KeyContext, Result, positive, require};

/// A choice that can be one part of a mixture.
pub trait MixturePart: Sized {
    fn weight(&self) -> Option<f64>;

    fn refuse_weight(&self) -> Result<()> {
        require!(self.weight().is_none(), "weight", "belongs only to a part of a mixture");
        Ok(())
    }

    /// Checks each part, and gives it its share of the weights, which are 1 by default.
    fn shares<T>(parts: &[Self], mut check: impl FnMut(&Self) -> Result<T>) -> Result<Vec<(f64, T)>> {
        require!(!parts.is_empty(), "mixture", "has no parts");
        let weight = |part: &Self| part.weight().unwrap_or(1.0);
        let total: f64 = parts.iter().map(weight).sum();
        require!(total.is_finite(), "mixture", "the weights are too large");
        let mut share = |part: &Self| Ok((positive("weight", weight(part))? / total, check(part)?));
        parts
            .iter()
            .enumerate()
            .map(|(index, part)| share(part).under_key(&format!("mixture[{index}]")))
            .collect()
    }
}

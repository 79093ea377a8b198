//! One part of a texture: an ideal, and the scatter around it.

use std::f64::consts::TAU;

use crate::base::Random;
use crate::crystal::Orientation;
use crate::geometry::Vec3;

#[derive(Clone, Debug)]
pub enum Ideal {
    Random,
    /// Equally likely variants.
    Points(Vec<Orientation>),
    /// One orientation of the fibre, and its axis in the sample.
    Fibre(Orientation, Vec3),
}

/// One part of a texture.
#[derive(Clone, Debug)]
pub struct TexturePart {
    pub weight: f64,
    pub ideal: Ideal,
    /// In radians.
    pub spread: f64,
}

impl TexturePart {
    pub fn draw(&self, random: &mut Random) -> Orientation {
        let scatter = Vec3::from_fn(|_, _| random.normal()) * self.spread;
        let (ideal, turn) = match &self.ideal {
            Ideal::Random => return Orientation::random(random),
            Ideal::Points(variants) => (variants[random.below(variants.len())], scatter / 3_f64.sqrt()),
            Ideal::Fibre(first, axis) => {
                (Orientation::about(*axis, TAU * random.unit()) * *first, scatter.cross(axis) / 2_f64.sqrt())
            }
        };
        if self.spread > 0.0 { Orientation::about(turn, turn.norm()) * ideal } else { ideal }
    }
}

//! A phase, and what a measurement says of it.

use crate::crystal::{Material, Orientation, Symmetry};

/// As many orientations as a pole figure needs.
pub const POLE_FIGURE_SAMPLES: usize = 2000;

#[derive(Clone, Debug)]
pub struct Phase {
    pub name: String,
    pub material: Material,
    pub symmetry: Symmetry,
    pub measured: Reference,
    pub texture_fit: Option<TextureFit>,
    /// The mean ratios of the axes that its grains were to have, from the longest down.
    pub aspect: Option<[f64; 3]>,
    /// Whether its grains lie over the others.
    pub has_inclusions: bool,
    /// A void has no elements, and its material is only for DAMASK.
    pub is_void: bool,
}

/// What a measurement says of a phase.
#[derive(Clone, Debug, Default)]
pub struct Reference {
    pub fraction: Option<f64>,
    /// The mean and the standard deviation.
    pub diameter: Option<[f64; 2]>,
    pub angles: Option<AngleHistogram>,
    /// Orientations that each stand for the same volume.
    pub texture: Vec<Orientation>,
}

impl Phase {
    pub fn new(name: String, symmetry: Symmetry, material: Material) -> Self {
        Self {
            name,
            material,
            symmetry,
            measured: Reference::default(),
            texture_fit: None,
            aspect: None,
            has_inclusions: false,
            is_void: false,
        }
    }
}

/// Kernel distances from the measured texture, relative to that texture's own norm.
#[derive(Clone, Copy, Debug)]
pub struct TextureFit {
    pub distance: f64,
    /// What independent draws would give, as a root mean square.
    pub random_draws: f64,
}

const BIN_DEGREES: f64 = 5.0;

pub const ANGLE_BINS: usize = 37;

/// The share of the neighbouring pairs in each bin of angle.
#[derive(Clone, Debug)]
pub struct AngleHistogram(pub [f64; ANGLE_BINS]);

pub fn angle_bin(degrees: f64) -> usize {
    ((degrees / BIN_DEGREES) as usize).min(ANGLE_BINS - 1)
}

impl AngleHistogram {
    /// `None` if there are no pairs.
    pub fn of(degrees: impl Iterator<Item = f64>) -> Option<Self> {
        let mut counts = [0.0; ANGLE_BINS];
        degrees.for_each(|angle| counts[angle_bin(angle)] += 1.0);
        let total: f64 = counts.iter().sum();
        (total > 0.0).then(|| Self(counts.map(|count| count / total)))
    }

    /// The share of the pairs that would have to change bins.
    pub fn distance(&self, other: &Self) -> f64 {
        0.5 * self.0.iter().zip(other.0).map(|(a, b)| (a - b).abs()).sum::<f64>()
    }
}

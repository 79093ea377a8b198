//! Where a phase's orientations come from.

use rayon::prelude::*;

use super::herding;
use super::phase::TextureFit;
use super::polycrystal::{Grain, Microstructure};
use super::shares::share_out;
use crate::base::Random;
use crate::crystal::{Euler, Orientation, Symmetry, TexturePart};

pub enum OrientationSource {
    Random,
    Fixed(Euler),
    /// One for each grain.
    Listed(Vec<Euler>),
    Texture(Vec<TexturePart>),
    /// Measured orientations that each stand for the same volume.
    Measured(Vec<Orientation>),
}

impl Microstructure {
    pub(super) fn orient(&mut self, phase: usize, source: OrientationSource, random: &mut Random) {
        let is_member = |grain: &Grain| grain.phase as usize == phase;
        let members = self.grains.iter().filter(|grain| is_member(grain));
        let volumes: Vec<f64> = members.map(|grain| grain.target_volume).collect();
        let (drawn, fit) = source.assign(&volumes, &self.phases[phase].symmetry, random);
        self.phases[phase].texture_fit = fit;
        let members = self.grains.iter_mut().filter(|grain| is_member(grain));
        members.zip(drawn).for_each(|(grain, euler)| grain.euler = euler);
    }
}

impl OrientationSource {
    /// An orientation for each of the grains that have these volumes.
    fn assign(
        self,
        volumes: &[f64],
        symmetry: &Symmetry,
        random: &mut Random,
    ) -> (Vec<Euler>, Option<TextureFit>) {
        let eulers = match self {
            Self::Random => {
                let mut drawn: Vec<[f64; 3]> =
                    volumes.iter().map(|_| [(); 3].map(|()| random.unit())).collect();
                drawn.par_iter_mut().for_each(|draw| *draw = Orientation::uniform(*draw).euler());
                drawn
            }
            Self::Fixed(euler) => vec![euler; volumes.len()],
            Self::Listed(listed) => listed,
            Self::Texture(parts) => {
                let weights: Vec<f64> = parts.iter().map(|part| part.weight).collect();
                share_out(volumes, &weights, random)
                    .into_iter()
                    .map(|part| parts[part].draw(random).euler())
                    .collect()
            }
            Self::Measured(measured) => {
                let (chosen, fit) = herding::choose(&measured, volumes, symmetry, random);
                return (chosen.par_iter().map(|orientation| orientation.euler()).collect(), Some(fit));
            }
        };
        (eulers, None)
    }
}

//! Where a phase's orientations come from.

use rayon::prelude::*;

use super::herding;
use super::list::OrientationList;
use super::part::TexturePart;
use crate::base::Random;
use crate::crystal::{Euler, Orientation, Symmetry};
use crate::microstructure::phase::TextureFit;
use crate::microstructure::polycrystal::Grain;
use crate::microstructure::shares::share_out;

pub enum OrientationSource {
    Random,
    Fixed(Euler),
    /// One for each grain.
    Listed(Vec<Euler>),
    Texture(Vec<TexturePart>),
    File(OrientationList),
    /// Measured orientations that each stand for the same volume.
    Measured(Vec<Orientation>),
}

/// Gives the grains of one phase their orientations, and says how well they match a measurement.
pub fn orient_grains(
    grains: &mut [Grain],
    phase: usize,
    source: OrientationSource,
    symmetry: &Symmetry,
    random: &mut Random,
) -> Option<TextureFit> {
    let is_member = |grain: &Grain| grain.phase as usize == phase;
    let volumes: Vec<f64> =
        grains.iter().filter(|grain| is_member(grain)).map(|grain| grain.target_volume).collect();
    let (drawn, fit) = source.assign(&volumes, symmetry, random);
    grains
        .iter_mut()
        .filter(|grain| is_member(grain))
        .zip(drawn)
        .for_each(|(grain, euler)| grain.euler = euler);
    fit
}

impl OrientationSource {
    /// An orientation for each of the grains that have these volumes.
    pub fn assign(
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
            Self::File(list) => match list.in_order(volumes.len()) {
                Some(listed) => listed.to_vec(),
                None => return Self::Measured(list.samples()).assign(volumes, symmetry, random),
            },
            Self::Measured(measured) => {
                let (chosen, fit) = herding::choose(&measured, volumes, symmetry, random);
                return (chosen.par_iter().map(|orientation| orientation.euler()).collect(), Some(fit));
            }
        };
        (eulers, None)
    }
}

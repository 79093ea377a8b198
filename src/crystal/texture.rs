//! Textures without a measurement: components, fibres and mixtures of them.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::material::Material;
use super::orientation::{Euler, Orientation};
use crate::base::{Error, KeyContext, Random, Result, require};
use crate::geometry::{Axis, Vec3};
use crate::input::{MixturePart, ShortOrLong};

/// Exactly one of `euler`, `component`, `fibre` and `mixture`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TextureSpec {
    /// Bunge angles, in degrees.
    pub euler: Option<Euler>,
    pub component: Option<Component>,
    #[serde(alias = "fiber")]
    pub fibre: Option<ShortOrLong<NamedFibre, FibreSpec>>,
    pub mixture: Option<Vec<TextureSpec>>,
    /// The root-mean-square angle from the ideal, in degrees.
    pub spread: Option<f64>,
    /// Within a mixture: this part's share of the volume.
    pub weight: Option<f64>,
}

/// The rolling and annealing components of cubic metals, rolled along x with the normal along z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Component {
    Random,
    Cube,
    #[serde(alias = "Goss")]
    Goss,
    Brass,
    Copper,
    #[serde(alias = "S")]
    S,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum NamedFibre {
    /// Cubic <110> along x.
    Alpha,
    /// Cubic <111> along z.
    Gamma,
    /// The c axis along z.
    Basal,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FibreSpec {
    /// The indices of a crystal direction.
    crystal: Vec<f64>,
    /// The axis or vector of the sample that it lies along.
    sample: ShortOrLong<Axis, [f64; 3]>,
}

#[derive(Clone, Debug)]
enum Ideal {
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
    ideal: Ideal,
    /// In radians.
    spread: f64,
}

impl MixturePart for TextureSpec {
    fn weight(&self) -> Option<f64> {
        self.weight
    }
}

impl TextureSpec {
    /// The parts, whose weights sum to 1.
    pub fn check(&self, material: &Material) -> Result<Vec<TexturePart>> {
        self.refuse_weight()?;
        self.parts(material, None)
    }

    fn parts(&self, material: &Material, inherited_spread: Option<f64>) -> Result<Vec<TexturePart>> {
        let spread = self.spread.or(inherited_spread);
        require!(
            spread.is_none_or(|spread| (0.0..=90.0).contains(&spread)),
            "spread",
            "needs degrees from 0 to 90"
        );
        let ideal = match (self.euler, self.component, &self.fibre, &self.mixture) {
            (Some(euler), None, None, None) => {
                require!(
                    euler.iter().all(|angle| angle.abs() <= 360.0),
                    "euler",
                    "needs degrees from -360 to 360"
                );
                Ideal::Points(vec![Orientation::from_euler(euler)])
            }
            (None, Some(component), None, None) => component.ideal(material)?,
            (None, None, Some(fibre), None) => fibre_ideal(fibre, material).under_key("fibre")?,
            (None, None, None, Some(mixture)) => {
                let scaled = |(share, parts): (f64, Vec<TexturePart>)| {
                    parts.into_iter().map(move |part| TexturePart { weight: share * part.weight, ..part })
                };
                let shares = Self::shares(mixture, |spec| spec.parts(material, spread))?;
                return Ok(shares.into_iter().flat_map(scaled).collect());
            }
            _ => return Err(Error::input("needs exactly one of euler, component, fibre and mixture")),
        };
        Ok(vec![TexturePart { weight: 1.0, ideal, spread: spread.unwrap_or(0.0).to_radians() }])
    }
}

impl Component {
    /// With the variants that the symmetry of a rolled sheet makes equally likely.
    fn ideal(self, material: &Material) -> Result<Ideal> {
        let (plane, direction) = match self {
            Self::Random => return Ok(Ideal::Random),
            Self::Cube => ([0.0, 0.0, 1.0], [1.0, 0.0, 0.0]),
            Self::Goss => ([0.0, 1.0, 1.0], [1.0, 0.0, 0.0]),
            Self::Brass => ([0.0, 1.0, 1.0], [2.0, -1.0, 1.0]),
            Self::Copper => ([1.0, 1.0, 2.0], [-1.0, -1.0, 1.0]),
            Self::S => ([1.0, 2.0, 3.0], [6.0, 3.0, -4.0]),
        };
        if !material.lattice.laue().is_cubic() {
            return Err(Error::input(
                "the named components are those of cubic crystals. Give `euler` angles, or a `fibre`",
            ));
        }
        let (normal, rolling) = (Vec3::from(plane).normalize(), Vec3::from(direction).normalize());
        let ideal =
            Orientation::from_matrix(&Matrix3::from_columns(&[rolling, normal.cross(&rolling), normal]));
        let turned = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| Orientation::about(axis, PI) * ideal);
        Ok(Ideal::Points(std::iter::once(ideal).chain(turned).collect()))
    }
}

fn fibre_ideal(fibre: &ShortOrLong<NamedFibre, FibreSpec>, material: &Material) -> Result<Ideal> {
    let (crystal, sample) = match fibre {
        ShortOrLong::Short(NamedFibre::Basal) => (Vec3::z(), Vec3::z()),
        ShortOrLong::Short(_) if !material.lattice.laue().is_cubic() => {
            return Err(Error::input("this fibre is one of cubic crystals"));
        }
        ShortOrLong::Short(NamedFibre::Alpha) => (Vec3::new(1.0, 1.0, 0.0).normalize(), Vec3::x()),
        ShortOrLong::Short(NamedFibre::Gamma) => (Vec3::repeat(1.0).normalize(), Vec3::z()),
        ShortOrLong::Long(FibreSpec { crystal, sample }) => {
            let sample = match sample {
                ShortOrLong::Short(axis) => Vec3::ith(*axis as usize, 1.0),
                ShortOrLong::Long(vector) => Vec3::from(*vector),
            };
            require!(sample.norm().is_normal(), "sample", "must not be zero");
            (material.direction(crystal).under_key("crystal")?, sample.normalize())
        }
    };
    // A half turn about their bisector takes one to the other. Every Laue group has a centre,
    // so the opposite direction will do where the bisector is ill-defined.
    let crystal = crystal * crystal.dot(&sample).signum();
    Ok(Ideal::Fibre(Orientation::about(crystal + sample, PI), sample))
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

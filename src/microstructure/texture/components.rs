//! The keys of a texture: components, fibres, files of orientations, and mixtures of them.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::Path;
use std::path::PathBuf;

use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::list::OrientationList;
use super::part::{Ideal, TexturePart};
use super::sources::OrientationSource;
use crate::base::{Error, KeyContext, Notes, Result, require};
use crate::crystal::{AngleUnit, Euler, Frame, HexagonalX, Material, Orientation};
use crate::geometry::{Axis, Vec3};
use crate::input::{MixturePart, ShortOrLong};
use crate::table::{Column, Decimal, ReadOptions};

/// Exactly one of `euler`, `component`, `fibre`, `file` and `mixture`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TextureSpec {
    /// Bunge angles, in degrees.
    pub euler: Option<Euler>,
    pub component: Option<Component>,
    #[serde(alias = "fiber")]
    pub fibre: Option<ShortOrLong<NamedFibre, FibreSpec>>,
    /// A list of orientations, a VPSC texture or a Neper `.ori` file.
    pub file: Option<PathBuf>,
    /// For the file: the column for a role.
    pub columns: Option<BTreeMap<String, Column>>,
    pub angles: Option<AngleUnit>,
    pub frame: Option<Frame>,
    pub hexagonal_x: Option<HexagonalX>,
    pub decimal: Option<Decimal>,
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

impl MixturePart for TextureSpec {
    fn weight(&self) -> Option<f64> {
        self.weight
    }
}

impl TextureSpec {
    pub fn source(&self, material: &Material, notes: &mut Notes) -> Result<OrientationSource> {
        self.refuse_weight()?;
        let is_sharp = self.spread.is_none_or(|spread| spread == 0.0);
        if let (Some(file), None, None, None, None, true) =
            (&self.file, self.euler, self.component, &self.fibre, &self.mixture, is_sharp)
        {
            return self.read(file, material, notes).map(OrientationSource::File);
        }
        let parts = self.parts(material, None, notes)?;
        // One orientation with no spread keeps the very angles that were typed.
        Ok(self
            .euler
            .filter(|_| is_sharp)
            .map_or(OrientationSource::Texture(parts), OrientationSource::Fixed))
    }

    /// The paths of its files.
    pub fn files(&mut self) -> Vec<&mut PathBuf> {
        self.file.iter_mut().chain(self.mixture.iter_mut().flatten().flat_map(Self::files)).collect()
    }

    fn read(&self, file: &Path, material: &Material, notes: &mut Notes) -> Result<OrientationList> {
        let options = ReadOptions {
            columns: self.columns.clone().unwrap_or_default(),
            angles: self.angles,
            frame: self.frame.unwrap_or_default(),
            hexagonal_x: self.hexagonal_x,
            decimal: self.decimal,
            ..ReadOptions::default()
        };
        OrientationList::read(file, &options, material, notes).under_key("file")
    }

    /// The parts, whose weights sum to 1.
    fn parts(
        &self,
        material: &Material,
        inherited_spread: Option<f64>,
        notes: &mut Notes,
    ) -> Result<Vec<TexturePart>> {
        let has_reading_keys = self.columns.is_some()
            || self.angles.is_some()
            || self.frame.is_some()
            || self.hexagonal_x.is_some()
            || self.decimal.is_some();
        require!(
            self.file.is_some() || !has_reading_keys,
            "file",
            "is needed, since the keys beside it say how to read one"
        );
        let spread = self.spread.or(inherited_spread);
        require!(
            spread.is_none_or(|spread| (0.0..=90.0).contains(&spread)),
            "spread",
            "needs degrees from 0 to 90"
        );
        let ideal = match (self.euler, self.component, &self.fibre, &self.file, &self.mixture) {
            (Some(euler), None, None, None, None) => {
                require!(
                    euler.iter().all(|angle| angle.abs() <= 360.0),
                    "euler",
                    "needs degrees from -360 to 360"
                );
                Ideal::Points(vec![Orientation::from_euler(euler)])
            }
            (None, Some(component), None, None, None) => component.ideal(material)?,
            (None, None, Some(fibre), None, None) => fibre_ideal(fibre, material).under_key("fibre")?,
            (None, None, None, Some(file), None) => {
                Ideal::Points(self.read(file, material, notes)?.samples())
            }
            (None, None, None, None, Some(mixture)) => {
                let scaled = |(share, parts): (f64, Vec<TexturePart>)| {
                    parts.into_iter().map(move |part| TexturePart { weight: share * part.weight, ..part })
                };
                let shares = Self::shares(mixture, |spec| spec.parts(material, spread, notes))?;
                return Ok(shares.into_iter().flat_map(scaled).collect());
            }
            _ => return Err(Error::input("needs exactly one of euler, component, fibre, file and mixture")),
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
        if !material.lattice.is_cubic() {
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
        ShortOrLong::Short(_) if !material.lattice.is_cubic() => {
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

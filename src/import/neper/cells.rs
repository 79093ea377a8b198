//! The section `**cell`, which both formats have, and Neper's ways to write an orientation.

use std::collections::BTreeSet;

use super::words::NeperWords;
use crate::base::{Notes, Result};
use crate::crystal::{DeclaredCrystal, Laue, Orientation};
use crate::ebsd::MapPhase;
use crate::geometry::Vec3;
use crate::import::contents::FileGrain;
use crate::table::{Conversion, CrystalAxes, EulerConvention, rotation_matrix, unit_quaternion};

const DESCRIPTORS: [(&str, usize, Conversion); 7] = [
    ("rodrigues", 3, |r| Ok(Orientation::from_quaternion([1.0, r[0], r[1], r[2]]))),
    ("euler-bunge", 3, |e| Ok(Orientation::from_euler([e[0], e[1], e[2]]))),
    ("euler-kocks", 3, |e| Ok(Orientation::from_euler(EulerConvention::Kocks.to_bunge([e[0], e[1], e[2]])))),
    ("euler-roe", 3, |e| Ok(Orientation::from_euler(EulerConvention::Roe.to_bunge([e[0], e[1], e[2]])))),
    ("rotmat", 9, rotation_matrix),
    ("quaternion", 4, |q| unit_quaternion([q[0], q[1], q[2], q[3]])),
    ("axis-angle", 4, |a| {
        Vec3::new(a[0], a[1], a[2])
            .try_normalize(0.0)
            .or((a[3] == 0.0).then(Vec3::x))
            .map(|axis| Orientation::about(axis, a[3].to_radians()))
            .ok_or("the axis is zero")
    }),
];

pub struct NeperDescriptor {
    pub width: usize,
    conversion: Conversion,
    is_inverse: bool,
}

impl NeperDescriptor {
    /// Files from before Neper 4.10, which are `old`, use each of the words active and passive for the other.
    pub fn read(words: &mut NeperWords, is_old: bool) -> Result<Self> {
        let word = words.word()?;
        let (name, convention) =
            word.split_once(':').map_or((word, None), |(name, convention)| (name, Some(convention)));
        let known = DESCRIPTORS
            .iter()
            .find(|known| known.0 == name)
            .filter(|_| matches!(convention, None | Some("active" | "passive")));
        let &(_, width, conversion) =
            known.ok_or_else(|| words.error(format!("`{word:.40}` is no descriptor of orientations")))?;
        Ok(Self {
            width,
            conversion,
            is_inverse: convention == Some(if is_old { "passive" } else { "active" }),
        })
    }

    pub fn orientation(&self, numbers: &[f64]) -> std::result::Result<Orientation, &'static str> {
        (self.conversion)(numbers).map(|found| if self.is_inverse { found.inverse() } else { found })
    }
}

#[derive(Default)]
pub struct NeperCells {
    pub count: usize,
    numbers: Vec<i64>,
    groups: Vec<i64>,
    pub orientations: Vec<Option<Orientation>>,
    /// Neper writes `triclinic` unless it is told a symmetry, so that tells nothing.
    pub laue: Option<Laue>,
}

impl NeperCells {
    pub fn read(words: &mut NeperWords, is_old: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let count = if words.peek().starts_with('*') { 0 } else { words.count()? };
        let mut cells = Self { count, ..Self::default() };
        while !words.peek().starts_with("**") {
            match words.word()? {
                "*id" => cells.numbers = words.list(count, NeperWords::integer)?,
                "*group" => cells.groups = words.list(count, NeperWords::integer)?,
                "*crysym" => {
                    cells.laue =
                        match words.word()? {
                            "triclinic" => None,
                            "cubic" => Some(Laue::Cubic),
                            "hexagonal" => Some(Laue::Hexagonal),
                            symbol => Some(Laue::from_symbol(symbol).ok_or_else(|| {
                                words.error(format!("`{symbol:.40}` is no crystal symmetry"))
                            })?),
                        }
                }
                "*ori" => {
                    let descriptor = NeperDescriptor::read(words, is_old)?;
                    cells.orientations = words.list(count, |words| {
                        descriptor
                            .orientation(&words.list(descriptor.width, NeperWords::real)?)
                            .map(Some)
                            .map_err(|cause| words.error(cause))
                    })?;
                }
                // The shapes are read from elsewhere.
                "*seed" | "*lam" | "*mode" | "*modeid" | "*lamid" | "*coo" | "*vol" | "*convexity" => {
                    words.skip_to("*")?
                }
                field if field.starts_with('*') => {
                    warnings.push(format!("{}: the cells' {field:.40} was not used", words.path.display()));
                    words.skip_to("*")?;
                }
                word => return Err(words.error(format!("`{word:.40}` is more than {count} cells need"))),
            }
        }
        Ok(cells)
    }

    /// The grains, and a phase for each group.
    pub fn grains(&self) -> (Vec<FileGrain>, Vec<MapPhase>) {
        let groups = Vec::from_iter(
            self.groups.iter().copied().chain(self.groups.is_empty().then_some(1)).collect::<BTreeSet<i64>>(),
        );
        let grain = |cell: usize| FileGrain {
            number: self.numbers.get(cell).copied().unwrap_or(cell as i64 + 1),
            phase: self.groups.get(cell).and_then(|group| groups.binary_search(group).ok()).unwrap_or(0),
            euler: self.orientations.get(cell).copied().flatten().map(Orientation::euler),
        };
        let phase = |&group: &i64| {
            MapPhase::new(group as i32, DeclaredCrystal { laue: self.laue, ..DeclaredCrystal::default() })
        };
        ((0..self.count).map(grain).collect(), groups.iter().map(phase).collect())
    }
}

/// The opening of a file, up to its dimensions. Returns those, and whether its version is before `first_new`.
pub fn read_opening(
    words: &mut NeperWords,
    kind: &str,
    first_new: f64,
    notes: &mut Notes,
) -> Result<(usize, bool)> {
    words.expect(kind)?;
    words.expect("**format")?;
    let version = words.real()?;
    if !(2.0..first_new + 0.05).contains(&version) {
        return Err(
            words.error(format!("the format is {version}, and those from 2.0 to {first_new} can be read"))
        );
    }
    if version < first_new {
        notes.assumptions.push(
            "the file is from before Neper 4.10, so its `active` is what later files call `passive`".into(),
        );
    }
    // Old rasters name the form of their data here.
    words.skip_to("**general")?;
    words.word()?;
    let dim = words.count()?;
    if dim == 2 || dim == 3 {
        Ok((dim, version < first_new))
    } else {
        Err(words.error("only 2 and 3 dimensions can be read"))
    }
}

/// What is known of the crystal axes in a file.
pub fn neper_axes(is_old: bool) -> CrystalAxes {
    CrystalAxes { hexagonal_x: None, doubt: is_old.then_some("the file is from before Neper 4.10, which changed its hexagonal directions. Its x was taken to be along a") }
}

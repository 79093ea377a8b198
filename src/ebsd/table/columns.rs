//! Which column holds what.

use std::collections::BTreeMap;

use super::sheet::Sheet;
use crate::ebsd::AngleUnit;
use crate::ebsd::options::Column;
use crate::error::Result;
use crate::geometry::Unit;
use crate::input::not_one_of;

/// Each role, and the other names that it goes by, best first, without case, units or marks.
const ROLES: &[(&str, &str)] = &[
    ("volume", "targetvolume volume volumes vol grainvolume sizevolumes"),
    ("area", "area areas grainarea"),
    (
        "diameter",
        "diameter diameters equivalentdiameter equivalentdiameters equivalentcirclediameter \
             equivalentspherediameter graindiameter ecd esd",
    ),
    ("radius", "radius radii equivalentradius grainradius"),
    (
        "x",
        "x x1 centroidx xcentroid centroids0 centroid1 centreofgravityx centerofgravityx positionx \
             xposition xcg cx",
    ),
    (
        "y",
        "y x2 centroidy ycentroid centroids1 centroid2 centreofgravityy centerofgravityy positiony \
             yposition ycg cy",
    ),
    (
        "z",
        "z x3 centroidz zcentroid centroids2 centroid3 centreofgravityz centerofgravityz positionz \
             zposition zcg cz",
    ),
    ("phi1", "phi1 euler1 avgeulerangles0 eulerangles0 meanorientationphi1 meanphi1 meaneuler1"),
    ("Phi", "phi euler2 avgeulerangles1 eulerangles1 meanorientationphi meanphi meaneuler2"),
    ("phi2", "phi2 euler3 avgeulerangles2 eulerangles2 meanorientationphi2 meanphi2 meaneuler3"),
    ("qw", "qw q0 quatw quaternionw"),
    ("qx", "qx q1 quatx quaternionx"),
    ("qy", "qy q2 quaty quaterniony"),
    ("qz", "qz q3 quatz quaternionz"),
    ("quats0", "avgquats0 quats0"),
    ("quats1", "avgquats1 quats1"),
    ("quats2", "avgquats2 quats2"),
    ("quats3", "avgquats3 quats3"),
    ("r1", "r1 rodrigues1 rodriguesx rod1 rodx"),
    ("r2", "r2 rodrigues2 rodriguesy rod2 rody"),
    ("r3", "r3 rodrigues3 rodriguesz rod3 rodz"),
    ("g11", "g11"),
    ("g12", "g12"),
    ("g13", "g13"),
    ("g21", "g21"),
    ("g22", "g22"),
    ("g23", "g23"),
    ("g31", "g31"),
    ("g32", "g32"),
    ("g33", "g33"),
    ("phase", "phase phasename phases phaseid"),
    ("edge", "edge edgegrain touchesbox surfacefeatures isboundary"),
];

/// A column's name, taken apart.
#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    pub text: String,
    /// Lower-case letters and digits, without the unit.
    pub key: String,
    length: Option<Unit>,
    angle: Option<AngleUnit>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        let mut plain = text.to_lowercase();
        for (mark, spelt) in [
            ("µ", "u"),
            ("μ", "u"),
            ("²", "2"),
            ("³", "3"),
            ("₁", "1"),
            ("₂", "2"),
            ("^", ""),
            ("°", " deg"),
            ("φ", "phi"),
            ("ϕ", "phi"),
        ] {
            plain = plain.replace(mark, spelt);
        }
        let mut heading = Self { text: text.trim().to_owned(), ..Self::default() };
        for word in plain.split(|c: char| !c.is_alphanumeric()) {
            match word.trim_end_matches(['2', '3']) {
                "nm" => heading.length = Some(Unit::Nm),
                "um" | "micron" | "microns" => heading.length = Some(Unit::Um),
                "mm" => heading.length = Some(Unit::Mm),
                "m" => heading.length = Some(Unit::M),
                "deg" | "degree" | "degrees" => heading.angle = Some(AngleUnit::Degrees),
                "rad" | "radian" | "radians" => heading.angle = Some(AngleUnit::Radians),
                "in" | "square" | "cubic" => {}
                _ => heading.key += word,
            }
        }
        // DREAM.3D names no unit, and always means radians.
        if heading.key.contains("eulerangles") {
            heading.angle.get_or_insert(AngleUnit::Radians);
        }
        heading
    }

    pub fn is_known(&self) -> bool {
        ROLES.iter().any(|(_, names)| names.split(' ').any(|name| name == self.key))
    }

    pub fn is_unit_alone(&self) -> bool {
        self.key.is_empty() && (self.length.is_some() || self.angle.is_some())
    }
}

/// The column of each role that the table has.
pub(super) struct Roles(pub Vec<(&'static str, usize)>);

impl Roles {
    pub fn assign(
        sheet: &Sheet,
        chosen: &BTreeMap<String, Column>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut roles = Vec::new();
        for (role, column) in chosen {
            let known: Vec<&str> = ROLES.iter().map(|entry| entry.0).collect();
            let role = *known
                .iter()
                .find(|name| *name == role)
                .ok_or_else(|| sheet.error(not_one_of("role in `columns`", role, &known)))?;
            let (index, wanted) = match column {
                Column::Number(number) => {
                    (number.checked_sub(1).filter(|&index| index < sheet.names.len()), number.to_string())
                }
                Column::Name(name) => (sheet.find(name), format!("`{name}`")),
            };
            roles.push((
                role,
                index.ok_or_else(|| sheet.error(format!("there is no column {wanted}, for {role}")))?,
            ));
        }
        for &(role, names) in ROLES.iter().filter(|(role, _)| !chosen.contains_key(*role)) {
            let columns_named = |name: &str| -> Vec<usize> {
                let is_free = |index: &usize| roles.iter().all(|taken| taken.1 != *index);
                (0..sheet.names.len())
                    .filter(|&index| sheet.names[index].key == name)
                    .filter(is_free)
                    .collect()
            };
            match names.split(' ').map(columns_named).find(|found| !found.is_empty()).as_deref() {
                Some(&[index]) if sheet.is_empty_column(index) => {
                    warnings.push(format!(
                        "{}: the column for {role} is empty, and was left out",
                        sheet.path.display()
                    ));
                }
                Some(&[index]) => roles.push((role, index)),
                Some(&[first, second, ..]) => {
                    let (first, second) = (first + 1, second + 1);
                    return Err(sheet.error(format!(
                        "columns {first} and {second} could both be {role}. Choose one, as in \
                         `columns: {{{role}: {first}}}`"
                    )));
                }
                _ => {}
            }
        }
        Ok(Self(roles))
    }

    pub fn has(&self, role: &str) -> bool {
        self.column(role).is_some()
    }

    pub fn column(&self, role: &str) -> Option<usize> {
        self.0.iter().find(|entry| entry.0 == role).map(|entry| entry.1)
    }

    /// The one unit that the headings of these roles name, if any does.
    pub fn length_unit<'a>(
        &self,
        sheet: &Sheet,
        roles: impl Iterator<Item = &'a str>,
    ) -> Result<Option<Unit>> {
        let mut units = roles.filter_map(|role| sheet.names[self.column(role)?].length);
        let first = units.next();
        match (first, units.find(|&unit| Some(unit) != first)) {
            (Some(a), Some(b)) => Err(sheet.error(format!(
                "the columns mix {} and {}. Convert them to one unit",
                a.name(),
                b.name()
            ))),
            _ => Ok(first),
        }
    }

    pub fn angle_unit(&self, sheet: &Sheet) -> Option<AngleUnit> {
        ["phi1", "Phi", "phi2"].iter().find_map(|role| sheet.names[self.column(role)?].angle)
    }
}

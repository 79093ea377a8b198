//! What a column's name says: its role and its unit.

use crate::crystal::AngleUnit;
use crate::geometry::Unit;

/// Each role, and the other names that it goes by, best first, without case, units or marks.
pub const ROLES: &[(&str, &str)] = &[
    ("volume", "targetvolume volume volumes vol grainvolume sizevolumes"),
    ("area", "area areas grainarea"),
    (
        "diameter",
        "diameter diameters equivalentdiameter equivalentdiameters equivalentcirclediameter \
             equivalentspherediameter graindiameter ecd esd equivalentdiameterarea equivdiameter",
    ),
    ("radius", "radius radii equivalentradius grainradius"),
    (
        "x",
        "x x1 centroidx xcentroid centroids0 centroid1 centreofgravityx centerofgravityx positionx \
             xposition xcg cx xg",
    ),
    (
        "y",
        "y x2 centroidy ycentroid centroids1 centroid2 centreofgravityy centerofgravityy positiony \
             yposition ycg cy yg",
    ),
    (
        "z",
        "z x3 centroidz zcentroid centroids2 centroid3 centreofgravityz centerofgravityz positionz \
             zposition zcg cz zg",
    ),
    (
        "phi1",
        "phi1 euler1 avgeulerangles0 eulerangles0 meanorientationphi1 meanphi1 meaneuler1 \
         meane1 meanorientationeuler1 averageeuler1 averagephi1",
    ),
    (
        "Phi",
        "phi euler2 avgeulerangles1 eulerangles1 meanorientationphi meanphi meaneuler2 \
         meane2 meanorientationeuler2 averageeuler2 averagephi",
    ),
    (
        "phi2",
        "phi2 euler3 avgeulerangles2 eulerangles2 meanorientationphi2 meanphi2 meaneuler3 \
         meane3 meanorientationeuler3 averageeuler3 averagephi2",
    ),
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
    ("edge", "edge edgegrain touchesbox surfacefeatures isboundary bordergrain border"),
    ("a11", "a11"),
    ("a12", "a12"),
    ("a13", "a13"),
    ("a22", "a22"),
    ("a23", "a23"),
    ("a33", "a33"),
    ("major", "major majoraxis majoraxislength semimajoraxis longaxis"),
    ("minor", "minor minoraxis minoraxislength semiminoraxis shortaxis"),
    ("angle", "majoraxisangle ellipseangle fittedellipseangle"),
    ("weight", "weight weights w wgt"),
];

/// A column's name, taken apart.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub text: String,
    /// Lower-case letters and digits, without the unit.
    pub key: String,
    pub length: Option<Unit>,
    pub angle: Option<AngleUnit>,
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

    /// Whether it only numbers the rows.
    pub fn is_identifier(&self) -> bool {
        ["id", "nr", "no", "label", "index", "grain", "grainid", "featureid", "featureids"]
            .contains(&self.key.as_str())
    }

    pub fn is_in_another_unit_than(&self, other: &Self) -> bool {
        self.angle.zip(other.angle).is_some_and(|(a, b)| a != b)
            || self.length.zip(other.length).is_some_and(|(a, b)| a != b)
    }

    pub fn is_unit_alone(&self) -> bool {
        self.key.is_empty() && (self.length.is_some() || self.angle.is_some())
    }
}

//! VPSC's textures: three lines of title, a letter and a count, and then angles with their weights.

use crate::crystal::Euler;
use crate::table::heading::Heading;

/// The line of the letter and the count, from 1.
pub const VPSC_HEADER_LINE: usize = 4;

/// Whose Euler angles a file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EulerConvention {
    Bunge,
    Kocks,
    Roe,
}

impl EulerConvention {
    pub fn to_bunge(self, [first, tilt, last]: Euler) -> Euler {
        let turn = |angle: f64| angle.rem_euclid(360.0);
        match self {
            Self::Bunge => [first, tilt, last],
            Self::Kocks => [turn(first + 90.0), tilt, turn(90.0 - last)],
            Self::Roe => [turn(first + 90.0), tilt, turn(last - 90.0)],
        }
    }
}

/// The convention, the number of rows and the headings, if this is such a file.
pub fn vpsc_header(text: &str) -> Option<(EulerConvention, usize, Vec<Heading>)> {
    let mut lines = text.lines().skip(VPSC_HEADER_LINE - 1);
    let (letter, rest) = lines.next()?.trim_start().split_at_checked(1)?;
    let convention = match letter {
        "B" | "b" => EulerConvention::Bunge,
        "K" | "k" => EulerConvention::Kocks,
        "R" | "r" => EulerConvention::Roe,
        _ => return None,
    };
    let count = rest.strip_prefix(char::is_whitespace)?.split_whitespace().next()?.parse().ok()?;
    let mut names = Vec::from(["phi1 deg", "Phi deg", "phi2 deg", "weight"].map(Heading::new));
    let width = lines.next().map_or(0, |row| row.split_whitespace().count());
    names.resize(width.max(names.len()), Heading::default());
    Some((convention, count, names))
}

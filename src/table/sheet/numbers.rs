//! Numbers as spreadsheets write them: either decimal mark, and grouped digits.

use rayon::prelude::*;

use crate::table::options::Decimal;

/// A table's decimal mark. The other mark may only group digits in threes.
#[derive(Clone, Copy)]
pub struct Marks(Decimal);

pub fn looks_numeric(field: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&decimal| Marks(decimal).parse(field, false).is_some())
}

impl Marks {
    /// The mark with which the fields, given with their rows, make sense. Fails with a row and
    /// the cause if both marks do and they give different numbers.
    pub fn settle<'a>(
        fields: impl ParallelIterator<Item = (usize, &'a str)> + Clone,
        has_semicolons: bool,
        stated: Option<Decimal>,
    ) -> Result<Self, (usize, String)> {
        if let Some(decimal) = stated {
            return Ok(Self(decimal));
        }
        let Some((row, example)) = fields.clone().find_first(|(_, field)| field.contains(',')) else {
            return Ok(Self(Decimal::Point));
        };
        let fits = |decimal| {
            fields
                .clone()
                .all(|(_, field)| !looks_numeric(field) || Self(decimal).parse(field, false).is_some())
        };
        match (fits(Decimal::Point), fits(Decimal::Comma)) {
            (true, true) if !has_semicolons && looks_numeric(example) => Err((
                row,
                format!(
                    "the comma in `{example}` may be a decimal mark or may group thousands. Set \
                         `decimal: comma` or `decimal: point`"
                ),
            )),
            (false, false) => {
                Err((row, format!("`{example}` has a decimal comma, and other numbers have a decimal point")))
            }
            (_, true) => Ok(Self(Decimal::Comma)),
            (true, false) => Ok(Self(Decimal::Point)),
        }
    }

    /// A flag may also be a word.
    pub fn parse(self, field: &str, is_flag: bool) -> Option<f64> {
        let (mark, other) = if self.0 == Decimal::Point { ('.', ',') } else { (',', '.') };
        if mark == '.'
            && let Ok(value) = fast_float2::parse(field)
        {
            return Some(value);
        }
        match field.to_lowercase().as_str() {
            "true" | "yes" | "edge" | "corner" if is_flag => return Some(1.0),
            "false" | "no" if is_flag => return Some(0.0),
            _ => {}
        }
        let field = field.replace('\u{2212}', "-");
        let (whole, fraction) = field.split_once(mark).unwrap_or((&field, ""));
        let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}']).collect();
        let lead = groups[0].trim_start_matches(['-', '+']);
        let in_threes = (1..=3).contains(&lead.len())
            && !lead.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let plain =
            if fraction.is_empty() { groups.concat() } else { format!("{}.{fraction}", groups.concat()) };
        fast_float2::parse(plain).ok().filter(|_| groups.len() == 1 || in_threes)
    }
}
